// Keeps a Delta Lake transaction log over Parquet files that already exist, so that outside programs can read them as
// one table. A log has a JSON commit for each version, and now and then a checkpoint that holds the whole table.
import type { Storage } from '#storage';
import { changeCommit, firstCommit, jumpCommit, tableActions, type Action } from './actions.js';
import { countActions, encodeCheckpoint } from './checkpoint-file.js';
import { faultOf } from './fault.js';
import { checkpointName, commitName, LogFolder, POINTER } from './log-folder.js';
import type { DeltaTable } from './table.js';

const VERSIONS_PER_CHECKPOINT = 50;

/**
 * Brings the log to `table.version`, usually with one listing and one write. A log that is already past that version is
 * left alone. If the call is interrupted, the next one finishes its work, whether for this version or a later one.
 */
export async function advanceDeltaLog(storage: Storage, table: DeltaTable): Promise<void> {
  const log = await LogFolder.list(storage, table.folder);
  if (log.newestVersion() <= table.version) await advance(log, table);
}

/** Replaces the log, whatever it holds, by one that starts at `table.version`. Meanwhile, readers find no table. */
export async function rebuildDeltaLog(storage: Storage, table: DeltaTable): Promise<void> {
  const log = await LogFolder.list(storage, table.folder);
  await log.delete(log.names());
  await advance(log, table);
}

/** Null if a reader of the log gets exactly this version, protocol, schema and files. Otherwise, a sentence. */
export async function deltaLogFault(storage: Storage, table: DeltaTable): Promise<string | null> {
  const fault = await faultOf(await LogFolder.list(storage, table.folder), table);
  return fault === null ? null : `The Delta log of ${table.folder} ${fault}.`;
}

/** A commit file holds one action a line, as JSON. */
function encodeCommit(actions: Iterable<Action>): Buffer {
  return Buffer.concat(Array.from(actions, (action) => Buffer.from(`${JSON.stringify(action)}\n`)));
}

async function advance(log: LogFolder, table: DeltaTable): Promise<void> {
  const { version } = table;
  const commit = commitName(version);
  if (log.has(commit)) {
    if (!log.canReplay(version)) await writeCheckpoint(log, table);
  } else if (version === 0) {
    await log.create(commit, encodeCommit(firstCommit(table, await table.files())));
  } else {
    const change = log.has(commitName(version - 1)) ? await table.change() : null;
    // The checkpoint goes first, so that a reader never meets a commit without what it needs to read that version.
    if (!change || !log.canReplay(version - 1) || version % VERSIONS_PER_CHECKPOINT === 0) {
      await writeCheckpoint(log, table);
    }
    await log.create(commit, encodeCommit(change ? changeCommit(table, change) : jumpCommit(table)));
  }
  await cleanUp(log);
}

async function writeCheckpoint(log: LogFolder, table: DeltaTable): Promise<void> {
  const checkpoint = await encodeCheckpoint(tableActions(table, await table.files()));
  // `cleanUp` creates the pointer anew. Until it has, the missing pointer shows the next call that work is left.
  await log.delete([POINTER]);
  await log.create(checkpointName(table.version), checkpoint);
}

/** Points readers at the newest checkpoint, and deletes the files older than the checkpoint before it. */
async function cleanUp(log: LogFolder): Promise<void> {
  const checkpoints = log.checkpoints();
  const version = checkpoints.at(-1);
  if (version === undefined) return;
  // The checkpoint before is kept for the readers that are still reading from it.
  const obsolete = log.namesBefore(checkpoints.at(-2) ?? 0);
  // A writer that woke up late may have pointed readers at one of the obsolete files.
  if (obsolete.length > 0) await log.delete([POINTER]);
  if (!log.has(POINTER)) {
    const checkpoint = await log.read(checkpointName(version));
    const size = checkpoint && (await countActions(checkpoint));
    if (size) await log.create(POINTER, Buffer.from(JSON.stringify({ version, size })));
  }
  await log.delete(obsolete);
}

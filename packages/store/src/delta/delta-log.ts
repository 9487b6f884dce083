// Keeps a Delta Lake transaction log over Parquet files that already exist, so that outside programs can read them as
// one table. A log has a JSON commit for each version, and now and then a checkpoint that holds the whole table.
import type { Storage } from '#storage';
import { changeCommit, firstCommit, JUMP_FEATURE, jumpCommit, tableActions } from './actions.js';
import { countActions, encodeCheckpoint } from './checkpoint-file.js';
import { encodeCommit } from './commit-file.js';
import { faultOf } from './fault.js';
import { checkpointName, commitName, LogFolder, POINTER } from './log-folder.js';
import type { DeltaTable } from './table.js';

const VERSIONS_PER_CHECKPOINT = 50;

/**
 * Brings the log to `table.version`, usually with one listing, two reads and one write. A log that is already past that
 * version is left alone. If the call is interrupted, the next one finishes its work, whether for this version or a later one.
 *
 * Gives the keys of the files that no reader needs any more, for the caller to delete.
 */
export async function advanceDeltaLog(storage: Storage, table: DeltaTable): Promise<string[]> {
  const log = await LogFolder.list(storage, table.folder);
  if (log.newestVersion() > table.version) return [];
  await advance(log, table);
  const current = await withPointer(log);
  // The checkpoint before the last is kept for the readers that are still reading from it.
  return current.keysBefore(current.checkpoints().at(-2) ?? 0);
}

/** Replaces the log, whatever it holds, by one that starts at `table.version`. Meanwhile, readers find no table. */
export async function rebuildDeltaLog(storage: Storage, table: DeltaTable): Promise<void> {
  await storage.delete((await LogFolder.list(storage, table.folder)).keys());
  await advanceDeltaLog(storage, table);
}

/** Null if a reader of the log gets exactly this version, protocol, schema and files. Otherwise, a sentence. */
export async function deltaLogFault(storage: Storage, table: DeltaTable): Promise<string | null> {
  const fault = await faultOf(await LogFolder.list(storage, table.folder), table);
  return fault === null ? null : `The Delta log of ${table.folder} ${fault}.`;
}

/** Whether a reader can get a version. One whose commit is a jump needs its checkpoint. */
async function isReadable(log: LogFolder, version: number): Promise<boolean> {
  if (!log.canReplay(version)) return false;
  return log.has(checkpointName(version)) || (await log.read(commitName(version)))?.includes(JUMP_FEATURE) === false;
}

async function advance(log: LogFolder, table: DeltaTable): Promise<void> {
  const { version } = table;
  const commit = commitName(version);
  let needsCheckpoint = false;
  if (log.has(commit)) {
    needsCheckpoint = !(await isReadable(log, version));
  } else if (version === 0) {
    await log.create(commit, encodeCommit(firstCommit(table, await table.files())));
  } else {
    const follows = log.has(commitName(version - 1)) && (await isReadable(log, version - 1));
    const change = follows ? await table.change() : null;
    await log.create(commit, encodeCommit(change ? changeCommit(table, change) : jumpCommit(table)));
    needsCheckpoint = change === null;
  }
  // Delta's protocol allows a checkpoint only of a version that has been committed.
  const isDue = version > 0 && version % VERSIONS_PER_CHECKPOINT === 0 && !log.has(checkpointName(version));
  if (needsCheckpoint || isDue)
    await log.create(checkpointName(version), await encodeCheckpoint(tableActions(table, await table.files())));
}

/** Points readers at the newest checkpoint, and gives the log as it then is. */
async function withPointer(log: LogFolder): Promise<LogFolder> {
  const version = log.checkpoints().at(-1);
  if (version === undefined || (await log.read(POINTER))?.includes(`{"version":${version},`) === true) return log;
  const checkpoint = await log.read(checkpointName(version));
  const size = checkpoint && (await countActions(checkpoint));
  if (!size) return log;
  await log.replace(POINTER, Buffer.from(JSON.stringify({ version, size })));
  // A writer that woke up late may just have pointed readers back to an old checkpoint.
  return withPointer(await log.listAgain());
}

import { addedFileOf, metadataOf, PROTOCOL } from './actions.js';
import { checkpointName, commitName, type LogFolder, POINTER } from './log-folder.js';
import { describeFile, replay, type Snapshot } from './replay.js';
import type { DeltaTable } from './table.js';

/** A checkpoint gives null where a commit has no field. */
const isSame = (a: unknown, b: unknown): boolean => JSON.stringify(a ?? null) === JSON.stringify(b ?? null);

async function pointerFault(log: LogFolder): Promise<string | null> {
  const bytes = await log.read(POINTER);
  if (!bytes) return null;
  // Other programs may write a checkpoint, and add fields after these two.
  const version = /^\{"version":(0|[1-9]\d*),"size":[1-9]\d*(,.*)?\}\s*$/s.exec(bytes.toString())?.[1];
  if (version === undefined) return `has a damaged ${POINTER}`;
  return log.has(checkpointName(Number(version))) ? null : `has a ${POINTER} that names a missing checkpoint`;
}

function definitionFault({ protocol, metadata }: Snapshot, table: DeltaTable): string | null {
  const protocolFields = ['minReaderVersion', 'minWriterVersion', 'readerFeatures', 'writerFeatures'] as const;
  if (!protocolFields.every((field) => isSame(protocol[field], PROTOCOL[field]))) return 'has the wrong protocol';
  const expected = metadataOf(table);
  const metadataFields = ['id', 'format', 'schemaString', 'partitionColumns', 'configuration'] as const;
  const wrong = metadataFields.find((field) => !isSame(metadata[field], expected[field]));
  return wrong ? `has the wrong ${wrong} in its metadata` : null;
}

/** Uses up the snapshot's files. */
async function filesFault({ files }: Snapshot, table: DeltaTable): Promise<string | null> {
  for (const file of await table.files()) {
    const expected = addedFileOf(table, file);
    const found = files.get(expected.path);
    if (found === undefined) return `does not list ${file.path}`;
    if (found !== describeFile(expected)) return `has the wrong size, row count or day for ${file.path}`;
    files.delete(expected.path);
  }
  const extra = files.keys().next();
  return extra.done ? null : `lists ${extra.value}, which is not in the table`;
}

/** The first way in which a log fails to give a reader this table, as the end of a sentence that starts "The log". */
export async function faultOf(log: LogFolder, table: DeltaTable): Promise<string | null> {
  const newest = log.newestVersion();
  if (newest < 0) return 'is missing';
  if (newest !== table.version) return `is at version ${newest} instead of ${table.version}`;
  if (!log.has(commitName(newest))) return `lacks ${commitName(newest)}`;
  const current = [...log.namesToReplay(newest)];
  // The other files serve time travel, and the readers that opened the table earlier.
  const older = await replay(
    log,
    log.versionFiles().filter((name) => !current.includes(name)),
  );
  const snapshot = 'fault' in older ? older : await replay(log, current);
  if ('fault' in snapshot) return snapshot.fault;
  return (await pointerFault(log)) ?? definitionFault(snapshot, table) ?? (await filesFault(snapshot, table));
}

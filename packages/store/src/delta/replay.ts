// Reads a log as an outside reader does, trusting nothing in it.
import { messageOf } from '#core';
import type { AddedFile } from './actions.js';
import { decodeCheckpoint } from './checkpoint-file.js';
import { decodeCommit } from './commit-file.js';
import type { LogFolder } from './log-folder.js';

type Fields = Readonly<Record<string, unknown>>;

/** What a reader knows of a table once it has replayed the log. */
export interface Snapshot {
  protocol: Fields;
  metadata: Fields;
  /** What `describeFile` says of each file, by its path as the log spells it. */
  readonly files: Map<string, string>;
}

const isObject = (value: unknown): value is Fields => typeof value === 'object' && value !== null;
/** An integer is a number in a commit, and may be a bigint in a checkpoint. */
const isInteger = (value: unknown): boolean => typeof value === 'bigint' || Number.isInteger(value);

/** The size, partition values and row count of an `add` action, as one string that is cheap to keep and to compare. */
export function describeFile({ size, partitionValues, stats }: Fields | AddedFile): string {
  return JSON.stringify([Number(size), partitionValues ?? {}, stats]);
}

function pathOf(file: Fields): string {
  if (typeof file.path !== 'string' || typeof file.dataChange !== 'boolean') throw new Error('an action is incomplete');
  return file.path;
}

function apply(snapshot: Snapshot, action: unknown): void {
  if (!isObject(action)) throw new Error('an action is not an object');
  const { protocol, metaData, add, remove } = action;
  if (isObject(protocol)) snapshot.protocol = protocol;
  if (isObject(metaData)) snapshot.metadata = metaData;
  if (isObject(remove)) snapshot.files.delete(pathOf(remove));
  if (isObject(add)) {
    const isComplete = isInteger(add.size) && isInteger(add.modificationTime) && 'partitionValues' in add;
    if (!isComplete) throw new Error('an action is incomplete');
    snapshot.files.set(pathOf(add), describeFile(add));
  }
}

/** Gives the table that some files of a log make, or else why one cannot be read. A failure of the storage itself is thrown. */
export async function replay(log: LogFolder, names: Iterable<string>): Promise<Snapshot | { readonly fault: string }> {
  const snapshot: Snapshot = { protocol: {}, metadata: {}, files: new Map() };
  for (const name of names) {
    const bytes = await log.read(name);
    if (!bytes) return { fault: `lacks ${name}` };
    try {
      for await (const actions of name.endsWith('.json') ? [decodeCommit(bytes)] : decodeCheckpoint(bytes)) {
        for (const action of actions) apply(snapshot, action);
      }
    } catch (error) {
      return { fault: `has a damaged ${name} (${messageOf(error)})` };
    }
  }
  return snapshot;
}

// A Delta log is made of actions, which https://github.com/delta-io/delta/blob/master/PROTOCOL.md defines.
import type { DeltaChange, DeltaFile, DeltaTable } from './table.js';

export interface Protocol {
  readonly minReaderVersion: number;
  readonly minWriterVersion: number;
  readonly readerFeatures?: readonly string[];
  readonly writerFeatures?: readonly string[];
}

export interface Metadata {
  readonly id: string;
  readonly name: string;
  readonly format: { readonly provider: string; readonly options: Readonly<Record<string, string>> };
  readonly schemaString: string;
  readonly partitionColumns: readonly string[];
  readonly configuration: Readonly<Record<string, string>>;
  readonly createdTime: number;
}

export interface AddedFile {
  readonly path: string;
  readonly partitionValues: Readonly<Record<string, string>>;
  readonly size: number;
  readonly modificationTime: number;
  readonly dataChange: boolean;
  readonly stats: string;
}

/** A line of a commit, or a row of a checkpoint. Just one of its fields is set. */
export interface Action {
  readonly commitInfo?: { readonly timestamp: number; readonly operation: string; readonly engineInfo: string };
  readonly protocol?: Protocol;
  readonly metaData?: Metadata;
  readonly add?: AddedFile;
  readonly remove?: { readonly path: string; readonly deletionTimestamp: number; readonly dataChange: boolean };
}

/**
 * Any reader may read. A writer must know every writer feature, and none knows this one. That keeps out VACUUM too,
 * which would delete the files in the table's folder that the store still needs but the table does not list.
 */
export const PROTOCOL: Protocol = { minReaderVersion: 1, minWriterVersion: 7, writerFeatures: ['baliseManaged'] };

export function metadataOf({ id, name, columns, byDay, time }: DeltaTable): Metadata {
  const field = (name: string, type: string): object => ({ name, type, nullable: true, metadata: {} });
  const fields = columns.map((column) => field(column, 'string'));
  if (byDay) fields.push(field('day', 'date'));
  return {
    id,
    name,
    format: { provider: 'parquet', options: {} },
    schemaString: JSON.stringify({ type: 'struct', fields }),
    partitionColumns: byDay ? ['day'] : [],
    configuration: {},
    createdTime: time,
  };
}

const uriOf = (path: string): string => path.split('/').map(encodeURIComponent).join('/');

export function addedFileOf(table: DeltaTable, { path, bytes, rows, day }: DeltaFile): AddedFile {
  if (table.byDay && day === undefined) throw new Error(`${path} has no day, but ${table.name} is partitioned by day.`);
  return {
    path: uriOf(path),
    partitionValues: table.byDay && day !== undefined ? { day } : {},
    size: bytes,
    modificationTime: table.time,
    dataChange: true,
    stats: JSON.stringify({ numRecords: rows }),
  };
}

function commitInfo(table: DeltaTable, operation: string): Action {
  return { commitInfo: { timestamp: table.time, operation, engineInfo: 'balise' } };
}

/** The whole table: what a checkpoint holds. */
export function* tableActions(table: DeltaTable, files: readonly DeltaFile[]): Generator<Action> {
  yield { protocol: PROTOCOL };
  yield { metaData: metadataOf(table) };
  for (const file of files) yield { add: addedFileOf(table, file) };
}

/** The commit of version 0. */
export function* firstCommit(table: DeltaTable, files: readonly DeltaFile[]): Generator<Action> {
  yield commitInfo(table, 'CREATE TABLE');
  yield* tableActions(table, files);
}

/** The commit that leads from the version before to this one. */
export function* changeCommit(table: DeltaTable, { added, removed, columnsChanged }: DeltaChange): Generator<Action> {
  yield commitInfo(table, 'WRITE');
  if (columnsChanged) yield { metaData: metadataOf(table) };
  // A commit may not both remove and add a path. Adding it again is enough to replace what the log says of it.
  const addedPaths = new Set(added.map(({ path }) => path));
  for (const { path } of removed) {
    if (!addedPaths.has(path)) yield { remove: { path: uriOf(path), deletionTimestamp: table.time, dataChange: true } };
  }
  for (const file of added) yield { add: addedFileOf(table, file) };
}

export const JUMP_FEATURE = 'baliseReopenTable';

/**
 * The commit of a version that only its checkpoint describes. A reader that opens the table starts from the checkpoint,
 * and never applies this commit. One that applied it to an earlier version would get a wrong table, so the commit
 * demands a reader feature that nobody has: that reader stops with an error, and must open the table again.
 */
export function* jumpCommit(table: DeltaTable): Generator<Action> {
  const features = [JUMP_FEATURE];
  yield commitInfo(table, 'REPLACE TABLE');
  yield { protocol: { minReaderVersion: 3, minWriterVersion: 7, readerFeatures: features, writerFeatures: features } };
}

import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  boundsOf,
  ChangeTable,
  endOfKey,
  escapeName,
  findName,
  keyColumn,
  rowCount,
  Table,
  toChangeTable,
  wholeOf,
  type Difference,
  type Key,
  type Settings,
  type Slice,
} from '#core';
import { damaged, readIfPresent, sha256, uniqueName } from '#storage';
import type { DataFile, FileRef } from '../log/format.js';
import { decodeParquet, encodeParquet, type ParquetOptions } from '../parquet/file.js';

/** Small files keep a day's rewriting small; docs/performance.md has the trade. */
export const ROWS_PER_FILE = 4096;
const MAX_FILE_TEXT_BYTES = 32 << 20;

/** Where files go, and the shape of their rows. */
export interface Destination {
  readonly dir: string;
  readonly columns: readonly string[];
  readonly settings: Settings;
}

/** In the footer of a file of rows, so that `diff` can use a dump as it lies. */
export interface RowFileNote extends Pick<DataFile, 'rows' | 'textBytes' | 'first' | 'last'> {
  readonly columns: readonly string[];
  readonly settings: Settings;
}

/** A file's bytes, once they match their checksum. */
export function readChecked({ path, sha256: expected }: FileRef): Buffer {
  const bytes = readIfPresent(path);
  if (bytes === null) throw damaged(`${path} is missing.`);
  if (sha256(bytes) !== expected) throw damaged(`${path} does not match its checksum.`);
  return bytes;
}

export function hasContent(path: string, { sha256: checksum }: FileRef): boolean {
  const bytes = readIfPresent(path);
  return bytes !== null && sha256(bytes) === checksum;
}

export function readTable(file: FileRef): Table {
  return decodeParquet(readChecked(file));
}

export function readChangeTable(file: FileRef): ChangeTable {
  return new ChangeTable(readTable(file));
}

export function writeTable(
  dir: string,
  table: Table,
  bounds: { first: Key; last: Key },
  options?: ParquetOptions,
): DataFile {
  const bytes = encodeParquet(table, options);
  const path = join(dir, `part-${uniqueName()}.parquet`);
  writeFileSync(path, bytes, { flag: 'wx' });
  return {
    path,
    sha256: sha256(bytes),
    rows: table.length,
    bytes: bytes.length,
    textBytes: table.textBytes,
    ...bounds,
  };
}

/** Cuts sorted rows into about that many equal shares, never within a key. */
function sharesOf<Rows extends Slice>(rows: readonly Rows[], key: readonly string[], wanted: number): Rows[][] {
  const [total, count] = [rowCount(rows), Math.max(1, Math.round(wanted))];
  const shares: Rows[][] = [[]];
  const endOfShare = (row: number): number => Math.ceil(((Math.floor((row * count) / total) + 1) * total) / count);
  let taken = 0;
  let limit = endOfShare(0);
  for (const slice of rows) {
    for (let start = slice.start, end: number; start < slice.end; start = end) {
      if (taken >= limit) shares.push([]);
      limit = endOfShare(taken);
      const last = start + limit - taken - 1;
      end = last < slice.end ? endOfKey(keyColumn(slice.table, key), last, slice.end) : slice.end;
      shares[shares.length - 1].push(end - start === slice.end - slice.start ? slice : { ...slice, start, end });
      taken += end - start;
    }
  }
  return shares;
}

/** The same rows, already copied into the tables that their files will hold: writing them again then costs little. */
export function asFiles({ columns, settings }: Omit<Destination, 'dir'>, rows: readonly Slice[]): Slice[] {
  if (rows.length === 0) return [];
  return sharesOf(rows, settings.key, rowCount(rows) / ROWS_PER_FILE).map((share) =>
    wholeOf(Table.concat(columns, share)),
  );
}

/** Writes shares of about a file's rows, and halves again any share whose rows are very wide. */
function writeInShares<Rows extends Slice>(
  rows: readonly Rows[],
  key: readonly string[],
  toTable: (share: readonly Rows[]) => Table,
  write: (table: Table, bounds: { first: Key; last: Key }) => DataFile,
): DataFile[] {
  const writeShare = (share: readonly Rows[]): DataFile[] => {
    const table = toTable(share);
    const byKey = table.textBytes > MAX_FILE_TEXT_BYTES ? sharesOf(share, key, table.length) : [];
    const half = byKey.length >> 1;
    if (half === 0) return [write(table, boundsOf(share, key))];
    return [byKey.slice(0, half).flat(), byKey.slice(half).flat()].flatMap(writeShare);
  };
  return sharesOf(rows, key, rowCount(rows) / ROWS_PER_FILE).flatMap(writeShare);
}

/** Writes sorted rows. No rows give one empty file, which still shows the columns. */
export function writeRows({ dir, columns, settings }: Destination, rows: readonly Slice[]): DataFile[] {
  return writeInShares(
    rows,
    settings.key,
    (share) => Table.concat(columns, share),
    (table, bounds) => {
      const note: RowFileNote = { columns, settings, rows: table.length, textBytes: table.textBytes, ...bounds };
      return writeTable(dir, table, bounds, {
        sortedBy: findName(columns, settings.key[0]),
        note: JSON.stringify(note),
      });
    },
  );
}

export function changeFileOptions({ settings }: Pick<Destination, 'settings'>): ParquetOptions {
  return { sortedBy: escapeName(settings.key[0]) };
}

/** Writes sorted changes. No changes give one empty file. */
export function writeChanges(destination: Destination, differences: readonly Difference[]): DataFile[] {
  return writeInShares(
    differences,
    destination.settings.key,
    (share) => toChangeTable(share, destination.columns),
    (table, bounds) => writeTable(destination.dir, table, bounds, changeFileOptions(destination)),
  );
}

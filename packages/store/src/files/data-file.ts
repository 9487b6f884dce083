import {
  boundsOf,
  endOfKey,
  escapeName,
  findName,
  keyColumn,
  rowCount,
  sameCells,
  Table,
  toChangeTable,
  wholeOf,
  type Difference,
  type Key,
  type Shape,
  type Slice,
} from '#core';
import type { DataFile } from '../log/format.js';
import { encodeWithHash, type ParquetOptions } from '../parquet/file.js';

const MAX_FILE_TEXT_BYTES = 32 << 20;

/** A Parquet file that has not been saved yet. */
export interface EncodedFile extends Pick<DataFile, 'sha256' | 'rows' | 'textBytes' | 'first' | 'last'> {
  readonly content: Buffer;
}

/** In the footer of a file of rows, so that `diff` can use a dump as it lies. */
export interface RowFileNote extends Omit<EncodedFile, 'content' | 'sha256'>, Shape {}

export function encodeTable(table: Table, bounds: { first: Key; last: Key }, options?: ParquetOptions): EncodedFile {
  return { ...encodeWithHash(table, options), rows: table.length, textBytes: table.textBytes, ...bounds };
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
export function asFiles({ columns, settings }: Shape, rows: readonly Slice[], fileRows: number): Slice[] {
  if (rows.length === 0) return [];
  return sharesOf(rows, settings.key, rowCount(rows) / fileRows).map((share) => wholeOf(Table.concat(columns, share)));
}

/** Encodes shares of about a file's rows, and halves again any share whose rows are very wide. */
function encodeInShares<Rows extends Slice>(
  rows: readonly Rows[],
  key: readonly string[],
  fileRows: number,
  toTable: (share: readonly Rows[]) => Table,
  encode: (table: Table, bounds: { first: Key; last: Key }) => EncodedFile,
): EncodedFile[] {
  const encodeShare = (share: readonly Rows[]): EncodedFile[] => {
    const table = toTable(share);
    const byKey = table.textBytes > MAX_FILE_TEXT_BYTES ? sharesOf(share, key, table.length) : [];
    const half = byKey.length >> 1;
    if (half === 0) return [encode(table, boundsOf(share, key))];
    return [byKey.slice(0, half).flat(), byKey.slice(half).flat()].flatMap(encodeShare);
  };
  return sharesOf(rows, key, rowCount(rows) / fileRows).flatMap(encodeShare);
}

/** The same table, with the stored one's very columns where they are equal. Those keep the pages that they were read from. */
function sharingColumns(table: Table, stored: Table | undefined): Table {
  if (stored?.length !== table.length) return table;
  const columns = table.names.map((name) => {
    const [old, current] = [stored.column(name), table.column(name)];
    return sameCells(old, 0, current, 0, table.length) ? old : current;
  });
  return Table.ofColumns(table.names, table.length, columns);
}

/** Encodes sorted rows, which may replace a `stored` file's. No rows give one empty file, which still shows the columns. */
export function encodeRows(
  { columns, settings }: Shape,
  rows: readonly Slice[],
  fileRows: number,
  stored?: Table,
): EncodedFile[] {
  // These files are handed out, and a transform may hold the salt of a mask.
  const shown = { ...settings, reading: settings.reading && { ...settings.reading, transform: undefined } };
  return encodeInShares(
    rows,
    settings.key,
    fileRows,
    (share) => sharingColumns(Table.concat(columns, share), stored),
    (table, bounds) => {
      const note: RowFileNote = { columns, settings: shown, rows: table.length, textBytes: table.textBytes, ...bounds };
      return encodeTable(table, bounds, {
        sortedBy: findName(columns, settings.key[0]),
        note: JSON.stringify(note),
      });
    },
  );
}

export function changeFileOptions({ settings }: Pick<Shape, 'settings'>): ParquetOptions {
  return { sortedBy: escapeName(settings.key[0]) };
}

/** Encodes sorted changes. No changes give one empty file. */
export function encodeChanges(shape: Shape, differences: readonly Difference[], fileRows: number): EncodedFile[] {
  return encodeInShares(
    differences,
    shape.settings.key,
    fileRows,
    (share) => toChangeTable(share, shape.columns),
    (table, bounds) => encodeTable(table, bounds, changeFileOptions(shape)),
  );
}

import {
  ChangeTable,
  escapeName,
  overlaps,
  overlay,
  planKeyRanges,
  sliceOf,
  Table,
  wholeOf,
  type KeyRange,
  type Slice,
  type Weight,
} from '#core';
import { readChangeTable, readTable } from '../files/data-file.js';
import type { CalendarDay, DataFile } from '../log/format.js';
import { pathTo } from './checkpoint.js';
import type { Store } from './store.js';

/** What one task holds at once, decoded. */
export const RANGE_BYTES = 24 << 20;
/** What a row costs in memory beyond its text. */
export const ROW_OVERHEAD_BYTES = 128;

/** A day's table as files: rows to start from, then each later day's changes, oldest first. */
export interface Layers {
  readonly key: readonly string[];
  readonly base: readonly DataFile[];
  /** The first day of an era has no other files than its INSERTs. */
  readonly baseIsChanges: boolean;
  readonly changes: readonly DataFile[];
}

export function layersOfFiles(key: readonly string[], base: readonly DataFile[]): Layers {
  return { key, base, baseIsChanges: false, changes: [] };
}

export function layersOf(store: Store, day: CalendarDay): Layers {
  const { key } = store.day(day).settings;
  if (store.state && day.date === store.calendar.at(-1)?.date) return layersOfFiles(key, store.state.files);
  const { base, days } = pathTo(store, day);
  const changes = days.map((each) => store.day(each).changes);
  return base
    ? { key, base: base.files, baseIsChanges: false, changes: changes.flat() }
    : { key, base: changes[0], baseIsChanges: true, changes: changes.slice(1).flat() };
}

export function weightOf({ first, textBytes, rows }: DataFile): Weight {
  return { key: first, bytes: textBytes + rows * ROW_OVERHEAD_BYTES };
}

export function filesIn<File extends DataFile>(files: readonly File[], range: KeyRange): File[] {
  return files.filter((file) => file.rows > 0 && overlaps(file, range));
}

export function layersIn(layers: Layers, range: KeyRange): Layers {
  return { ...layers, base: filesIn(layers.base, range), changes: filesIn(layers.changes, range) };
}

/** Ranges of keys small enough to be read one at a time. */
export function rangesOf(layers: readonly Layers[], bytesPerRange: number = 3 * RANGE_BYTES): KeyRange[] {
  return planKeyRanges(
    layers.flatMap(({ base, changes }) => [...base, ...changes].map(weightOf)),
    bytesPerRange,
  );
}

/** The same rows. A small part of a table is copied out, so that it does not keep the whole in memory. */
function detached(slice: Slice): Slice {
  const { table, start, end } = slice;
  if (start === end) return wholeOf(Table.of(table.names, []));
  return 2 * (end - start) > table.length ? slice : wholeOf(Table.concat(table.names, [slice]));
}

/** Where a DELETE stands in a layer: it hides the rows below it, and is then dropped. */
class Tombstones extends Table {}

function layerOf(file: DataFile, key: readonly string[], range: KeyRange): Slice[] {
  const changes = readChangeTable(file);
  const own = sliceOf(changes.rows, key, range);
  const { table, start } = detached(own);
  const tombstones = new Tombstones(key, table.length, (position) => table.column(key[position]));
  const layer: { table: Table; start: number; end: number }[] = [];
  for (let row = own.start, at = start; row < own.end; row++, at++) {
    const [last, source] = [layer.at(-1), changes.operation(row) === 'DELETE' ? tombstones : table];
    if (last?.table === source) last.end++;
    else layer.push({ table: source, start: at, end: at + 1 });
  }
  return layer;
}

/** The sorted rows of a range of keys. */
export function readLayers(layers: Layers, range: KeyRange): Slice[] {
  const { key, base, baseIsChanges, changes } = layersIn(layers, range);
  const rows = base.map((file) => sliceOf(baseIsChanges ? readChangeTable(file).rows : readTable(file), key, range));
  const edits = overlay(
    changes.map((file) => layerOf(file, key, range)),
    key,
  );
  return overlay([rows, edits], key).filter(({ table }) => !(table instanceof Tombstones));
}

/** A file's changes in a range of keys, and perhaps others. */
export function readChangesIn(file: DataFile, key: readonly string[], range: KeyRange): ChangeTable {
  return new ChangeTable(detached(sliceOf(readTable(file), key.map(escapeName), range)).table);
}

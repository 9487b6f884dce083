import {
  ALL_KEYS,
  applyEdits,
  ChangeTable,
  editsOfChanges,
  escapeName,
  inParallel,
  intersection,
  overlaps,
  overlay,
  planKeyRanges,
  sliceOf,
  Table,
  type Edits,
  type KeyRange,
  type Shape,
  type Slice,
  type Weight,
} from '#core';
import type { Storage } from '#storage';
import { readChecked } from '../log/checked.js';
import type { DataFile, Day, FileRef } from '../log/format.js';
import { decodeParquet } from '../parquet/file.js';

/** What a row costs in memory beyond its text. */
export const ROW_OVERHEAD_BYTES = 128;

/** A file of changes, to be applied or else taken back. */
export interface Step extends DataFile {
  readonly reversed: boolean;
}

/** A table as files: rows to start from, then changes in the order in which they apply. */
export interface Layers {
  readonly key: readonly string[];
  readonly base: readonly DataFile[];
  /** Null if the base is files of changes, such as the INSERTs of an era's first day, rather than files of rows. */
  readonly baseShape: Shape | null;
  readonly steps: readonly Step[];
}

export function stepsOf(day: Pick<Day, 'changes'>, reversed: boolean): Step[] {
  return day.changes.map((file) => ({ ...file, reversed }));
}

export function weightOf({ first, textBytes, rows }: DataFile): Weight {
  return { key: first, bytes: textBytes + rows * ROW_OVERHEAD_BYTES };
}

export function filesIn<File extends DataFile>(files: readonly File[], range: KeyRange): File[] {
  return files.filter((file) => file.rows > 0 && overlaps(file, range));
}

export function layersIn(layers: Layers, range: KeyRange): Layers {
  return { ...layers, base: filesIn(layers.base, range), steps: filesIn(layers.steps, range) };
}

/**
 * Cuts some keys into ranges small enough to be read one at a time. A file of changes spans many and is read for each, so with
 * such files they are wider.
 */
export function rangesOf(all: readonly Layers[], rangeBytes: number, within: KeyRange = ALL_KEYS): KeyRange[] {
  const layers = within === ALL_KEYS ? all : all.map((each) => layersIn(each, within));
  const weights = layers.flatMap(({ base, steps }) => [...base, ...steps].map(weightOf));
  const ranges = planKeyRanges(weights, layers.some(({ steps }) => steps.length > 0) ? 3 * rangeBytes : rangeBytes);
  return ranges.flatMap((range) => intersection(range, within) ?? []);
}

export async function readTable(store: Storage, file: FileRef): Promise<Table> {
  return decodeParquet(await readChecked(store, file));
}

/** The same rows. A small part of a table is copied out, so that it does not keep the whole in memory. */
function detached(slice: Slice): Table {
  const { table, start, end } = slice;
  if (start === end) return Table.of(table.names, []);
  return 2 * (end - start) > table.length ? table : Table.copy(table.names, [slice]);
}

/** A file's changes in a range of keys, and perhaps others. */
export async function readChangesIn(
  store: Storage,
  file: FileRef,
  key: readonly string[],
  range: KeyRange,
): Promise<ChangeTable> {
  return new ChangeTable(detached(sliceOf(await readTable(store, file), key.map(escapeName), range)));
}

/** What the steps do to a range of keys, all in all. */
export async function readSteps(store: Storage, { key, steps }: Layers, range: KeyRange): Promise<Edits> {
  const layers = await inParallel(filesIn(steps, range), async (step) => {
    const changes = await readChangesIn(store, step, key, range);
    return editsOfChanges(changes, sliceOf(changes.rows, key, range), key, step.reversed);
  });
  return { rows: overlay(layers, key), covers: { kind: 'keys' } };
}

/** The sorted rows of a range of keys. */
export async function readLayers(store: Storage, layers: Layers, range: KeyRange): Promise<Slice[]> {
  const tables = await inParallel(filesIn(layers.base, range), (file) => readTable(store, file));
  const rows = tables.map((table) =>
    sliceOf(layers.baseShape ? table : new ChangeTable(table).rows, layers.key, range),
  );
  return applyEdits(rows, await readSteps(store, layers, range), layers.key);
}

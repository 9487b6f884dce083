import {
  asWords,
  compareRows,
  concatAll,
  cutAtKeys,
  effectOf,
  entryWords,
  entryZone,
  keyAt,
  lowerBound,
  overlay,
  parseRecords,
  rowCount,
  seek,
  sliceOf,
  sortRows,
  sum,
  Table,
  wholeOf,
  zoneOf,
  type Difference,
  type Effect,
  type Key,
  type KeyRange,
  type Layout,
  type Settings,
  type Slice,
} from '#core';
import { readSegment, type Stage } from '#runtime';
import { asFiles, readTable, ROWS_PER_FILE, writeChanges, writeRows, type DataFile } from '#store';
import type { Spill } from '../collect/task.js';

/** A rewritten file smaller than this takes in the next one. */
const MIN_ROWS = ROWS_PER_FILE / 4;

export interface PatchTask {
  readonly range: KeyRange;
  /** The stored files that the range touches, in order, and whether each is to be rewritten even if unchanged. */
  readonly files: readonly { readonly file: DataFile; readonly rewrite: boolean }[];
  /** What was collected for the range, by the layout that it is in. */
  readonly inputs: readonly { readonly layout: Layout; readonly spills: readonly Spill[] }[];
  /** Whether every row was collected, so that a stored key that did not come has left. */
  readonly whole: boolean;
  readonly prefix: number;
  readonly settings: Settings;
  readonly columns: readonly string[];
  /** Today's columns, then yesterday's that are gone. */
  readonly comparedColumns: readonly string[];
}

export interface Patched {
  readonly effect: Effect;
  readonly replaced: readonly string[];
  readonly rows: readonly DataFile[];
  readonly changes: readonly DataFile[];
  /** Under `--duplicates error`, the lowest key that has several rows. */
  readonly repeated: Key | null;
}

/** Compares the candidates with the stored rows by value, rewrites the files that changed, and writes the changes. */
export const patch: Stage<PatchTask, Patched> = {
  name: 'patch',
  module: '#capture/stages',
  run(task, { run: { dir } }) {
    const { range, files, whole, prefix, settings, columns, comparedColumns } = task;
    const { key } = settings;
    const { rows: incoming, zones, repeated } = readIncoming(task);
    const editsByFile = cutAtKeys(
      incoming,
      key,
      files.slice(1).map(({ file }) => file.first),
    );
    const changes: Difference[][] = [];
    const replaced: string[] = [];
    const rows: DataFile[] = [];
    let pending: Slice[] = [];
    const flush = (): void => {
      if (pending.length > 0) rows.push(...writeRows({ dir, columns, settings }, pending));
      pending = [];
    };

    // With no file, the range is patched as one empty one.
    for (const [i, edits] of editsByFile.entries()) {
      const stored = files.at(i);
      const mustRewrite = stored?.rewrite === true || pending.length > 0;
      const renewed = stored ? zonesIn(zones, stored.file, prefix) : [];
      if (edits.length + renewed.length === 0 && !whole && !mustRewrite) continue;

      const before = stored ? [sliceOf(readTable(stored.file), key, range)] : [];
      const kept = whole ? [] : before.flatMap((slice) => withoutZones(slice, key, renewed, prefix));
      const after = stored ? overlay([kept, edits], key) : asFiles(task, edits);
      const found = compareRows(before, after, key, comparedColumns);
      if (found.length === 0 && !mustRewrite) continue;
      changes.push(found);
      if (stored) replaced.push(stored.file.path);
      pending = pending.concat(after);
      if (rowCount(pending) >= MIN_ROWS) flush();
    }
    flush();

    const all = concatAll(changes);
    const written = all.length === 0 ? [] : writeChanges({ dir, columns: comparedColumns, settings }, all);
    return { effect: effectOf(all, key, comparedColumns), replaced, rows, changes: written, repeated };
  },
};

interface Incoming {
  /** Sorted. */
  readonly rows: readonly Slice[];
  /** The zones, in order, of which those are all the rows. Not needed if every row was collected. */
  readonly zones: readonly Key[];
  readonly repeated: Key | null;
}

function readIncoming({ inputs, settings: { key, duplicates }, columns, range, prefix, whole }: PatchTask): Incoming {
  const zones = new Set<Key>();
  const parsed = inputs.map(({ layout, spills }) => {
    const left = Buffer.concat(spills.map(({ path, keyRange }) => readSegment(path, 2 * keyRange + 1)));
    const words = asWords(left);
    for (let at = 0; at < words.length; at += entryWords(words, at)) zones.add(entryZone(words, left, at));
    const records = Buffer.concat(spills.map(({ path, keyRange }) => readSegment(path, 2 * keyRange)));
    return wholeOf(
      parseRecords(
        records,
        sum(spills, (spill) => spill.records),
        layout,
      ),
    );
  });
  const table = Table.concat(columns, parsed);
  const keys = table.select(key);
  for (let row = 0; !whole && row < table.length; row++) zones.add(zoneOf(keyAt(keys, row), prefix));
  // A zone that spans two ranges is sent whole to both.
  const { rows, repeated } = sortRows(table, key, range, duplicates !== 'first');
  return { rows, zones: [...zones].sort(), repeated: duplicates === 'error' ? repeated : null };
}

function zonesIn(zones: readonly Key[], { first, last }: DataFile, prefix: number): Key[] {
  const position = (zone: Key): number => lowerBound(zones.length, (i) => zones[i], zone);
  return zones.slice(position(zoneOf(first, prefix)), position(`${zoneOf(last, prefix)}\0`));
}

function withoutZones(
  { table, start, end }: Slice,
  key: readonly string[],
  zones: readonly Key[],
  prefix: number,
): Slice[] {
  const keys = table.select(key);
  const zoneAt = (row: number): Key => zoneOf(keyAt(keys, row), prefix);
  const kept: Slice[] = [];
  let from = start;
  for (const zone of zones) {
    const first = seek(from, end, (row) => zoneAt(row) >= zone);
    if (first > from) kept.push({ table, start: from, end: first });
    from = seek(first, end, (row) => zoneAt(row) > zone);
  }
  return from < end ? [...kept, { table, start: from, end }] : kept;
}

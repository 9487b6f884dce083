import {
  asWords,
  inParallel,
  parseSorted,
  sortRows,
  streakWords,
  streakZone,
  sum,
  Table,
  wholeOf,
  type Edits,
  type GroupPath,
  type Key,
  type KeyRange,
  type Layout,
  type Slice,
} from '#core';
import { readSegment, type SegmentRef } from '#runtime';
import { readRanges, type SourceFile } from '#sources';
import type { ByteRange } from '#storage';
import type { ChangeOnly, Files } from '#store';
import { editsOfChangeOnly, type ChangeOnlyCounts, type ChangeOnlyTarget } from './change-only-edits.js';
import { editsOfCopied, type CopiedChanges } from './copied-edits.js';

/** Where a task finds the edits of its range of keys. It is small JSON, and only says where they lie. */
export interface EditSource {
  /** CSV records that collect has gathered, by the layout that they are in. */
  readonly inputs: readonly { readonly layout: Layout; readonly spills: readonly Spill[] }[];
  /** Whether they are the whole dump, only the zones that they and the spills name, a change-only file, or another store's changes. */
  readonly covers: 'everything' | 'zones' | ChangeOnly | CopiedChanges;
  readonly prefix: number;
  /** Lists of the keys that unreadable lines may hold. */
  readonly unread?: readonly SegmentRef[];
  /** The groups whose missing keys are not deleted. */
  readonly carried?: readonly GroupPath[];
}

export interface RangeEdits {
  readonly range: KeyRange;
  readonly edits: EditSource;
}

/** What one chunk holds for one range of keys. */
export interface Spill {
  readonly keyRange: number;
  readonly records: number;
  /**
   * In the scratch space: `zoneBytes` of the zones that the records replace, with those that have left, then a copy of
   * the records. A zone that spans two ranges is sent whole to both.
   */
  readonly segment: SegmentRef | null;
  readonly zoneBytes: number;
  /** Where the records lie in their file, if they were not copied. */
  readonly inPlace: { readonly file: SourceFile; readonly spans: readonly ByteRange[] } | null;
}

export interface ReadEdits extends Edits {
  /** The lowest key that came with several rows. */
  readonly repeated: Key | null;
  /** Sorted: the further rows of repeated keys, or their tombstones. They cover the same keys as `rows`. */
  readonly further: readonly Slice[];
  readonly changeOnly?: ChangeOnlyCounts;
}

function isCopied(covers: EditSource['covers']): covers is CopiedChanges {
  return typeof covers === 'object' && 'choice' in covers;
}

/** Whether they may change any row of their range. */
export function hasEdits({ inputs, covers }: EditSource): boolean {
  if (isCopied(covers)) return covers.changes.length + covers.further.length > 0;
  return inputs.length > 0 || covers === 'everything';
}

/** Patch knows nothing of a dump's format beyond this function. */
export async function readEdits(files: Files, task: RangeEdits & ChangeOnlyTarget): Promise<ReadEdits> {
  const { range, settings, columns } = task;
  const { inputs, covers, prefix } = task.edits;
  if (isCopied(covers)) {
    const [rows, further] = await inParallel([covers.changes, covers.further], (changes) =>
      editsOfCopied(files.store, changes, covers.choice, settings.key, range),
    );
    return { rows, further, repeated: null, covers: { kind: 'keys' } };
  }
  const keepAll = settings.duplicates === 'keep';
  const zoneLists: Buffer[] = [];
  const textOf = async ({ segment, zoneBytes, inPlace }: Spill): Promise<Buffer[]> => {
    const bytes = segment ? await readSegment(files.scratch, segment) : Buffer.alloc(0);
    zoneLists.push(bytes.subarray(0, zoneBytes));
    return inPlace ? readRanges(inPlace.file, inPlace.spans) : [bytes.subarray(zoneBytes)];
  };
  // Which row of a key is its first is only known once those of all the files are side by side.
  const isSortedAgain = inputs.length !== 1 || typeof covers === 'object';
  const parsed = await inParallel(inputs, async ({ layout, spills }) =>
    parseSorted(
      (await inParallel(spills, textOf)).flat(),
      sum(spills, ({ records }) => records),
      layout,
      range,
      keepAll || isSortedAgain,
    ),
  );
  const tables = parsed.map(({ table }) => table);
  if (typeof covers === 'object') {
    const { counts, ...edits } = await editsOfChangeOnly(files.store, tables, covers, task);
    return { ...edits, changeOnly: counts, covers: { kind: 'keys' } };
  }

  const table = Table.concat(columns, tables.map(wholeOf));
  const isInOrder = !isSortedAgain && !(keepAll && parsed[0].repeated !== null);
  const { rows, repeated, further } = isInOrder
    ? { ...parsed[0], rows: table.length > 0 ? [wholeOf(table)] : [] }
    : sortRows(table, settings.key, range, keepAll);
  const found = { rows, repeated, further: sortRows(further, settings.key, range, true).rows };
  if (covers === 'everything') return { ...found, covers: { kind: covers } };

  const streaks = Buffer.concat(zoneLists);
  const [words, zones] = [asWords(streaks), new Set<Key>()];
  for (let at = 0; at < words.length; at += streakWords(words, at)) zones.add(streakZone(words, streaks, at));
  return { ...found, covers: { kind: covers, zones: [...zones].sort(), prefix } };
}

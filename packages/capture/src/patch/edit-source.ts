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
  type DroppedRow,
  type Edits,
  type Key,
  type KeyRange,
  type Layout,
  type Shape,
} from '#core';
import { readSegment, type SegmentRef } from '#runtime';
import { readRanges, type SourceFile } from '#sources';
import type { ByteRange, Storage } from '#storage';
import type { Delta } from '#store';
import { editsOfDelta, sinceLastDelete, type DeltaCounts } from './delta-edits.js';
import { remarksOnDropped, type Remark } from './remarks.js';

/** Where a task finds the edits of its range of keys. It is small JSON, and only says where they lie. */
export interface EditSource {
  /** CSV records that collect has gathered, by the layout that they are in. */
  readonly inputs: readonly { readonly layout: Layout; readonly spills: readonly Spill[] }[];
  /** Whether they are the whole dump, only the zones that they and the spills name, or a change-only file. */
  readonly covers: 'everything' | 'zones' | Delta;
  readonly prefix: number;
  /** Lists of the keys that unreadable lines may hold. */
  readonly unread?: readonly SegmentRef[];
  /** The top-level groups whose missing keys are not deleted. */
  readonly carried?: readonly string[];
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
  readonly remarks: readonly Remark[];
  readonly delta?: DeltaCounts;
}

/** Patch knows nothing of a dump's format beyond this function. */
export async function readEdits(
  scratch: Storage,
  { range, edits }: RangeEdits,
  { settings, columns }: Shape,
): Promise<ReadEdits> {
  const { inputs, covers, prefix } = edits;
  const keepAll = settings.duplicates === 'keep';
  const delta = typeof covers === 'object' ? covers : null;
  const names = delta?.opColumn ? [...columns, delta.opColumn] : columns;
  const zoneLists: Buffer[] = [];
  const textOf = async ({ segment, zoneBytes, inPlace }: Spill): Promise<Buffer[]> => {
    const bytes = segment ? await readSegment(scratch, segment) : Buffer.alloc(0);
    zoneLists.push(bytes.subarray(0, zoneBytes));
    return inPlace ? readRanges(inPlace.file, inPlace.spans) : [bytes.subarray(zoneBytes)];
  };
  // Only `sortRows` sees a key's rows in all the files, and after the deletes among them.
  const isSortedAgain = inputs.length !== 1 || delta !== null;
  const parsed = await inParallel(inputs, async ({ layout, spills }) =>
    parseSorted(
      (await inParallel(spills, textOf)).flat(),
      sum(spills, ({ records }) => records),
      layout,
      range,
      keepAll || isSortedAgain,
    ),
  );
  const table = Table.concat(
    names,
    parsed.map((each) => wholeOf(each.table)),
  );
  const isInOrder = !isSortedAgain && !(keepAll && parsed[0].repeated !== null);
  const sorted = isInOrder
    ? { rows: table.length > 0 ? [wholeOf(table)] : [], repeated: null, dropped: [] }
    : sortRows(delta ? sinceLastDelete(table, settings.key, delta) : table, settings.key, range, keepAll);
  const remarks = remarksOnDropped(
    [sorted, ...parsed].flatMap(({ dropped }): readonly DroppedRow[] => dropped),
    names,
    settings,
  );
  const found = { rows: sorted.rows, repeated: (isInOrder ? parsed[0] : sorted).repeated, remarks };
  if (typeof covers === 'object') {
    const { rows, counts } = editsOfDelta(sorted.rows, covers, settings);
    return { ...found, rows, delta: counts, covers: { kind: 'keys' } };
  }
  if (covers === 'everything') return { ...found, covers: { kind: covers } };

  const streaks = Buffer.concat(zoneLists);
  const [words, zones] = [asWords(streaks), new Set<Key>()];
  for (let at = 0; at < words.length; at += streakWords(words, at)) zones.add(streakZone(words, streaks, at));
  return { ...found, covers: { kind: covers, zones: [...zones].sort(), prefix } };
}

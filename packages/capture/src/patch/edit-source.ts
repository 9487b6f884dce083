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
  type Key,
  type KeyRange,
  type Layout,
  type Shape,
} from '#core';
import { readSegments, type SegmentRef } from '#runtime';
import { readRanges, type SourceFile } from '#sources';
import type { ByteRange, Storage } from '#storage';

/** Where a task finds the edits of its range of keys. It is small JSON, and only says where they lie. */
export interface EditSource {
  /** CSV records that collect has gathered, by the layout that they are in. */
  readonly inputs: readonly { readonly layout: Layout; readonly spills: readonly Spill[] }[];
  /** Whether they are the whole dump, or only the zones that they and the spills name. */
  readonly covers: 'everything' | 'zones';
  readonly prefix: number;
}

export interface RangeEdits {
  readonly range: KeyRange;
  readonly edits: EditSource;
}

/** What one chunk holds for one range of keys. */
export interface Spill {
  readonly keyRange: number;
  readonly records: number;
  /** The records: where they lie in their file, or a copy of them in the scratch space. */
  readonly text: { readonly file: SourceFile; readonly spans: readonly ByteRange[] } | SegmentRef;
  /** The zones that they replace, with those that have left. A zone that spans two ranges is sent whole to both. */
  readonly zones: SegmentRef | null;
}

export interface ReadEdits extends Edits {
  /** The lowest key that came with several rows. */
  readonly repeated: Key | null;
}

/** Patch knows nothing of a dump's format beyond this function. */
export async function readEdits(
  scratch: Storage,
  { range, edits }: RangeEdits,
  { settings, columns }: Shape,
): Promise<ReadEdits> {
  const { inputs, covers, prefix } = edits;
  const keepAll = settings.duplicates === 'keep';
  const textOf = async ({ text }: Spill): Promise<Buffer[]> =>
    'file' in text ? readRanges(text.file, text.spans) : [await readSegments(scratch, [text])];
  const parsed = await inParallel(inputs, async ({ layout, spills }) =>
    parseSorted(
      (await inParallel(spills, textOf)).flat(),
      sum(spills, ({ records }) => records),
      layout,
      range,
      keepAll,
    ),
  );
  const table = Table.concat(
    columns,
    parsed.map((each) => wholeOf(each.table)),
  );
  const isInOrder = parsed.length === 1 && !(keepAll && parsed[0].repeated !== null);
  const sorted = isInOrder
    ? { rows: table.length > 0 ? [wholeOf(table)] : [], repeated: null }
    : sortRows(table, settings.key, range, keepAll);
  const repeats = [sorted, ...parsed].flatMap(({ repeated }) => repeated ?? []);
  const found = { rows: sorted.rows, repeated: repeats.sort().at(0) ?? null };
  if (covers === 'everything') return { ...found, covers: { kind: covers } };

  const streaks = await readSegments(
    scratch,
    inputs.flatMap(({ spills }) => spills.flatMap(({ zones }) => zones ?? [])),
  );
  const [words, zones] = [asWords(streaks), new Set<Key>()];
  for (let at = 0; at < words.length; at += streakWords(words, at)) zones.add(streakZone(words, streaks, at));
  return { ...found, covers: { kind: covers, zones: [...zones].sort(), prefix } };
}

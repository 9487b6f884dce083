import {
  asWords,
  entryWords,
  entryZone,
  inParallel,
  keyAt,
  parseRecords,
  sortRows,
  sum,
  Table,
  wholeOf,
  zoneOf,
  type Edits,
  type Key,
  type KeyRange,
  type Layout,
  type Shape,
} from '#core';
import { readSegments } from '#runtime';
import type { Storage } from '#storage';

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

/** Key range `k` has two segments of the file: its records at `2k`, and the zones that have left at `2k + 1`. */
export interface Spill {
  readonly path: string;
  readonly keyRange: number;
  readonly records: number;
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
  const segments = (spills: readonly Spill[], shift: number): Promise<Buffer> =>
    readSegments(
      scratch,
      spills.map(({ path, keyRange }) => ({ path, segment: 2 * keyRange + shift })),
    );
  const records = await inParallel(inputs, ({ spills }) => segments(spills, 0));
  const left = await segments(covers === 'zones' ? inputs.flatMap(({ spills }) => spills) : [], 1);

  const parsed = inputs.map(({ layout, spills }, i) =>
    wholeOf(
      parseRecords(
        records[i],
        sum(spills, (spill) => spill.records),
        layout,
      ),
    ),
  );
  const table = Table.concat(columns, parsed);
  // A zone that spans two ranges is sent whole to both.
  const sorted = sortRows(table, settings.key, range, settings.duplicates !== 'first');
  if (covers === 'everything') return { ...sorted, covers: { kind: covers } };

  const zones = new Set<Key>();
  const [words, keys] = [asWords(left), table.select(settings.key)];
  for (let at = 0; at < words.length; at += entryWords(words, at)) zones.add(entryZone(words, left, at));
  for (let row = 0; row < table.length; row++) zones.add(zoneOf(keyAt(keys, row), prefix));
  return { ...sorted, covers: { kind: covers, zones: [...zones].sort(), prefix } };
}

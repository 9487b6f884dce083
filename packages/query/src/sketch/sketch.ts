import { withReader } from '#capture';
import { BaliseError, batchesOf, plural, presentationOf, sum, type ChangeCounts, type Key, type Place } from '#core';
import type { Presentation } from '#core/display';
import type { Control, Job } from '#runtime';
import type { Store } from '#store';
import { comparesRows, type CheckedFilter } from '../changes/change-filter.js';
import {
  changedColumnsOf,
  changedPaths,
  countSpan,
  totalOf,
  totalsAt,
  type GroupChanges,
} from '../changes/count-span.js';
import { filteredSpan, type FilteredSpan, type RangeCounter } from '../changes/filtered-span.js';
import { movedFrom, type Pin } from '../changes/pins.js';
import { passingPairs, type Pair } from '../changes/recodings.js';
import { countChanges, type Counted } from '../changes/task.js';
import type { SpanOptions } from '../jobs.js';
import { unknownGroups } from '../output/absent-groups.js';
import { narrowToPlace } from '../places/narrow.js';
import { countFirstDay } from './first-day.js';
import { tallyStreets, type StreetTally } from './street-tally.js';

/** A span's counts, with a pin for each change. Maps, lists and reports are drawn from it without reading the span again. */
export interface Sketch extends ChangeCounts {
  /** The stored days that stand at the two dates. */
  readonly from: string | null;
  readonly to: string;
  readonly presentation: Presentation;
  readonly keyColumns: number;
  readonly changedColumns: Readonly<Record<string, number>>;
  /** For each level, its groups from the most changed. */
  readonly groups: readonly (readonly GroupChanges[])[];
  /** The names that the changed rows give to their finest groups, by code. */
  readonly names: Readonly<Record<string, string>>;
  /** The groups that were asked for, but that neither a change nor the last day has. */
  readonly unknown: readonly Place[];
  /** The recodings, then the other changes in key order. */
  readonly pins: readonly Pin[];
  /** Empty for a whole table's load, and under a filter that leaves out some of a street's changes. */
  readonly streets: readonly StreetTally[];
}

/** A pin takes about 200 bytes of memory. */
export const MAX_PINS = 750_000;

/** How many ranges are read before the pins so far are counted against the limit. */
const RANGES_AT_ONCE = 4;

/** One day's files share no key, so narrow ranges read none twice, and their rows need no copying to save memory. */
const DAY_RANGE_BYTES = 2 << 20;

function checkSize(changes: number): void {
  if (changes <= MAX_PINS) return;
  throw new BaliseError(
    'LIMIT_EXCEEDED',
    `There are more than ${plural(MAX_PINS, 'change')}, which is too many to show.`,
    'Choose a place, or fewer days.',
  );
}

/** A recoding replaces the pins of its two halves. An update stays if a row other than the recoded one is in it. */
function joinHalves(pins: readonly Pin[], pairs: readonly Pair[], filter: CheckedFilter): Pin[] {
  const left = new Set<Key>(pairs.map(({ old }) => old.key));
  const came = new Set<Key>(pairs.filter(({ isEarly }) => !isEarly).map(({ current }) => current.key));
  const isHalf = ({ key, kind }: Pin): boolean =>
    kind === 'deleted' ? left.has(key) : kind === 'inserted' ? came.has(key) : left.has(key) && came.has(key);
  const recoded = passingPairs(pairs, filter).map(({ old, current }): Pin => ({
    key: current.key,
    kind: 'recoded',
    at: current.position ?? old.position,
    ...movedFrom(old.position, current.position),
    oldKey: old.key,
    sites: [old.site, current.site],
  }));
  return recoded.concat(pins.filter((pin) => !isHalf(pin)));
}

export async function sketchOf(job: Job, store: Store, asked: FilteredSpan): Promise<Sketch> {
  const { from, to, span, filter } = asked;
  if (from === null && filter.selection.length === 0 && filter.column === undefined && filter.moved === undefined)
    checkSize(store.dayAt(to).rows);
  const count: RangeCounter = (tasks) => job.map(countChanges, tasks);
  const pin: RangeCounter = async (tasks) => {
    const counted: Counted[] = [];
    for (const batch of batchesOf(tasks, RANGES_AT_ONCE)) {
      counted.push(...(await count(batch.map((task) => ({ ...task, isPinned: true })))));
      checkSize(sum(counted, ({ pinned }) => pinned?.pins.length ?? 0));
    }
    return counted;
  };
  const isOneDay = from !== null && store.around(to).before?.date === from;
  const rangeBytes = Math.min(job.run.sizes.rangeBytes, isOneDay ? DAY_RANGE_BYTES : Infinity);
  const { pairs, counted } =
    (await countFirstDay(store, asked, rangeBytes, pin)) ?? (await countSpan(store, asked, rangeBytes, pin, count));
  const pins = joinHalves(
    counted.flatMap(({ pinned }) => pinned?.pins ?? []),
    pairs,
    filter,
  );
  const presentation = presentationOf(span);
  return {
    from,
    to,
    ...totalOf(counted),
    presentation,
    keyColumns: span.settings.key.length,
    changedColumns: changedColumnsOf(counted),
    groups: presentation.levels.map((_, level) => totalsAt(counted, level)),
    names: Object.fromEntries(counted.flatMap(({ pinned }) => pinned?.names ?? [])),
    unknown: unknownGroups(store, span, filter.selection, changedPaths(counted)),
    pins: pins.map((pin) => (pin.sites ? { ...pin, sites: undefined } : pin)),
    streets: from === null || comparesRows(filter) || filter.only ? [] : tallyStreets(pins),
  };
}

export function sketch(options: SpanOptions, control: Control = {}): Promise<Sketch> {
  return withReader(options, control, async (job, store) =>
    sketchOf(job, store, await narrowToPlace(job, store, await filteredSpan(store, options))),
  );
}

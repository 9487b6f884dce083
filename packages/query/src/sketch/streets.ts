import { withReader } from '#capture';
import { addressColumns, compareText, endOfValue, fieldOf, groupsIn, meaningOf, Tally, type KeyRange } from '#core';
import type { StreetChange } from '#core/display';
import { pauseForCancel, type Control, type Job, type StoreOption } from '#runtime';
import { rangesOf, readLayers, type Store } from '#store';
import { siteReader, streetId } from '../changes/sites.js';
import { ScatteredKeys } from '../keys/scattered.js';
import { SearchScope } from '../search/scope.js';
import { LabelIndex } from '../search/segments.js';
import { TAGS } from '../search/terms.js';
import { weightOf, type StreetTally } from './street-tally.js';

/** Whether a street is new or gone depends on its unchanged rows too, so each commune's are read. */
const MOST_COMMUNES = 50;
const RANGE_BYTES = 2 << 20;

export interface StreetChanges {
  /** The largest first. */
  readonly streets: readonly StreetChange[];
  /** How many communes with such changes were not looked at. */
  readonly communesLeftOut: number;
}

/** The keys that some communes have or had, which the search index knows whatever the keys are like. */
async function keysOfCommunes(scope: SearchScope, codes: readonly string[]): Promise<ScatteredKeys> {
  const index = new LabelIndex(scope.job, scope.store, scope.choice);
  return index.withRebuilds(async () => {
    const ranges: KeyRange[] = [];
    for (const ref of await index.parts((date) => date >= scope.eraStart && date <= scope.date)) {
      const part = await index.open(ref);
      for (const term of codes.flatMap((code) => part.terms.startingWith(code.toLowerCase() + TAGS.code)))
        for (const stretch of part.postingsOf(term, new Uint32Array(part.weightOf(term))))
          ranges.push((await part.stretchAt(stretch)).range);
    }
    return new ScatteredKeys(ranges);
  });
}

/** How many addresses each street of some communes has on a day, by its `streetId`. */
async function countStreets(
  job: Job,
  store: Store,
  date: string,
  codes: readonly string[],
): Promise<Map<string, number>> {
  const scope = await SearchScope.of(job, store, date, false);
  const [{ layers }, siteOf, tally] = [scope.view, siteReader(scope.view), new Tally()];
  const naming = [...meaningOf(scope.view.settings).groups, ...addressColumns(scope.view.columns).street.map(fieldOf)];
  const wanted = await keysOfCommunes(scope, codes);
  for (const range of rangesOf([layers], RANGE_BYTES).flatMap((whole) => wanted.within(whole) ?? [])) {
    await pauseForCancel(job.signal);
    for (const slice of await readLayers(store.storage, layers, range)) {
      // A street's rows mostly follow one another, and its name is read once for them all.
      let [id, end]: [string | null, number] = [null, slice.start];
      for (const group of groupsIn(slice, layers.key)) {
        if (group.start >= end) {
          const site = siteOf(group);
          id = site && streetId(site);
          end = naming.reduceRight((last, field) => endOfValue(field, { ...slice, end: last }, group.start), slice.end);
        }
        if (id !== null) tally.add(id);
      }
    }
  }
  return new Map(tally.counts());
}

function changesOf(tally: StreetTally, now: number): StreetChange[] {
  const { commune, communeName, street, inserted, deleted, came, left, renumbered, renamed } = tally;
  const before = now - inserted - came + deleted + left;
  const about = { commune, communeName, street };
  // A street that keeps some of its addresses, or shares them out among several names, has not itself been renamed.
  const isWhole = now - inserted - came === 0 && renamed.length === 1;
  return [
    ...renamed.map(([newStreet, addresses]) => ({
      ...about,
      kind: isWhole ? ('renamed' as const) : ('split' as const),
      newStreet,
      addresses,
    })),
    ...(renumbered > 0 ? [{ ...about, kind: 'renumbered' as const, addresses: renumbered }] : []),
    ...(before === 0 && came === 0 && inserted > 0 ? [{ ...about, kind: 'new' as const, addresses: inserted }] : []),
    ...(now === 0 && left === 0 && deleted > 0 ? [{ ...about, kind: 'gone' as const, addresses: deleted }] : []),
  ];
}

/** `date` is the span's last day. */
export async function streetsOf(
  job: Job,
  store: Store,
  date: string,
  tallies: readonly StreetTally[],
): Promise<StreetChanges> {
  const weights = new Tally();
  for (const tally of tallies) weights.add(tally.commune, weightOf(tally));
  const communes = weights
    .counts()
    .toSorted(([, a], [, b]) => b - a)
    .map(([code]) => code);
  const read = communes.slice(0, MOST_COMMUNES);
  const counts = read.length === 0 ? new Map<string, number>() : await countStreets(job, store, date, read);
  const streets = tallies
    .filter(({ commune }) => read.includes(commune))
    .flatMap((tally) => changesOf(tally, counts.get(streetId(tally)) ?? 0))
    .sort((a, b) => b.addresses - a.addresses || compareText(a.commune, b.commune) || compareText(a.street, b.street));
  return { streets, communesLeftOut: communes.length - read.length };
}

export function streetChanges(
  options: StoreOption & { readonly date: string; readonly tallies: readonly StreetTally[] },
  control: Control = {},
): Promise<StreetChanges> {
  return withReader(options, control, (job, store) => streetsOf(job, store, options.date, options.tallies));
}

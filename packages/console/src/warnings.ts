import {
  batchesOf,
  departmentOf,
  inParallel,
  selectionOf,
  unlessDamaged,
  type Finding,
  type Place,
  type Selection,
} from '#core';
import { findingsOf, type CalendarDay, type Day, type Store } from '#store';
import type { Answers, Warning } from './answers.js';
import { BAN_LEVELS } from './ban.js';
import { MAX_LISTED } from './limits.js';
import type { WarningsQuery } from './requests.js';
import type { ServedStore } from './served-stores.js';
import { worded } from './worded-finding.js';

const DAYS_AT_ONCE = 32;

/** False only if the place is surely outside the selection. Only a preset's codes say which group lies in which. */
function mayBeWithin({ level, value }: Place, selection: Selection): boolean {
  return selection.every(([asked, values]) => {
    const areCodes = BAN_LEVELS.includes(level) && BAN_LEVELS.includes(asked);
    if (!areCodes) return asked !== level || values.includes(value);
    const [own, others] = [value.toUpperCase(), values.map((each) => each.toUpperCase())];
    return asked === level ? others.includes(own) : others.some((each) => departmentOf(each) === departmentOf(own));
  });
}

/** A finding about places keeps only those in the selection. Losses that it only counts may be anywhere. */
function within(finding: Finding, selection: Selection): Finding[] {
  const places = finding.places?.filter((place) => mayBeWithin(place, selection));
  if (places === undefined || places.length === finding.places?.length) return [finding];
  if (finding.code !== 'local-loss' && finding.code !== 'shrink')
    return places.length > 0 ? [{ ...finding, places }] : [];
  const losses = finding.losses.filter(({ place }) => place === undefined || mayBeWithin(place, selection));
  return losses.length > 0 ? [{ ...finding, places, losses, more: 0 }] : finding.more > 0 ? [finding] : [];
}

export function warningsOf(day: Day, served: ServedStore, selection: Selection = []): Warning[] {
  return findingsOf(day)
    .flatMap((finding) => within(finding, selection))
    .map((finding) => worded(finding, served, day.date))
    .map((finding) => ({ date: day.date, message: finding.words.en, ...finding }));
}

/** Newest first. A day whose descriptor is damaged has none. */
export async function warningsOfDays(
  store: Store,
  days: readonly CalendarDay[],
  served: ServedStore,
  { selection = [], signal }: { selection?: Selection; signal?: AbortSignal } = {},
): Promise<Answers['warnings']> {
  const warnings: Warning[] = [];
  for (const batch of batchesOf(days.toReversed(), DAYS_AT_ONCE)) {
    signal?.throwIfAborted();
    for (const day of await inParallel(batch, (ref) => unlessDamaged(store.day(ref))))
      if (day) warnings.push(...warningsOf(day, served, selection));
    if (warnings.length > MAX_LISTED) break;
  }
  return { warnings: warnings.slice(0, MAX_LISTED), truncated: warnings.length > MAX_LISTED };
}

export function warningsOfSpan(
  store: Store,
  served: ServedStore,
  query: WarningsQuery,
  signal: AbortSignal,
): Promise<Answers['warnings']> {
  const { date: last } = store.dayAt(query.to);
  const days = store.calendar.filter(
    ({ date }) => date <= last && (query.from === undefined ? date === last : date > query.from),
  );
  return warningsOfDays(store, days, served, { selection: selectionOf(query), signal });
}

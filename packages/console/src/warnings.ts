import { departmentOf, inParallel, selectionOf, unlessDamaged, type Finding, type Place, type Selection } from '#core';
import { findingsOf, type CalendarDay, type Store } from '#store';
import type { Answers, Warning } from './answers.js';
import { BAN_LEVELS } from './ban.js';
import type { Asking } from './endpoint.js';
import { MAX_LISTED } from './limits.js';
import type { WarningsQuery } from './requests.js';
import type { ServedStore } from './served-stores.js';
import { SharedAnswers } from './shared-answers.js';
import { worded } from './worded-finding.js';

interface DayFindings {
  readonly date: string;
  readonly findings: readonly Finding[];
}

const DAYS_KEPT = 20_000;
/** Clients who ask about different places in one span share the reading of its days. */
const spans = new SharedAnswers<DayFindings[]>(DAYS_KEPT, ({ length }) => length + 1);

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

export function warningsOf({ date, findings }: DayFindings, served: ServedStore, selection: Selection = []): Warning[] {
  return findings
    .flatMap((finding) => within(finding, selection))
    .map((finding) => worded(finding, served, date))
    .map((finding) => ({ date, message: finding.words.en, ...finding }));
}

/** A day whose descriptor is damaged has none. */
function findingsOfDays(store: Store, days: readonly CalendarDay[], signal: AbortSignal): Promise<DayFindings[]> {
  return inParallel(days, async (ref) => {
    signal.throwIfAborted();
    const day = await unlessDamaged(store.day(ref));
    return { date: ref.date, findings: day ? findingsOf(day) : [] };
  });
}

/** Newest first. */
export async function warningsOfDays(
  store: Store,
  days: readonly CalendarDay[],
  asking: Asking,
  selection: Selection = [],
): Promise<Answers['warnings']> {
  const span = [days.at(0)?.date, days.length];
  const found = await spans.get(store, span, asking.signal, (signal) => findingsOfDays(store, days, signal));
  const warnings = found.toReversed().flatMap((day) => warningsOf(day, asking.store, selection));
  return { warnings: warnings.slice(0, MAX_LISTED), truncated: warnings.length > MAX_LISTED };
}

export function warningsOfSpan(store: Store, query: WarningsQuery, asking: Asking): Promise<Answers['warnings']> {
  const { date: last } = store.dayAt(query.to);
  const days = store.calendar.filter(
    ({ date }) => date <= last && (query.from === undefined ? date === last : date > query.from),
  );
  return warningsOfDays(store, days, asking, selectionOf(query));
}

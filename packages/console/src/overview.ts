import { basename } from 'node:path';
import { inParallel, presentationOf, sum, unlessDamaged } from '#core';
import { findingsOf, type Day, type Store } from '#store';
import type { Answers, Warning } from './answers.js';
import { banPresentation, banStore } from './ban.js';
import type { DaysQuery } from './requests.js';
import { worded } from './worded-finding.js';

// Answers that the log alone gives. They read no row, so they need no thread.

const WARNING_DAYS = 30;

function warningsOf(day: Day): Warning[] {
  return findingsOf(day)
    .map(worded)
    .map((finding) => ({ date: day.date, message: finding.words.en, ...finding }));
}

export async function describeDay(store: Store, date?: string): Promise<Answers['day']> {
  const day = await store.day(store.dayAt(date));
  return {
    date: day.date,
    columns: day.columns,
    presentation: banPresentation(presentationOf(day)),
    warnings: warningsOf(day),
  };
}

export async function describeStore(
  store: Store,
): Promise<Omit<Answers['store'], 'storeBytes' | 'cluster' | 'basemap' | 'feed' | 'feeds'>> {
  const { calendar, state, head, location } = store;
  const recent = await inParallel(calendar.slice(-WARNING_DAYS).reverse(), (day) => unlessDamaged(store.day(day)));
  return {
    name: basename(location),
    days: calendar.length,
    first: calendar.at(0)?.date ?? null,
    last: calendar.at(-1)?.date ?? null,
    committed: head?.body.time ?? null,
    key: state?.settings.key ?? [],
    columns: state?.columns ?? [],
    ...banStore(state?.columns ?? []),
    dumpBytes: sum(calendar, ({ sourceBytes }) => sourceBytes),
    presentation: state && banPresentation(presentationOf(state)),
    warnings: recent.flatMap((day) => (day ? warningsOf(day) : [])),
  };
}

export function listDays({ calendar }: Store, { after = '', limit }: DaysQuery): Answers['days'] {
  const left = calendar.filter(({ date }) => date > after);
  const days = left.slice(0, limit).map(({ date, rows, inserts, updates, deletes, bytes, sourceBytes, startsEra }) => {
    return { date, rows, inserts, updates, deletes, bytes, sourceBytes, startsEra };
  });
  return { days, next: left.length > limit ? days[limit - 1].date : null };
}

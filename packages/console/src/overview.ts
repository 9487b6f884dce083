import { basename } from 'node:path';
import { balColumns, levelsOf, presentationOf, sum, withWarnings } from '#core';
import { findingsOf, type Day, type Store } from '#store';
import type { DayAnswer, DaysAnswer, StoreAnswer, Warning } from './answers.js';
import type { DaysQuery } from './requests.js';
import { warningOf } from './troubles.js';

// Answers that the log alone gives. They read no row, so they need no thread.

const WARNING_DAYS = 30;

function warningsOf(day: Day): Warning[] {
  return withWarnings(findingsOf(day)).warnings.map((message) => warningOf(day.date, message, levelsOf(day)));
}

export async function describeDay(store: Store, date?: string): Promise<DayAnswer> {
  const day = await store.day(store.dayAt(date));
  return { date: day.date, columns: day.columns, presentation: presentationOf(day), warnings: warningsOf(day) };
}

export async function describeStore(
  store: Store,
): Promise<Omit<StoreAnswer, 'storeBytes' | 'cluster' | 'basemap' | 'feed' | 'feeds'>> {
  const { calendar, state, head, location } = store;
  const { street, number, suffix, commune, communeName } = balColumns(state?.columns ?? []);
  return {
    name: basename(location),
    days: calendar.length,
    first: calendar.at(0)?.date ?? null,
    last: calendar.at(-1)?.date ?? null,
    committed: head?.body.time ?? null,
    key: state?.settings.key ?? [],
    columns: state?.columns ?? [],
    addressColumns: { street, number, suffix, commune, communeName },
    dumpBytes: sum(calendar, ({ sourceBytes }) => sourceBytes),
    presentation: state && presentationOf(state),
    warnings: (await store.mapDays(calendar.slice(-WARNING_DAYS).reverse(), warningsOf)).flat(),
  };
}

export function listDays({ calendar }: Store, { after = '', limit }: DaysQuery): DaysAnswer {
  const left = calendar.filter(({ date }) => date > after);
  const days = left.slice(0, limit).map(({ date, rows, inserts, updates, deletes, bytes, sourceBytes, startsEra }) => {
    return { date, rows, inserts, updates, deletes, bytes, sourceBytes, startsEra };
  });
  return { days, next: left.length > limit ? days[limit - 1].date : null };
}

import { basename } from 'node:path';
import { presentationOf, sum } from '#core';
import { findingsOf, type Store } from '#store';
import type { Answers } from './answers.js';
import { banPresentation, banStore } from './ban.js';
import { commandOn } from './commands.js';
import type { Asking } from './endpoint.js';
import type { DaysQuery } from './requests.js';
import type { ServedStore } from './served-stores.js';
import { warningsOf, warningsOfDays } from './warnings.js';

// Answers that the log alone gives. They read no row, so they need no thread.

const WARNING_DAYS = 30;

export async function describeDay(store: Store, served: ServedStore, date?: string): Promise<Answers['day']> {
  const day = await store.day(store.dayAt(date));
  return {
    date: day.date,
    columns: day.columns,
    presentation: banPresentation(presentationOf(day)),
    warnings: warningsOf({ date: day.date, findings: findingsOf(day) }, served),
  };
}

export async function describeStore(
  store: Store,
  asking: Asking,
): Promise<Omit<Answers['store'], 'storeBytes' | 'cluster' | 'basemap' | 'feed' | 'feeds'>> {
  const { calendar, state, head, location } = store;
  const { warnings } = await warningsOfDays(store, calendar.slice(-WARNING_DAYS), asking);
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
    warnings,
    recompute: state && commandOn(asking.store, `recompute ${store.dayAt().date} ./dump --format csv`),
  };
}

export function listDays({ calendar }: Store, { after = '', limit }: DaysQuery): Answers['days'] {
  const left = calendar.filter(({ date }) => date > after);
  const days = left.slice(0, limit).map(({ date, rows, inserts, updates, deletes, bytes, sourceBytes, startsEra }) => {
    return { date, rows, inserts, updates, deletes, bytes, sourceBytes, startsEra };
  });
  return { days, next: left.length > limit ? days[limit - 1].date : null };
}

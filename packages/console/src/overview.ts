import { basename } from 'node:path';
import { balColumns, sum } from '#core';
import type { Store } from '#store';
import type { DaysAnswer, StoreAnswer } from './answers.js';
import type { DaysQuery } from './requests.js';

// Answers that the log alone gives. They read no row, so they need no thread.

const WARNING_DAYS = 30;

export async function describeStore(store: Store): Promise<Omit<StoreAnswer, 'storeBytes' | 'cluster'>> {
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
    warnings: (
      await store.mapDays(calendar.slice(-WARNING_DAYS).reverse(), ({ date, warnings }) =>
        warnings.map((message) => ({ date, message })),
      )
    ).flat(),
  };
}

export function listDays({ calendar }: Store, { after = '', limit }: DaysQuery): DaysAnswer {
  const left = calendar.filter(({ date }) => date > after);
  const days = left.slice(0, limit).map(({ date, rows, inserts, updates, deletes, bytes, sourceBytes, startsEra }) => {
    return { date, rows, inserts, updates, deletes, bytes, sourceBytes, startsEra };
  });
  return { days, next: left.length > limit ? days[limit - 1].date : null };
}

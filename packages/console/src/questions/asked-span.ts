import { z } from 'zod';
import { BaliseError, selectionOf, type Selection } from '#core';
import type { Store } from '#store';
import { BAN_LEVELS } from '../ban.js';
import { changesQuery, type ChangesQuery } from '../requests.js';

export interface AskedSpan extends Omit<ChangesQuery, 'from' | 'to'> {
  readonly from: string | null;
  readonly to: string;
}

/** Takes the filters out of a query that has other parameters too. */
const filtersIn = z.object(changesQuery.shape);

/** With no `from`, one day's own changes. */
export function spanOf(store: Store, query: ChangesQuery): AskedSpan {
  const { from, to, ...filters } = filtersIn.parse(query);
  const day = store.dayAt(to);
  if (from !== undefined && to !== undefined && from > to)
    throw new BaliseError('USAGE', `${from} is after ${to}.`, 'Put the earlier date first.');
  const before = day.startsEra ? null : (store.around(day.date).before?.date ?? null);
  return { from: from ?? before, to: to ?? day.date, ...filters };
}

/** The parts of a file's name that tell one choice of groups from another. A code tells its own level. */
export function groupsInName(selection: Selection): string[] {
  return selection.flatMap(([level, values]) => (BAN_LEVELS.includes(level) ? values : [level, ...values]));
}

/** The same for a span and all its filters. */
export function spanInName(span: AskedSpan): string[] {
  const { from, to, column, moved } = span;
  return [
    ...(from === null ? [to] : [from, to]),
    ...groupsInName(selectionOf(span)),
    ...(column === undefined ? [] : [`column-${column}`]),
    ...(moved === undefined ? [] : [`moved-${moved}m`]),
  ];
}

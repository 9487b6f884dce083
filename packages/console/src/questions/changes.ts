import { BaliseError, changeCount, selectionOf } from '#core';
import { changes, listChanges } from '#query';
import type { Control } from '#runtime';
import { Store } from '#store';
import type { ChangeRowsAnswer, ChangesAnswer } from '../answers.js';
import { MAX_LISTED } from '../limits.js';
import type { ChangeRowsQuery, ChangesFileQuery, ChangesQuery } from '../requests.js';
import { checkSize, orderedPath, type FileOrder } from './file-order.js';

interface AskedSpan extends Omit<ChangesQuery, 'from' | 'to'> {
  readonly store: string;
  readonly from: string | null;
  readonly to: string;
}

/** With no `from`, one day's own changes. */
async function spanOf(
  store: string,
  { from, to, department, commune, group, column, moved }: ChangesQuery,
): Promise<AskedSpan> {
  const opened = await Store.open(store);
  const day = opened.dayAt(to);
  if (from !== undefined && to !== undefined && from > to)
    throw new BaliseError('USAGE', `${from} is after ${to}.`, 'Put the earlier date first.');
  const before = day.startsEra ? null : (opened.around(day.date).before?.date ?? null);
  return { store, from: from ?? before, to: to ?? day.date, department, commune, group, column, moved };
}

export async function changeSummary(store: string, query: ChangesQuery, control: Control): Promise<ChangesAnswer> {
  const found = await changes(await spanOf(store, query), control);
  const { from, to, inserts, updates, deletes, recoded, changedColumns, departments, communes, recodings } = found;
  const { levels, groups } = found;
  return {
    ...{ from, to, inserts, updates, deletes, recoded, changedColumns, departments, levels },
    groups: groups.slice(0, MAX_LISTED),
    communes: communes.slice(0, MAX_LISTED),
    recodings: recodings.slice(0, MAX_LISTED),
    truncated: Math.max(groups.length, communes.length, recoded) > MAX_LISTED,
  };
}

export async function changeRows(store: string, query: ChangeRowsQuery, control: Control): Promise<ChangeRowsAnswer> {
  return listChanges({ ...(await spanOf(store, query)), after: query.after, limit: query.limit }, control);
}

/** Returns the file's path. */
export async function changesFile(
  store: string,
  order: ChangesFileQuery & FileOrder,
  control: Control,
): Promise<string> {
  const span = await spanOf(store, order);
  checkSize(changeCount(await changes(span, control)), order, 'changes');
  const output = orderedPath(
    order,
    ['changes', span.from, span.to, ...selectionOf(span).flatMap(([, values]) => values)],
    order.format,
  );
  await changes({ ...span, output, spreadsheetSafe: true }, control);
  return output;
}

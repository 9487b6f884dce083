import { changeCount } from '#core';
import { changes, listChanges } from '#query';
import type { Control } from '#runtime';
import { Store } from '#store';
import type { ChangeRowsAnswer, ChangesAnswer } from '../answers.js';
import { MAX_LISTED } from '../limits.js';
import type { ChangeRowsQuery, ChangesFileQuery, ChangesQuery } from '../requests.js';
import { spanInName, spanOf } from './asked-span.js';
import { checkSize, orderedPath, type FileOrder } from './file-order.js';

export async function changeSummary(store: string, query: ChangesQuery, control: Control): Promise<ChangesAnswer> {
  const found = await changes(spanOf(await Store.open(store), query), control);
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
  return listChanges({ ...spanOf(await Store.open(store), query), after: query.after, limit: query.limit }, control);
}

/** Returns the file's path. */
export async function changesFile(
  store: string,
  order: ChangesFileQuery & FileOrder,
  control: Control,
): Promise<string> {
  const span = spanOf(await Store.open(store), order);
  checkSize(changeCount(await changes(span, control)), order, 'changes');
  const output = orderedPath(order, ['changes', ...spanInName(span)], order.format);
  await changes({ ...span, output, spreadsheetSafe: true }, control);
  return output;
}

import { join } from 'node:path';
import { changeCount } from '#core';
import { changes } from '#query';
import type { Control, StoreOption } from '#runtime';
import type { Answers } from '../answers.js';
import { banChanges } from '../ban.js';
import { MAX_LISTED } from '../limits.js';
import { spanInName, type AskedSpan } from './asked-span.js';
import { checkSize, fileName, type FileOrder } from './file-order.js';

const FOR_PLACE = { isForPlace: true };

export async function changeSummary(span: AskedSpan & StoreOption, control: Control): Promise<Answers['changes']> {
  const found = await changes(span, control, FOR_PLACE);
  const { from, to, inserts, updates, deletes, recoded, changedColumns, levels, groups, recodings } = found;
  const ban = banChanges(found);
  return {
    ...{ from, to, inserts, updates, deletes, recoded, changedColumns, levels },
    groups: groups.slice(0, MAX_LISTED),
    recodings: recodings.slice(0, MAX_LISTED),
    ...ban,
    truncated: ban.truncated || Math.max(groups.length, recoded) > MAX_LISTED,
  };
}

/** Returns the file's path. */
export async function changesFile(
  { order, format, ...span }: AskedSpan & StoreOption & { order: FileOrder; format: string },
  control: Control,
): Promise<string> {
  checkSize(changeCount(await changes(span, control, FOR_PLACE)), order, 'changes');
  const output = join(order.folder, fileName(['changes', ...spanInName(span)], format));
  await changes({ ...span, output, spreadsheetSafe: true }, control, FOR_PLACE);
  return output;
}

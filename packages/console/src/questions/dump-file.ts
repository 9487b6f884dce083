import { rename } from 'node:fs/promises';
import { join } from 'node:path';
import { BaliseError, checkSelection, findName, selectionOf, sum } from '#core';
import { pluralOf } from '#core/display';
import { recompute, report } from '#query';
import type { Control } from '#runtime';
import { Store } from '#store';
import type { DumpFileQuery } from '../requests.js';
import { groupsInName } from './asked-span.js';
import { checkSize, orderedPath, type FileOrder } from './file-order.js';

/** A day's table as CSV, with formulas defused. Returns the path. */
export async function dumpFile(store: string, order: DumpFileQuery & FileOrder, control: Control): Promise<string> {
  const { date, rows, noun, levels, groups } = await report({ store, date: order.date });
  const opened = await Store.open(store);
  const selection = checkSelection(await opened.day(opened.dayAt(date)), selectionOf(order));
  const top = selection.find(([level]) => findName(levels.slice(0, 1), level) !== undefined)?.[1];
  const rowsIn = (value: string): number => {
    const found = groups.find(({ group }) => group === value);
    if (found !== undefined) return found.rows;
    throw new BaliseError(
      'USAGE',
      `No row is in ${levels[0]} ${value} on ${date}.`,
      `Choose a ${levels[0]} that the day’s report lists.`,
    );
  };
  checkSize(top === undefined ? rows : sum(top, rowsIn), order, 'recompute');
  const [output, { department, group }] = [join(order.folder, 'dump'), order];
  await recompute({ store, date, department, group, output, format: 'csv', spreadsheetSafe: true }, control, {
    countsSelection: false,
  });
  const path = orderedPath(order, [pluralOf(noun), date, ...groupsInName(selection)], 'csv');
  await rename(join(output, 'dump.csv'), path);
  return path;
}

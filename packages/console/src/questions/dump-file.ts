import { rename } from 'node:fs/promises';
import { join } from 'node:path';
import { BaliseError, normalDepartment, selectionOf, sum } from '#core';
import { recompute, report } from '#query';
import type { Control } from '#runtime';
import type { DumpFileQuery } from '../requests.js';
import { checkSize, orderedPath, type FileOrder } from './file-order.js';

/** A day's table as CSV, with formulas defused. Returns the path. */
export async function dumpFile(store: string, order: DumpFileQuery & FileOrder, control: Control): Promise<string> {
  const { date, addresses, departments } = await report({ store, date: order.date });
  const codes = [...new Set(selectionOf(order).flatMap(([, values]) => values.map(normalDepartment)))];
  const rowsIn = (code: string): number => {
    const found = departments.find((each) => each.departement === code);
    if (found !== undefined) return found.addresses;
    throw new BaliseError(
      'USAGE',
      `No row is in department ${code} on ${date}.`,
      'Choose a department that the day’s report lists.',
    );
  };
  checkSize(codes.length === 0 ? addresses : sum(codes, rowsIn), order, 'recompute');
  const output = join(order.folder, 'dump');
  await recompute({ store, date, department: codes, output, format: 'csv', spreadsheetSafe: true }, control, {
    countsSelection: false,
  });
  const path = orderedPath(order, ['addresses', date, ...codes], 'csv');
  await rename(join(output, 'dump.csv'), path);
  return path;
}

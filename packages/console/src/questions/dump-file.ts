import { rename } from 'node:fs/promises';
import { join } from 'node:path';
import { BaliseError, normalDepartment } from '#core';
import { recompute, report } from '#query';
import type { Control } from '#runtime';
import type { DumpFileQuery } from '../requests.js';
import { checkSize, orderedPath, type FileOrder } from './file-order.js';

/** A day's table as CSV, with formulas defused. Returns the path. */
export async function dumpFile(store: string, order: DumpFileQuery & FileOrder, control: Control): Promise<string> {
  const { date, addresses, departments } = await report({ store, date: order.date });
  const department = order.department === undefined ? undefined : normalDepartment(order.department);
  const rows =
    department === undefined ? addresses : departments.find((each) => each.departement === department)?.addresses;
  if (rows === undefined) {
    throw new BaliseError(
      'USAGE',
      `No row is in department ${department ?? ''} on ${date}.`,
      'Choose a department that the day’s report lists.',
    );
  }
  checkSize(rows, order, 'recompute');
  const output = join(order.folder, 'dump');
  await recompute({ store, date, department, output, format: 'csv', spreadsheetSafe: true }, control);
  const path = orderedPath(order, ['addresses', date, department], 'csv');
  await rename(join(output, 'dump.csv'), path);
  return path;
}

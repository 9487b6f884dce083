import { createReadStream, createWriteStream } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { format, parse } from 'fast-csv';
import { BaliseError, defuseFormula, normalDepartment } from '#core';
import { recompute, report } from '#query';
import type { Control } from '#runtime';
import type { DumpFileQuery } from '../requests.js';
import { checkSize, orderedPath, type FileOrder } from './file-order.js';

/** A day's table as CSV. `recompute` is exact, so its output is copied with formulas defused. Returns the path. */
export async function dumpFile(store: string, order: DumpFileQuery & FileOrder, control: Control): Promise<string> {
  const { date, addresses, departments } = report({ store, date: order.date });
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
  const exact = join(order.folder, 'exact');
  await recompute({ store, date, department, output: exact, format: 'csv' }, control);
  const path = orderedPath(order, ['addresses', date, department], 'csv');
  const transform = (cells: string[]): string[] => cells.map((cell) => defuseFormula(cell));
  await pipeline(
    createReadStream(join(exact, 'dump.csv')),
    parse({ delimiter: ';' }),
    format({ delimiter: ';', includeEndRowDelimiter: true, transform }),
    createWriteStream(path),
    { signal: control.signal },
  );
  return path;
}

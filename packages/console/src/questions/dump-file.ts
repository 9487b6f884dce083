import { readdir, rename } from 'node:fs/promises';
import { join } from 'node:path';
import { BaliseError, checkSelection, findName, levelsOf, nounOf, quoteText, selectionOf, sum } from '#core';
import { pluralOf } from '#core/display';
import { recompute, report } from '#query';
import { withDuckDb, type Control } from '#runtime';
import { readParquetSql } from '#sources';
import { Store } from '#store';
import type { DumpFileQuery } from '../requests.js';
import { groupsInName } from './asked-span.js';
import { checkSize, fileName, type FileOrder } from './file-order.js';

/** Joins the parts that `recompute` has written, in order. */
async function joinParts(folder: string, path: string, { signal }: Control): Promise<void> {
  const names = (await readdir(folder)).filter((name) => name.endsWith('.parquet')).sort();
  const parts = readParquetSql(names.map((name) => join(folder, name)));
  await withDuckDb({ scratch: folder, signal, threads: 1, memoryLimit: '256MB' }, (db) =>
    db.run(`COPY (FROM ${parts}) TO ${quoteText(path)} (FORMAT parquet, COMPRESSION zstd, ROW_GROUP_SIZE 32768)`),
  );
}

/** A day's table as Parquet, or as CSV with formulas defused. Returns the path. */
export async function dumpFile(
  { order, ...asked }: DumpFileQuery & { store: string; order: FileOrder },
  control: Control,
): Promise<string> {
  const store = await Store.open(asked.store);
  const day = await store.day(store.dayAt(asked.date));
  const { date, rows } = day;
  const { groups } = await report({ store: asked.store, date }, control);
  const [levels, selection] = [levelsOf(day), checkSelection(day, selectionOf(asked))];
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
  const output = join(order.folder, 'dump');
  await recompute({ ...asked, date, output, spreadsheetSafe: asked.format === 'csv' }, control, {
    countsSelection: false,
  });
  const path = join(order.folder, fileName([pluralOf(nounOf(day)), date, ...groupsInName(selection)], asked.format));
  await (asked.format === 'csv' ? rename(join(output, 'dump.csv'), path) : joinParts(output, path, control));
  return path;
}

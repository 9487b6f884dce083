import { resolve } from 'node:path';
import { BaliseError, isUrl, sum, Tally } from '#core';
import type { Control } from '#runtime';
import { realPath } from '#storage';
import { under } from '../input/files.js';
import { shortfallOf, totalOf } from '../input/input.js';
import type { TaxiOptions } from '../jobs.js';
import { environmentOf, runPipeline, type RunResult } from '../pipeline.js';
import { connectPostgres } from '../postgres-server.js';
import { clean } from './clean.js';
import { tripsInFolder } from './earlier-month.js';
import { replaceFolder } from './replace-folder.js';
import { shareOut } from './share-out.js';

export interface TaxiResult extends RunResult {
  /** From the first midnight up to but excluding the second. */
  readonly window: readonly [string, string];
  readonly input: string;
  readonly output: string;
  readonly table: string | null;
}

function windowOf({ year, month }: TaxiOptions): [string, string] {
  if (!/^[12]\d{3}$/.test(year) || !/^(0?[1-9]|1[0-2])$/.test(month)) {
    throw new BaliseError(
      'USAGE',
      `${year}-${month} is not a month.`,
      'Give --year with four digits, and --month from 1 to 12.',
    );
  }
  const firstOf = (index: number): string => new Date(Date.UTC(Number(year), index)).toISOString().slice(0, 10);
  return [firstOf(Number(month) - 1), firstOf(Number(month))];
}

/** One month of New York's yellow taxi trips, cleaned. */
export function taxi(options: TaxiOptions, control: Control = {}): Promise<TaxiResult> {
  return runPipeline({ ...options, usualDates: 'month-first' }, control, async (input) => {
    const { job } = input;
    const window = windowOf(options);
    const [path, output] = [options.raw, options.interim].map((root) =>
      under(root, 'yellow', ...window[0].split('-').slice(0, 2)),
    );
    const [from, to] = [path, output].map((place) =>
      isUrl(place) ? place.replace(/^s3a/, 's3') : realPath(resolve(place)),
    );
    if (from === to)
      throw new BaliseError(
        'USAGE',
        `The output would replace the input, ${path}.`,
        'Give --raw and --interim different places.',
      );
    const db = options.enableDw ? await connectPostgres(job, environmentOf(options), 'postgres') : null;
    try {
      const { shares, rejected } = await shareOut(input, await input.files(path, 'trips'));
      const tasks = shares.map((sql) => ({ sql, start: window[0], forTable: db !== null }));
      const cleaned = await job.map(clean, tasks);
      const dropped = Tally.sum([rejected, ...cleaned.map((each) => each.dropped)]);
      const written = sum(cleaned, (each) => each.written);
      const read = written + totalOf(dropped);
      // Trips that were read well are no sign of a bad file, as long as some are left.
      const judged = read - (written > 0 ? sum(cleaned, ({ negative }) => negative) : 0);
      const shortfall = written < judged / 2 || written === 0 ? shortfallOf({ path }, read, dropped) : null;
      const inFolder = await tripsInFolder(output, input);
      const table = db && (await (await import('./trips-table.js')).openTable(db, options.dwTable, input));
      const inTable = table?.trips ?? 0;
      if (shortfall) input.doubtIf(inFolder + inTable > 0, shortfall, undefined, written === 0 ? 'NO_ROWS' : undefined);
      input.checkReplacing(output, inFolder, written);
      input.checkReplacing(options.dwTable, inTable, written);

      const parts = cleaned.map(({ parquet }) => parquet);
      const publish = (): Promise<void> => replaceFolder(job, output, parts);
      await (table
        ? table.refill(
            cleaned.flatMap(({ csv }) => csv ?? []),
            publish,
          )
        : publish());
      return { window, input: path, output, read, written, dropped: [dropped], table: db && options.dwTable };
    } finally {
      await db?.close();
    }
  });
}

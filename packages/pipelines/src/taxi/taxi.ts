import { resolve } from 'node:path';
import type { Postgres } from '#connectors/postgres/postgres';
import { BaliseError, formatList, isUrl, sum, Tally } from '#core';
import { withJob, type Control, type Job } from '#runtime';
import { realPath } from '#storage';
import { noInput, under } from '../input/files.js';
import { Input, shortfallOf, totalOf } from '../input/input.js';
import type { TaxiOptions } from '../jobs.js';
import { checkOwnColumns } from '../own-columns.js';
import { environmentOf, type RunResult } from '../pipeline.js';
import { connectPostgres, copyFiles, hasTables } from '../postgres-server.js';
import { clean, type Cleaned } from './clean.js';
import { TRIP_COLUMNS } from './columns.js';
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
  return withJob(control, async (job) => {
    const window = windowOf(options);
    const [input, output] = [options.raw, options.interim].map((root) =>
      under(root, 'yellow', ...window[0].split('-').slice(0, 2)),
    );
    const [from, to] = [input, output].map((place) =>
      isUrl(place) ? place.replace(/^s3a/, 's3') : realPath(resolve(place)),
    );
    if (from === to)
      throw new BaliseError(
        'USAGE',
        `The output would replace the input, ${input}.`,
        'Give --raw and --interim different places.',
      );
    const db = options.enableDw ? await connectPostgres(job, environmentOf(options), 'postgres') : null;
    try {
      const reading = new Input(job, options, 'month-first');
      const files = await reading.files(input);
      if (files.length === 0) throw noInput('trips', input);
      const { shares, rejected } = await shareOut(job, reading, files);
      const cleaned = await job.map(
        clean,
        shares.map((sql) => ({ sql, start: window[0], forTable: db !== null })),
      );
      const dropped = Tally.sum([rejected, ...cleaned.map((each) => each.dropped)]);
      const written = sum(cleaned, (each) => each.written);
      const read = written + totalOf(dropped);
      // Trips that were read well are no sign of a bad file, as long as some are left.
      const judged = read - (written > 0 ? sum(cleaned, ({ negative }) => negative) : 0);
      const shortfall = written < judged / 2 || written === 0 ? shortfallOf(input, read, dropped) : null;
      const inFolder = await tripsInFolder(output, reading);
      const inTable = db === null ? 0 : await tripsInTable(db, options.dwTable, reading);
      if (shortfall !== null && inFolder + inTable > 0) reading.checkUsable(input, read, dropped);
      else if (shortfall !== null) reading.warnings.push(shortfall);
      reading.checkReplacing(output, inFolder, written);
      reading.checkReplacing(options.dwTable, inTable, written);

      const publish = (): Promise<void> =>
        replaceFolder(
          job,
          output,
          cleaned.map(({ parquet }) => parquet),
        );
      await (db ? db.transaction(() => refill(job, db, options.dwTable, cleaned).then(publish)) : publish());
      return {
        window,
        input,
        output,
        read,
        written,
        dropped: Object.fromEntries(dropped),
        table: db && options.dwTable,
        warnings: reading.warnings,
      };
    } finally {
      await db?.close();
    }
  });
}

async function tableNamed(db: Postgres, typed: string): Promise<string> {
  const { quoteTable } = await import('#connectors/postgres/postgres');
  const [schema, ...rest] = typed.split('.');
  return quoteTable(rest.length > 0 ? { schema, name: rest.join('.') } : await db.resolve(typed));
}

/** How many trips the table holds. Refuses one that lacks columns, and doubts one in which the user has values of their own. */
async function tripsInTable(db: Postgres, typed: string, input: Input): Promise<number> {
  const table = await tableNamed(db, typed);
  // Begins the transaction that refills the table.
  await db.lock(table);
  if (!(await hasTables(db, table))) return 0;
  const ours = Object.keys(TRIP_COLUMNS).map((name) => name.toLowerCase());
  const held = await (await import('#connectors/postgres/table-columns')).columnTypesOf(db, table);
  const missing = ours.filter((name) => !held.has(name));
  if (missing.length > 0)
    throw new BaliseError(
      'TARGET_REFUSED',
      `The table ${table} lacks columns that trips need: ${formatList(missing)}.`,
      'Add them, or give --dwTable a new name, and the table is created. Nothing was written.',
    );
  await checkOwnColumns(db, input, { table, ours });
  return db.count(table);
}

/** Truncated and never dropped, so that its indexes and views stay. */
async function refill(job: Job, db: Postgres, typed: string, cleaned: readonly Cleaned[]): Promise<void> {
  const table = await tableNamed(db, typed);
  const columns = Object.entries(TRIP_COLUMNS).map(([name, type]) => [name.toLowerCase(), type]);
  await db.query(
    `CREATE TABLE IF NOT EXISTS ${table} (${columns.map((column) => column.join(' ')).join(', ')}); TRUNCATE ${table}`,
  );
  await copyFiles(
    job,
    db,
    `${table} (${columns.map(([name]) => name).join(', ')})`,
    cleaned.flatMap(({ csv }) => csv ?? []),
  );
}

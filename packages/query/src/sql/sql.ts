import { basename } from 'node:path';
import type { DuckDBConnection, DuckDBValueConverter, Json } from '@duckdb/node-api';
import { stateOf } from '#capture';
import { BaliseError, messageOf, quoteText } from '#core';
import { storeFolder, withDuckDb, withJob, type Control, type Job, type StoreOption } from '#runtime';
import { readParquetSql } from '#sources';
import { changeFilesOf, Store, type CalendarDay } from '#store';

const DEFAULT_MAX_ROWS = 1_000_000;

export interface SqlOptions extends StoreOption {
  /** One SELECT, in DuckDB's dialect, over the views `snapshot` and `changes`. */
  readonly query: string;
  /** The day of `snapshot`, and the last of `changes`. By default, the last stored day. */
  readonly date?: string;
  /** The values of `$1`, `$2`… */
  readonly parameters?: readonly (string | number)[];
  readonly maxRows?: number;
}

export interface SqlResult {
  readonly columns: readonly string[];
  readonly rows: readonly (readonly unknown[])[];
  /** Whether there were more than `maxRows`. */
  readonly truncated: boolean;
  readonly warnings: readonly string[];
}

function badQuery(message: string): BaliseError {
  return new BaliseError(
    'BAD_QUERY',
    message,
    'Write one SELECT over the views snapshot and changes. `DESCRIBE snapshot` lists the columns.',
  );
}

export async function sql(options: SqlOptions, control: Control = {}): Promise<SqlResult> {
  const store = Store.open(storeFolder(options));
  const day = store.dayAt(options.date);
  return withJob(control, (job) =>
    withDuckDb({ scratch: job.run.dir, signal: job.signal, memoryLimit: '512MB' }, async (db) => {
      const paths = await createViews(job, db, store, day, options.query);
      await db.run(`
        SET allowed_paths = [${paths.map(quoteText).join(', ')}];
        SET enable_external_access = false;
        SET lock_configuration = true`);
      return select(db, options).catch((error: unknown) => {
        throw error instanceof BaliseError ? error : badQuery(messageOf(error).split('\n\n')[0].replaceAll('\n', ' '));
      });
    }),
  );
}

/** A view can be costly to make, so only those that the query names are. Returns the files that they read. */
async function createViews(
  job: Job,
  db: DuckDBConnection,
  store: Store,
  day: CalendarDay,
  query: string,
): Promise<string[]> {
  const namesNeither = !/snapshot|changes/i.test(query);
  const snapshot =
    namesNeither || /snapshot/i.test(query) ? (await stateOf(job, store, day)).files.map(({ path }) => path) : [];
  if (snapshot.length > 0)
    await db.run(`CREATE VIEW snapshot AS FROM ${readParquetSql(snapshot, 'union_by_name = false')}`);

  const days = namesNeither || /changes/i.test(query) ? store.calendar.filter(({ date }) => date <= day.date) : [];
  const changes = days.flatMap((each) => changeFilesOf(store.day(each)).map(({ path }) => ({ path, date: each.date })));
  if (changes.length > 0) {
    await db.run(`
      CREATE VIEW changes AS
      SELECT day::DATE AS day, stored.* EXCLUDE (balise_file)
      FROM ${readParquetSql(
        changes.map(({ path }) => path),
        "union_by_name = true, filename = 'balise_file'",
      )} AS stored
      JOIN (VALUES ${changes.map(({ path, date }) => `(${quoteText(basename(path))}, ${quoteText(date)})`).join(', ')}) AS days (file, day)
        ON parse_filename(balise_file) = days.file`);
  }
  return [...snapshot, ...changes.map(({ path }) => path)];
}

async function select(
  db: DuckDBConnection,
  { query, parameters, maxRows = DEFAULT_MAX_ROWS }: SqlOptions,
): Promise<SqlResult> {
  const { DuckDBDecimalValue, JsonDuckDBValueConverter, StatementType } = await import('@duckdb/node-api');
  if (/^[\s;]*$/.test(query)) throw badQuery('The query is empty.');
  const statements = await db.extractStatements(query);
  if (statements.count !== 1) throw badQuery(`The query is ${statements.count} statements, and only one is allowed.`);
  const statement = await statements.prepare(0);
  // Files that may be read could otherwise be written too.
  if (statement.statementType !== StatementType.SELECT)
    throw badQuery(`Only SELECT is allowed, not ${StatementType[statement.statementType]}.`);
  if (parameters) statement.bind([...parameters]);

  // DuckDB gives a count as text, in case it is too large for JSON. It seldom is.
  const toJson: DuckDBValueConverter<Json> = (value, type, convert) => {
    if (typeof value === 'bigint' && Number.isSafeInteger(Number(value))) return Number(value);
    return value instanceof DuckDBDecimalValue && value.width <= 18
      ? value.toDouble()
      : JsonDuckDBValueConverter(value, type, convert);
  };
  const reader = await statement.streamAndReadUntil(maxRows + 1);
  const rows = reader.convertRows(toJson);
  const truncated = rows.length > maxRows;
  const warnings = truncated
    ? [`Only the first ${maxRows} rows are given. Narrow the query, or raise --max-rows.`]
    : [];
  return { columns: reader.deduplicatedColumnNames(), rows: rows.slice(0, maxRows), truncated, warnings };
}

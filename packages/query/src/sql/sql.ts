import type { DuckDBConnection, DuckDBValueConverter, Json } from '@duckdb/node-api';
import { BaliseError, messageOf, quoteText } from '#core';
import { withDuckDb, withReader, type Control, type StoreOption } from '#runtime';
import { lastCommit } from '#store';
import { checkedPaths } from '../output/checked-files.js';
import { viewsFor } from './views.js';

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

export function sql(options: SqlOptions, control: Control = {}): Promise<SqlResult> {
  return withReader(options, control, async (job, store) => {
    const views = await viewsFor(job, store, store.dayAt(options.date), options.query);
    const paths = views.flatMap((view) => view.paths);
    try {
      return await withDuckDb({ scratch: job.localDir, signal: job.signal, memoryLimit: '512MB' }, async (db) => {
        for (const { name, definition } of views) await db.run(`CREATE VIEW ${name} AS ${definition}`);
        await db.run(`
          SET allowed_paths = [${paths.map(quoteText).join(', ')}];
          SET enable_external_access = false;
          SET lock_configuration = true`);
        return select(db, options).catch((error: unknown) => {
          throw error instanceof BaliseError
            ? error
            : badQuery(messageOf(error).split('\n\n')[0].replaceAll('\n', ' '));
        });
      });
    } catch (error) {
      // On a disk DuckDB reads the store's own files, which later commits may have swept since they were checked.
      if (store.storage.disk && (await lastCommit(store.storage)) > store.commit)
        await checkedPaths(
          job,
          views.flatMap(({ files }) => files),
        );
      throw error;
    }
  });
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

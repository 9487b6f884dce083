import type { DuckDBConnection, DuckDBValueConverter, Json } from '@duckdb/node-api';
import { withReader } from '#capture';
import {
  BaliseError,
  inParallel,
  messageOf,
  misfitFindings,
  numbersFrom,
  plural,
  quoteName,
  quoteText,
  withWarnings,
  type Finding,
  type Findings,
  type Shape,
} from '#core';
import { withDuckDb, type Control } from '#runtime';
import { unreadableParquet } from '#sources';
import { lastCommit } from '#store';
import type { SqlOptions } from '../jobs.js';
import { checkedPaths } from '../output/checked-files.js';
import { answerFile, type AnswerFile } from './answer-file.js';
import { attach, attachmentsOf, withDates, type AttachedView } from './attach.js';
import { withTypes } from './typed-view.js';
import type { SqlView } from './view.js';
import { viewsFor } from './views.js';

const MOST_ROWS = 1_000_000;

export interface SqlResult extends Findings {
  readonly columns: readonly string[];
  readonly rows: readonly (readonly unknown[])[];
  /** Whether there were more than `maxRows`. */
  readonly truncated: boolean;
  /** With `output`, that file and how many rows it has. */
  readonly output?: string;
  readonly written?: number;
}

function badQuery(message: string): BaliseError {
  return new BaliseError(
    'BAD_QUERY',
    message,
    'Write one SELECT over the views snapshot, changes and versions. `DESCRIBE snapshot` lists the columns.',
  );
}

export function sql(options: SqlOptions, control: Control = {}): Promise<SqlResult> {
  return withReader(options, control, async (job, store) => {
    const attachments = attachmentsOf(options.attach);
    const file =
      options.output === undefined
        ? null
        : await answerFile(job, options.output, attachments, options.spreadsheetSafe === true);
    const attached = await inParallel(attachments, (each) => attach(job, each), 1);
    const views = await viewsFor(
      job,
      store,
      store.dayAt(options.date),
      options.query,
      attachments.map(({ name }) => name),
    );
    const paths = [...[...views, ...attached].flatMap((view) => view.paths), ...(file ? [file.draft] : [])];
    const shape =
      options.typed === true && store.state
        ? { settings: store.state.settings, columns: store.manifest.spellings }
        : null;
    try {
      return await withDuckDb({ scratch: job.localDir, signal: job.signal, memoryLimit: '512MB' }, async (db) => {
        const findings = attached.flatMap((view) => view.findings);
        for (const view of views) findings.push(...(await addView(db, view, shape)));
        for (const view of attached) await addAttached(db, view);
        await db.run(`
          SET allowed_paths = [${paths.map(quoteText).join(', ')}];
          SET enable_external_access = false;
          SET lock_configuration = true`);
        const { types, ...answer } = await select(db, options, file).catch((error: unknown) => {
          throw error instanceof BaliseError
            ? error
            : badQuery(messageOf(error).split('\n\n')[0].replaceAll('\n', ' '));
        });
        await file?.publish(types);
        if (answer.truncated) findings.push({ code: 'answer-cut', rows: answer.rows.length });
        return { ...answer, ...withWarnings(findings) };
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

/** With a shape, the view takes its types. Gives the findings about values that do not fit. */
async function addView(db: DuckDBConnection, view: SqlView, shape: Shape | null): Promise<Finding[]> {
  const { definition, misfits } = shape ? await withTypes(db, view, shape) : { ...view, misfits: [] };
  await db.run(`CREATE VIEW ${view.name} AS ${definition}`);
  return misfitFindings(misfits).map((finding) => ({ ...finding, about: view.name }));
}

async function addAttached(db: DuckDBConnection, { name, definition, isText }: AttachedView): Promise<void> {
  try {
    await db.run(`CREATE VIEW ${quoteName(name)} AS ${isText ? await withDates(db, definition) : definition}`);
  } catch (error) {
    throw unreadableParquet(`The file attached as ${name}`, error);
  }
}

async function select(
  db: DuckDBConnection,
  { query, parameters, output, maxRows: asked }: SqlOptions,
  file: AnswerFile | null,
): Promise<Omit<SqlResult, keyof Findings> & { readonly types: readonly string[] }> {
  const { DuckDBDecimalValue, JsonDuckDBValueConverter, StatementType } = await import('@duckdb/node-api');
  if (/^[\s;]*$/.test(query)) throw badQuery('The query is empty.');
  const statements = await db.extractStatements(query);
  if (statements.count !== 1) throw badQuery(`The query is ${statements.count} statements, and only one is allowed.`);
  const statement = await statements.prepare(0);
  // Files that may be read could otherwise be written too.
  if (statement.statementType !== StatementType.SELECT)
    throw badQuery(`Only SELECT is allowed, not ${StatementType[statement.statementType]}.`);
  if (file) {
    const columns = numbersFrom(0, statement.columnCount - 1).map((i) => statement.columnName(i));
    const types = columns.map((_, i) => statement.columnType(i).toString());
    const { rowsChanged: written } = await db.run(file.copySql(query, types, columns), parameters && [...parameters]);
    return { columns, rows: [], truncated: false, output, written, types };
  }
  if (parameters) statement.bind([...parameters]);

  // DuckDB gives a count as text, in case it is too large for JSON. It seldom is.
  const toJson: DuckDBValueConverter<Json> = (value, type, convert) => {
    if (typeof value === 'bigint' && Number.isSafeInteger(Number(value))) return Number(value);
    // A double holds any fifteen digits.
    return value instanceof DuckDBDecimalValue && value.width <= 18 && Math.abs(Number(value.value)) < 1e15
      ? value.toDouble()
      : JsonDuckDBValueConverter(value, type, convert);
  };
  const maxRows = asked ?? MOST_ROWS;
  const reader = await statement.streamAndReadUntil(maxRows + 1);
  const truncated = reader.currentRowCount > maxRows;
  if (truncated && asked === undefined)
    throw new BaliseError(
      'LIMIT_EXCEEDED',
      `The answer has over ${plural(maxRows, 'row')}, which is too many to hold in memory.`,
      'Write it to a file with --out, narrow the query, or cut it with --max-rows.',
    );
  const rows = reader.convertRows(toJson);
  return { columns: reader.deduplicatedColumnNames(), rows: rows.slice(0, maxRows), truncated, types: [] };
}

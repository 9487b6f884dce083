import type { DuckDBConnection } from '@duckdb/node-api';
import { BaliseError, findName, inParallel, plural, quoteName, redactUrl } from '#core';
import type { Job } from '#runtime';
import {
  fetchSources,
  onDisk,
  openText,
  readCsv,
  readParquetSql,
  readStart,
  settleEncoding,
  type SourceFile,
} from '#sources';
import { isParquet } from '#store';
import type { SqlView } from './view.js';
import { VIEW_NAMES } from './views.js';
const BATCH_ROWS = 32_768;

/** A file of the user's, and the name that a query knows it by. */
export interface Attachment {
  readonly name: string;
  readonly source: string;
}

export interface AttachedView extends Omit<SqlView, 'nameOf' | 'files'> {
  /** Whether it came as text, whose columns have no types. */
  readonly isText: boolean;
  readonly warnings: readonly string[];
}

export function attachmentsOf(typed: string | readonly string[] = []): Attachment[] {
  const taken = [...VIEW_NAMES];
  return [typed].flat().map((each) => {
    const [, name = '', source = ''] = /^([\p{L}_][\p{L}\d_]*)=(.+)$/su.exec(each) ?? [];
    if (name === '')
      throw new BaliseError(
        'USAGE',
        `--attach cannot be ${JSON.stringify(redactUrl(each))}.`,
        'Write it as NAME=FILE, as in customers=customers.csv.',
      );
    if (findName(taken, name) !== undefined)
      throw new BaliseError('USAGE', `--attach names ${name}, which is already a view.`, 'Give the file another name.');
    taken.push(name);
    return { name, source };
  });
}

/** Reads a file as `integrate` would, into Parquet of text. */
async function readAsText(job: Job, file: SourceFile): Promise<{ paths: readonly string[]; warnings: string[] }> {
  const search = { accepts: (): boolean => true };
  for (let text = await openText(job, file, search); ; text = await settleEncoding(job, text, search)) {
    const { header, name, isEncodingGuessed, glimpse } = text;
    const part = { ...text, layout: { ...header, columns: header.names, keyFields: [0], keyless: true } };
    const [read] = await job.map(readCsv, [{ part, columns: header.names, defaults: {}, batchRows: BATCH_ROWS }]);
    if (read === null) continue;
    const warnings = [
      ...read.rejected.map(([why, rows]) => `${name} has ${plural(rows, 'row')} left out, as ${why}.`),
      ...(isEncodingGuessed
        ? [`${name} is not UTF-8, and was read as Windows-1252. If that is wrong, save it as UTF-8.`]
        : []),
      ...(glimpse.isPadded ? [`Cells of ${name} have spaces around them, which are kept. trim() takes them off.`] : []),
    ];
    return { paths: read.paths, warnings };
  }
}

export async function attach(job: Job, { name, source }: Attachment): Promise<AttachedView> {
  const fetched = await fetchSources(job, [source]);
  const read = await inParallel(
    fetched.files,
    async (given) => {
      const file = await onDisk(job, given);
      return isParquet(await readStart(file, 4))
        ? { paths: [file.path], warnings: [], isText: false }
        : { ...(await readAsText(job, file)), isText: true };
    },
    1,
  );
  const paths = read.flatMap((each) => each.paths);
  const warnings = [...fetched.warnings, ...read.flatMap((each) => each.warnings)];
  return {
    name,
    paths,
    definition: `FROM ${readParquetSql(paths)}`,
    isText: read.every(({ isText }) => isText),
    warnings,
  };
}

/** Text stays text, so that codes keep their zeros. But a column of nothing but ISO dates becomes dates, to compare with days. */
export async function withDates(db: DuckDBConnection, definition: string): Promise<string> {
  const found = await db.runAndReadAll(
    `SELECT bool_and(coalesce(try_cast(COLUMNS(*) AS DATE)::VARCHAR, '') = COLUMNS(*)) FROM (${definition})`,
  );
  const [areDates] = found.getRowsJS();
  const dates = found
    .columnNames()
    .filter((_, i) => areDates[i] === true)
    .map(quoteName);
  return dates.length === 0
    ? definition
    : `SELECT * REPLACE (${dates.map((name) => `${name}::DATE AS ${name}`).join(', ')}) FROM (${definition})`;
}

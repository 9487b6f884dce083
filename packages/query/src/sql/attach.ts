import type { DuckDBConnection } from '@duckdb/node-api';
import {
  BaliseError,
  findName,
  inParallel,
  lackingNames,
  quoteName,
  quoteText,
  redactUrl,
  type Finding,
  type ReadingOptions,
} from '#core';
import type { Job } from '#runtime';
import { checkParquet, readParquetSql, readStart } from '#sources';
import { isParquet } from '#store';
import { splitFlags, withFlagAdvice } from '../input/file-flags.js';
import { fetchUserFiles, readAsText } from '../input/user-file.js';
import type { SqlView } from './view.js';
import { VIEW_NAMES } from './views.js';

/** A file of the user's, and the name that a query knows it by. */
export interface Attachment {
  readonly name: string;
  readonly source: string;
  readonly options: ReadingOptions;
}

export interface AttachedView extends Omit<SqlView, 'nameOf' | 'files'> {
  /** Whether it came as text, whose columns have no types. */
  readonly isText: boolean;
  readonly findings: readonly Finding[];
}

/** The same `NAME=FILE --FLAG…`, with another spelling of its file. */
export function withAttachedSource(typed: string, respell: (source: string) => string): string {
  const [{ name, source }] = attachmentsOf(typed);
  return `${name}=${respell(source)}${typed.slice(name.length + 1 + source.length)}`;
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
    return { name, ...splitFlags(source) };
  });
}

export function attach(job: Job, attachment: Attachment): Promise<AttachedView> {
  const { name, source } = attachment;
  return withFlagAdvice(
    { code: 'flags-of-attachment', name, source: redactUrl(source) },
    readAttached(job, attachment),
  );
}

async function readAttached(job: Job, { name, source, options }: Attachment): Promise<AttachedView> {
  const fetched = await fetchUserFiles(job, source, options);
  const read = await inParallel(
    fetched.files,
    async (file) => {
      if (!isParquet(await readStart(file, 4)))
        return { ...(await readAsText(job, file, options)), select: '*', isText: true };
      // DuckDB reads Parquet where it lies, so that its columns keep their types.
      const { partition = {} } = file;
      const added = lackingNames(Object.keys(partition), await checkParquet(file)).map(
        (column) => `nullif(${quoteText(partition[column])}, '') AS ${quoteName(column)}`,
      );
      return { paths: [file.path], findings: [], select: ['*', ...added].join(', '), isText: false };
    },
    1,
  );
  const paths = read.flatMap((each) => each.paths);
  const pathsBySelect = new Map<string, string[]>(read.map(({ select }) => [select, []]));
  for (const each of read) pathsBySelect.get(each.select)?.push(...each.paths);
  const selects = [...pathsBySelect].map(([select, own]) => `SELECT ${select} FROM ${readParquetSql(own)}`);
  const findings = [...fetched.findings, ...read.flatMap((each) => each.findings)];
  return {
    name,
    paths,
    definition: selects.join(' UNION ALL BY NAME '),
    isText: read.every(({ isText }) => isText),
    findings,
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

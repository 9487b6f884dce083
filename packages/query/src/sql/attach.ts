import type { DuckDBConnection } from '@duckdb/node-api';
import {
  advisesReading,
  BaliseError,
  batchesOf,
  checkDelimiter,
  FILE_OPTIONS,
  findName,
  flagOf,
  inParallel,
  lackingNames,
  parseList,
  quoteName,
  quoteText,
  redactUrl,
  sentenceOf,
  settleReading,
  unionOfNames,
  type Finding,
  type OptionKind,
  type ReadingOptions,
} from '#core';
import type { Job } from '#runtime';
import {
  checkParquet,
  fetchSources,
  onDisk,
  openText,
  readKeyless,
  readParquetSql,
  readStart,
  settleDoubts,
  type SourceFile,
} from '#sources';
import { isParquet } from '#store';
import type { SqlView } from './view.js';
import { VIEW_NAMES } from './views.js';

const BATCH_ROWS = 32_768;
/** Each file is written in its own way, so the flags that say how follow its name: `c=old.csv --encoding cp850`. */
const FLAGS = new Map(Object.entries(FILE_OPTIONS).map(([name, { kind }]) => [flagOf(name), { name, kind }]));
const READING_FLAG = new RegExp(` +--(${[...FLAGS.keys()].join('|')})(?=[ =]|$)`);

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

/** A flag's value, which may stand in quotes, as it does in a hint. */
function valueOf(kind: OptionKind, typed: string): unknown {
  const text = /^(["']).+\1$/s.test(typed) ? typed.slice(1, -1) : typed;
  if (kind === 'flag') return true;
  return kind === 'whole' ? Number(text) : kind === 'names' ? (parseList(text) ?? [text]) : text;
}

function withOptions(typed: string): Omit<Attachment, 'name'> {
  const [source, ...flags] = typed.split(READING_FLAG);
  const options: Record<string, unknown> = {};
  for (const [flag, value] of batchesOf(flags, 2)) {
    const declared = FLAGS.get(flag);
    if (declared) options[declared.name] = valueOf(declared.kind, value.slice(1));
  }
  return { source, options };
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
    return { name, ...withOptions(source) };
  });
}

/** Reads a file as `integrate` would, into Parquet of text. */
async function readAsText(
  job: Job,
  file: SourceFile,
  options: ReadingOptions,
): Promise<{ paths: readonly string[]; findings: Finding[] }> {
  const encoding = options.encoding === false ? undefined : options.encoding;
  const reading = settleReading(options) ?? {};
  const delimiter = options.delimiter === undefined ? undefined : checkDelimiter(options.delimiter);
  const text = await openText(job, file, { ...reading, encoding, delimiter, accepts: () => true });
  const { header, name } = text;
  const defaults = file.partition ?? {};
  const columns = unionOfNames(header.names, Object.keys(defaults));
  const read = await readKeyless(job, text, {
    columns,
    fields: header.names,
    defaults,
    batchRows: BATCH_ROWS,
    reading,
  });
  const leftOut = read.faults.map(([fault, rows]): Finding => ({ code: 'rows-left-out', file: name, rows, fault }));
  return { paths: read.paths, findings: [...leftOut, ...read.findings] };
}

export async function attach(job: Job, attachment: Attachment): Promise<AttachedView> {
  const flagsGoThere: Finding = {
    code: 'flags-of-attachment',
    name: attachment.name,
    source: redactUrl(attachment.source),
  };
  try {
    const view = await readAttached(job, attachment);
    return view.findings.some(advisesReading) ? { ...view, findings: [...view.findings, flagsGoThere] } : view;
  } catch (error) {
    const isAboutReading = error instanceof BaliseError && error.isRefusal && error.code !== 'SOURCE_CUT';
    throw isAboutReading ? error.withHint(`${error.hint} ${sentenceOf(flagsGoThere)}`) : error;
  }
}

async function readAttached(job: Job, { name, source, options }: Attachment): Promise<AttachedView> {
  const fetched = await fetchSources(job, [source]);
  settleDoubts(fetched.doubts ?? [], settleReading(options)?.asIs);
  const read = await inParallel(
    fetched.files,
    async (given) => {
      const file = { ...(await onDisk(job, given)), partition: given.partition };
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

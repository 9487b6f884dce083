import { statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { DuckDBConnection } from '@duckdb/node-api';
import type { SchemaTree } from 'hyparquet';
import {
  BaliseError,
  checkDistinct,
  formatList,
  ifAny,
  isUrl,
  messageOf,
  quoteText,
  typedList,
  uniqueName,
} from '#core';
import { Job, withScratch } from '#runtime';
import { onDisk } from '../../files/read-source.js';
import { checkUnchanged, type SourceFile } from '../../files/source-file.js';
import { chunksOf, spool } from '../../files/spool.js';
import { leavesOf, type ParquetColumn } from './footer.js';
import { withJobDuckDb } from './shared-duckdb.js';
import { readParquetSql, unreadableParquet } from './sql.js';

// DuckDB gives the text of the columns that are not plain text already. It writes them to a second Parquet file, row for row.

/** DuckDB reads a wider decimal as a double. */
const MAX_DECIMAL_DIGITS = 38;
/** Failures of the machine, which say nothing about the file. */
const NOT_THE_FILE = /^(Out of Memory|INTERRUPT) Error|Could not write|No space left/i;
const NOT_SUPPORTED = /not implemented|unsupported|only supported|not supported/i;
const PROGRESS_MS = 250;

export function isNested({ tree: { children, element } }: ParquetColumn): boolean {
  return children.length > 0 || element.repetition_type === 'REPEATED';
}

function isWideDecimal({ tree }: ParquetColumn): boolean {
  return leavesOf(tree).some(({ precision = 0 }) => precision > MAX_DECIMAL_DIGITS);
}

function hasInt96({ tree }: ParquetColumn): boolean {
  return leavesOf(tree).some(({ type }) => type === 'INT96');
}

/** Whether the first rules may round a column's values, as they do Spark's old timestamps, or write 0.5 as `.5`. */
export function differsByOldRules(column: ParquetColumn): boolean {
  const { precision, scale } = column.tree.element;
  return isWideDecimal(column) || hasInt96(column) || (precision !== undefined && precision === scale);
}

/** Refuses a column that DuckDB would round, or whose members it would rename. */
export function checkExact({ name: file }: SourceFile, column: ParquetColumn): void {
  const leaveOut = `leave it out with --ignore ${typedList([column.name])}.`;
  const checkMembers = ({ children }: SchemaTree): void => {
    checkDistinct(
      `In ${file}, ${column.name}`,
      children.map(({ element }) => element.name),
      `So are members. Rename one, or ${leaveOut}`,
    );
    children.forEach(checkMembers);
  };
  checkMembers(column.tree);
  if (!isWideDecimal(column)) return;
  throw new BaliseError(
    'SOURCE_UNREADABLE',
    `The column ${column.name} of ${file} is a decimal of over ${MAX_DECIMAL_DIGITS} digits, which would be rounded.`,
    `Write it as text or as a narrower decimal, or ${leaveOut}`,
  );
}

/** A column as docs/reference/formats.md says that it is written. For most types, that is how DuckDB writes them. */
function textSql(column: ParquetColumn, sql: string, type: string, valueRules: number): string {
  const isJson = isNested(column) && /^(STRUCT|MAP|UNION)\(|\]$/.test(type);
  const text = `${isJson ? `to_json(${sql})` : sql}::VARCHAR`;
  // Older writers do not mark their text as text.
  const decoded = `try(decode(${sql}))`;
  if (valueRules === 1) return type === 'BLOB' ? `coalesce(${decoded}, ${text})` : text;

  // Text that looks escaped is escaped too, so that no two values have one text.
  if (type === 'BLOB') return `if(NOT regexp_matches(${decoded}, '\\\\x[0-9A-F]{2}'), ${decoded}, ${text})`;
  // DuckDB keeps INT96's nanoseconds only as a date and a time.
  if (hasInt96(column))
    return isJson
      ? `regexp_replace(${text}, '\\{"date":"([0-9-]+)","time":"([0-9:.]+)"\\}', '"\\1 \\2"', 'g')`
      : `${sql}.date || ' ' || ${sql}.time`;
  if (type === 'FLOAT' || type === 'DOUBLE') return `if(isnan(${sql}), 'nan', ${text})`;
  return /^DECIMAL\((\d+),\1\)$/.test(type) ? `replace(${text}, '.', '0.')` : text;
}

async function writeTexts(
  db: DuckDBConnection,
  file: SourceFile,
  all: readonly ParquetColumn[],
  wanted: readonly ParquetColumn[],
  valueRules: number,
  path: string,
): Promise<void> {
  // The text must not depend on the machine's zone or language, and a file that is read once needs no cache.
  await db.run(`SET TimeZone = 'UTC'; SET Calendar = 'gregorian'; SET enable_external_file_cache = false`);
  const source = readParquetSql([file.path], `int96_as = '${valueRules > 1 ? 'struct' : 'timestamp'}'`);
  const table = `${source} AS file (${all.map((_, i) => `c${i}`).join(', ')})`;
  const types = (await db.runAndReadAll(`DESCRIBE FROM ${table}`)).getRowsJS() as [string, string][];
  const texts = wanted.map((column) => {
    const [sql, type] = types[all.indexOf(column)];
    return `nullif(${textSql(column, sql, type, valueRules)}, '') AS ${sql}`;
  });
  await db.run(`
    COPY (SELECT ${texts.join(', ')} FROM ${table}) TO ${quoteText(path)}
    (FORMAT parquet, PARQUET_VERSION v1, COMPRESSION uncompressed, WRITE_BLOOM_FILTER false, ROW_GROUP_SIZE 32768)`);
}

function refusal(file: SourceFile, wanted: readonly ParquetColumn[], error: unknown): unknown {
  checkUnchanged(file);
  const [cause] = messageOf(error).split('\n');
  if (NOT_THE_FILE.test(cause)) return error;
  if (!NOT_SUPPORTED.test(cause)) return unreadableParquet(file.name, error);
  const named = wanted.filter(({ chunks }) =>
    chunks.some(({ codec, encodings }) => [codec, ...encodings].some((each) => cause.includes(each))),
  );
  return new BaliseError(
    'SOURCE_UNREADABLE',
    `${file.name} is written in a way that Balise does not read${ifAny(named, `, in ${formatList(named.map(({ name }) => name))}`)}: ${cause}`,
    'The file may well be sound. Write it again with its writer’s default encodings, or leave that column out with --ignore.',
  );
}

/** Writes some of a file's columns to the scratch space, as text. The one at position 3 is named `c3`. */
export async function typedColumnsAsText(
  job: Job,
  given: SourceFile,
  all: readonly ParquetColumn[],
  wanted: readonly ParquetColumn[],
  valueRules: number,
): Promise<SourceFile> {
  const writeIn = async (folder: string): Promise<SourceFile> => {
    const file = await onDisk(new Job(job.run, job.runtime, { signal: job.signal }, folder), given);
    const path = join(folder, `texts-${uniqueName()}.parquet`);
    const written = (): number => statSync(path, { throwIfNoEntry: false })?.size ?? 0;
    const timer = setInterval(
      () => job.report({ stage: 'convert', done: written(), total: 0, unit: 'bytes' }),
      PROGRESS_MS,
    );
    await withJobDuckDb(job, (db) =>
      writeTexts(db, file, all, wanted, valueRules, path).catch((error: unknown) => {
        throw refusal(file, wanted, error);
      }),
    ).finally(() => clearInterval(timer));
    checkUnchanged(file);
    return { name: file.name, path, size: written(), identity: null };
  };
  if (!isUrl(job.run.dir)) return writeIn(job.localDir);
  // DuckDB needs a disk. This may be a task, which has no folder of its own.
  return withScratch(tmpdir(), async ({ dir }) => spool(job, given.name, chunksOf(job, 'upload', await writeIn(dir))));
}

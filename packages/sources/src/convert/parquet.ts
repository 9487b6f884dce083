import { statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { DuckDBConnection } from '@duckdb/node-api';
import { findName, isUrl, messageOf, quoteName, quoteText, uniqueName } from '#core';
import { Job, withScratch } from '#runtime';
import { onDisk, readRanges } from '../files/read-source.js';
import { brokenArchive, checkUnchanged, type Partition, type SourceFile } from '../files/source-file.js';
import { chunksOf, spool } from '../files/spool.js';
import { withJobDuckDb } from '../formats/parquet/shared-duckdb.js';
import { readParquetSql, unreadableParquet } from '../parquet/parquet-source.js';
import { DELIMITER, RECORD_END } from './converted-text.js';

/** Failures of the machine, which say nothing about the file. */
const NOT_THE_FILE = /^(Out of Memory|INTERRUPT) Error|Could not write|No space left/i;
const PROGRESS_MS = 250;

/** A column as docs/formats.md says that it is written. For most types, that is how DuckDB writes them. */
function textSql(name: string, type: string): string {
  const column = quoteName(name);
  if (/^(STRUCT|MAP|UNION)\(|\]$/.test(type)) return `to_json(${column}) AS ${column}`;
  // Older writers do not mark their text as text.
  if (type === 'BLOB') return `coalesce(try(decode(${column})), ${column}::VARCHAR) AS ${column}`;
  return column;
}

/** Rows keep their order, since the first row of a repeated key wins. */
async function copyToCsv(db: DuckDBConnection, parquet: string, partition: Partition, csv: string): Promise<void> {
  // The text must not depend on the machine's zone or language, and a file that is read once needs no cache.
  await db.run(`SET TimeZone = 'UTC'; SET Calendar = 'gregorian'; SET enable_external_file_cache = false`);
  const table = readParquetSql([parquet], 'union_by_name = false');
  const described = (await db.runAndReadAll(`DESCRIBE FROM ${table}`)).getRowsJS() as [string, string][];
  const names = described.map(([name]) => name);
  const columns = [
    ...described.map(([name, type]) => textSql(name, type)),
    ...Object.entries(partition)
      .filter(([name]) => findName(names, name) === undefined)
      .map(([name, value]) => `${quoteText(value)} AS ${quoteName(name)}`),
  ];
  const newline = RECORD_END.replace('\r', '\\r');
  await db.run(`
    COPY (SELECT ${columns.join(', ')} FROM ${table}) TO ${quoteText(csv)}
    (FORMAT csv, HEADER, DELIMITER ${quoteText(DELIMITER)}, NEW_LINE ${quoteText(newline)})`);
}

/** Converts a file that is on a disk, into `folder`. */
async function convertInto(job: Job, folder: string, file: SourceFile, partition: Partition): Promise<SourceFile> {
  const csv = join(folder, `parquet-${uniqueName()}.csv`);
  const written = (): number => statSync(csv, { throwIfNoEntry: false })?.size ?? 0;
  const report = (): void => job.report({ stage: 'convert', done: written(), total: 0, unit: 'bytes' });
  const timer = setInterval(report, PROGRESS_MS);
  try {
    await withJobDuckDb(job, (db) =>
      copyToCsv(db, file.path, partition, csv).catch((error: unknown) => {
        checkUnchanged(file);
        throw NOT_THE_FILE.test(messageOf(error)) ? error : unreadableParquet(file.name, error);
      }),
    );
  } finally {
    clearInterval(timer);
  }
  checkUnchanged(file);
  return { name: file.name, path: csv, size: written(), identity: null };
}

/** Any writer's Parquet file as CSV in the scratch space. */
export async function parquetAsCsv(job: Job, file: SourceFile, partition: Partition): Promise<SourceFile> {
  const [tail] = await readRanges(file, [{ start: file.size - 4, end: file.size }]);
  if (tail.toString('latin1') !== 'PAR1') throw brokenArchive(file, 'Parquet: its footer is missing');
  if (!isUrl(job.run.dir)) return convertInto(job, job.localDir, await onDisk(job, file), partition);
  // DuckDB needs a disk. This may be a task, which has no folder of its own.
  return withScratch(tmpdir(), async ({ dir }) => {
    const copy = await onDisk(new Job(job.run, job.runtime, { signal: job.signal }, dir), file);
    return spool(job, file.name, chunksOf(job, 'upload', await convertInto(job, dir, copy, partition)));
  });
}

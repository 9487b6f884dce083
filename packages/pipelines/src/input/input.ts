import {
  BaliseError,
  batchesOf,
  checkDelimiter,
  findName,
  inParallel,
  sentenceOf,
  settleReading,
  sum,
  Tally,
  type Counts,
  type Finding,
  type InputName,
} from '#core';
import type { Job } from '#runtime';
import type { ReadFile, SourceFile } from '#sources';
import { bucketSql } from '../buckets.js';
import type { InputOptions } from '../jobs.js';
import { chooseConvention, isDated, type Evidence, type UsualDates } from './conventions.js';
import { tableNameOf, tablesAt } from './files.js';
import { readFile, type Dialect, type FileAsText, type FileSpec } from './read-file.js';
import { findSpellings, respell, type CellTypes } from './respell.js';

export interface TableSpec extends FileSpec {
  /** These columns come out in their plain spelling, or null. */
  readonly types?: CellTypes;
}

/** A table's files as Parquet, all text, in the job's scratch folder. */
export interface TextTable extends ReadFile {
  /** Its rows as SQL, with a column `place` that rises with their order in the files. */
  readonly sql: string;
}

/** Names that look like a table's, or like an archive of tables, but that are not read. */
const UNREAD_TABLE =
  /\.(bz2|xz|7z|rar|lz4|br|snappy|tar|tgz|xls[xbm]?|ods|orc|avro|dbf|arrow|feather|part|crdownload)$/i;

const ROWS_PER_RESPELLING = 200_000;
/** A smaller output may halve by chance. */
const FEWEST_ROWS_TO_DOUBT = 10;

/** Whether an output would lose over half of its rows. */
export function isShrinking(before: number, after: number): boolean {
  return before >= FEWEST_ROWS_TO_DOUBT && before > 2 * after;
}

export function totalOf(counts: Counts): number {
  return sum(counts, ([, count]) => count);
}

/** Says so if some input has no row, or if its `faults` are most of its `rows`. */
export function shortfallOf(name: InputName, rows: number, faults: Counts): Finding | null {
  const valid = rows - totalOf(faults);
  if (rows === 0) return { code: 'input-empty', ...name };
  return valid < rows / 2 ? { code: 'input-faulty', ...name, rows, valid, faults: Tally.sum([faults]) } : null;
}

/** All that one run of a job reads. It gathers the findings, and stops a run that would replace good output with little. */
export class Input {
  readonly findings: Finding[] = [];
  readonly #dialect: Dialect;

  constructor(
    readonly job: Job,
    private readonly options: InputOptions & UsualDates,
  ) {
    const { delimiter, encoding } = options;
    this.#dialect = {
      ...settleReading(options),
      encoding: encoding === false ? undefined : encoding,
      delimiter: delimiter === undefined ? undefined : checkDelimiter(delimiter),
    };
  }

  /** Something that makes the output poorer than the input meant. It stops the run, unless that was allowed. */
  doubt(finding: Finding, advice = 'Check the files', code: 'SHRINK' | 'NO_ROWS' = 'SHRINK'): void {
    const hint = `${advice}, or pass --allow-shrink to go on. Nothing was written.`;
    if (this.options.allowShrink !== true)
      throw new BaliseError(code, sentenceOf(finding), hint, { findings: [finding] });
    this.findings.push(finding);
  }

  /** A finding that is a doubt only when it is grave. */
  doubtIf(isGrave: boolean, finding: Finding, advice?: string, code?: 'NO_ROWS'): void {
    if (isGrave) this.doubt(finding, advice, code);
    else this.findings.push(finding);
  }

  /** Doubts input of which nothing is left, or whose `faults` are most of its `rows`. */
  checkUsable(name: InputName, rows: number, faults: Counts): void {
    const finding = shortfallOf(name, rows, faults);
    if (finding) this.doubt(finding, undefined, totalOf(faults) === rows ? 'NO_ROWS' : 'SHRINK');
  }

  /** Doubts the replacing of an earlier output, which has `before` rows, by under half as many. */
  checkReplacing(output: string, before: number, after: number, advice = 'Check the input and the options'): void {
    if (isShrinking(before, after)) this.doubt({ code: 'output-shrinks', output, before, after }, advice);
  }

  /** A file, or the tables under a folder or an `s3://` prefix. There must be some, unless `what` they hold is null. */
  async files(path: string, what: string | null): Promise<SourceFile[]> {
    const { files, skipped } = await tablesAt(this.job, path);
    const [tables, others] = [true, false].map((wanted) =>
      skipped.filter((name) => UNREAD_TABLE.test(name) === wanted),
    );
    const advice = 'Save them as CSV, plain or gzipped, or move them away';
    if (tables.length > 0) this.doubt({ code: 'tables-not-read', path, examples: tables.slice(0, 5) }, advice);
    if (others.length > 0)
      this.findings.push({ code: 'files-passed-over', path, count: others.length, examples: others.slice(0, 5) });
    const stems = files.map(({ name }) => tableNameOf(name));
    const twin = files.findLast((_, i) => stems.indexOf(stems[i]) !== i);
    if (twin) this.doubt({ code: 'table-twice', file: twin.name }, 'Keep one of the two');
    if (files.length === 0 && what !== null)
      throw new BaliseError(
        'SOURCE_UNREADABLE',
        `There is no file of ${what} at ${path}.`,
        'Check the path. Nothing was written.',
      );
    return files;
  }

  /** Reads CSV as `integrate` does, or Parquet, with a task a file. Refuses a file that lacks a column. */
  async table(files: readonly SourceFile[], spec: TableSpec): Promise<TextTable> {
    const results = await inParallel(files, (file) => this.#read(file, spec), this.readsAtOnce);
    const paths = results.flatMap((result) => result.paths);
    return {
      paths,
      sql: `(SELECT *, file_index::BIGINT * 4294967296 + file_row_number AS place FROM ${bucketSql(paths)})`,
      rows: sum(results, ({ rows }) => rows),
      rejected: Tally.sum(results.map(({ rejected }) => rejected)),
    };
  }

  get readsAtOnce(): number {
    return Math.min(this.job.runtime.executor.capacity, 16);
  }

  async #read(file: SourceFile, { types = {}, ...spec }: TableSpec): Promise<ReadFile> {
    const read = await readFile(this.job, file, spec, this.#dialect);
    this.findings.push(...read.findings);
    const rejected = totalOf(read.rejected);
    if (rejected > 0) this.findings.push({ code: 'unreadable-rows', file: file.name, rows: rejected });
    // Spark writes empty parts as a matter of course.
    if (read.rows === 0 && !/(^|\/)part-[^/]*$/.test(file.name))
      this.findings.push({ code: 'input-empty', path: file.name });
    const own = Object.entries(types).flatMap(([name, type]) => {
      const column = findName(read.columns, name);
      return column === undefined ? [] : [[column, type] as const];
    });
    if (own.length === 0 || read.rows === 0) return read;
    return { ...read, paths: await this.#inPlainSpelling(file.name, read, Object.fromEntries(own)) };
  }

  async #inPlainSpelling(
    file: string,
    { paths, rows, typed }: FileAsText,
    types: CellTypes,
  ): Promise<readonly string[]> {
    const [found] = await this.job.map(findSpellings, [{ paths, types }]);
    const odd = Object.keys(found);
    if (odd.length === 0) return paths;
    // One program wrote all of a file's dates, whereas a price may have been given a format of its own.
    const dateProofs = Object.fromEntries(
      odd.filter((column) => isDated(types[column])).flatMap((column) => Object.entries(found[column].proofs)),
    );
    const columns = odd.map((column) => {
      const type = types[column];
      const evidence: Evidence = isDated(type) ? { ...found[column], proofs: dateProofs } : found[column];
      const options = typed.includes(column)
        ? { decimal: 'point' as const, usualDates: this.options.usualDates }
        : this.options;
      return { column, type, choice: chooseConvention({ file, column, type, evidence }, options, this.findings) };
    });
    const batches = batchesOf(paths, Math.ceil((paths.length * ROWS_PER_RESPELLING) / rows));
    const results = await this.job.map(
      respell,
      batches.map((batch) => ({ paths: batch, columns })),
    );
    for (const [column, cells] of Tally.sum(results.map(({ unparsable }) => unparsable))) {
      const example = found[column].unreadable?.slice(0, 40);
      this.doubtIf(cells > rows / 2, { code: 'cells-unparsed', file, column, cells, example });
    }
    return results.flatMap((result) => result.paths);
  }
}

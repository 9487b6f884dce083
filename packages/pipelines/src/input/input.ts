import {
  BaliseError,
  batchesOf,
  checkDelimiter,
  findName,
  inParallel,
  plural,
  settleReading,
  sum,
  Tally,
  type Counts,
} from '#core';
import type { Job } from '#runtime';
import { readParquetSql, type ReadFile } from '#sources';
import type { InputOptions } from '../jobs.js';
import { chooseConvention, isDated, type Evidence } from './conventions.js';
import { tablesAt, type InputFile } from './files.js';
import { readFile, type Dialect, type FileAsText, type FileSpec } from './read-file.js';
import { findSpellings, respell, type CellTypes } from './respell.js';
import type { DateOrder } from './spellings.js';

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

/** Says so if a table has no row, or if its `faults` are most of its `rows`. */
export function shortfallOf(name: string, rows: number, faults: Counts): string | null {
  const lost = totalOf(faults);
  if (rows === 0) return `${name} has no row.`;
  if (lost <= rows / 2) return null;
  const reasons = Tally.sum([faults]).map(([reason, count]) => `${reason} (${count})`);
  const share = lost === rows ? 'no valid row' : `${plural(rows, 'row')}, and most are left out`;
  return `${name} has ${share}: ${reasons.join(', ')}.`;
}

/** All that one run of a job reads. It gathers the warnings, and stops a run that would replace good output with little. */
export class Input {
  readonly warnings: string[] = [];
  readonly #dialect: Dialect;

  /** `usualDates` is for a file whose own dates do not tell. Without it, such a file is refused. */
  constructor(
    private readonly job: Job,
    private readonly options: InputOptions,
    private readonly usualDates?: DateOrder,
  ) {
    const { delimiter, encoding } = options;
    this.#dialect = {
      ...settleReading(options),
      encoding: encoding === false ? undefined : encoding,
      delimiter: delimiter === undefined ? undefined : checkDelimiter(delimiter),
    };
  }

  /** Something that makes the output poorer than the input meant. It stops the run, unless that was allowed. */
  doubt(fact: string, advice = 'Check the files', code: 'SHRINK' | 'NO_ROWS' = 'SHRINK'): void {
    if (this.options.allowShrink !== true)
      throw new BaliseError(code, fact, `${advice}, or pass --allow-shrink to go on. Nothing was written.`);
    this.warnings.push(fact);
  }

  /** Doubts a table of which nothing is left, or whose `faults` are most of its `rows`. */
  checkUsable(name: string, rows: number, faults: Counts): void {
    const fact = shortfallOf(name, rows, faults);
    if (fact !== null) this.doubt(fact, undefined, totalOf(faults) === rows ? 'NO_ROWS' : 'SHRINK');
  }

  /** Doubts the replacing of an earlier output, which has `before` rows, by under half as many. */
  checkReplacing(output: string, before: number, after: number, advice = 'Check the input and the options'): void {
    if (isShrinking(before, after))
      this.doubt(`This run replaces the ${plural(before, 'row')} of ${output} with ${plural(after, 'row')}.`, advice);
  }

  /** A file, or the tables under a folder or an `s3://` prefix. None if nothing is there. */
  async files(location: string): Promise<InputFile[]> {
    const { files, skipped } = await tablesAt(this.job, location);
    const [tables, others] = [true, false].map((wanted) =>
      skipped.filter((name) => UNREAD_TABLE.test(name) === wanted),
    );
    if (tables.length > 0)
      this.doubt(
        `${location} holds files that cannot be read: ${tables.slice(0, 5).join(', ')}.`,
        'Save them as CSV, plain or gzipped, or move them away',
      );
    if (others.length > 0)
      this.warnings.push(
        `${plural(others.length, 'file')} of ${location} passed over: ${others.slice(0, 5).join(', ')}.`,
      );
    const stems = files.map(({ name }) => name.replace(/(\.(csv|tsv|txt|parquet|ndjson|jsonl|gz|zip|zstd?))+$/i, ''));
    const twin = files.findLast((_, i) => stems.indexOf(stems[i]) !== i);
    if (twin)
      this.doubt(`${twin.name} is there in another form too, so its rows may count twice.`, 'Keep one of the two');
    return files;
  }

  /** Reads CSV as `integrate` does, or Parquet, with a task a file. Refuses a file that lacks a column. */
  async table(files: readonly InputFile[], spec: TableSpec): Promise<TextTable> {
    const results = await inParallel(files, (file) => this.#read(file, spec), this.readsAtOnce);
    const paths = results.flatMap((result) => result.paths);
    return {
      paths,
      sql: `(SELECT *, file_index::BIGINT * 4294967296 + file_row_number AS place FROM ${readParquetSql(paths, 'union_by_name = false')})`,
      rows: sum(results, ({ rows }) => rows),
      rejected: Tally.sum(results.map(({ rejected }) => rejected)),
    };
  }

  get readsAtOnce(): number {
    return Math.min(this.job.runtime.executor.capacity, 16);
  }

  async #read(file: InputFile, { types = {}, ...spec }: TableSpec): Promise<ReadFile> {
    const read = await readFile(this.job, file, spec, this.#dialect);
    this.warnings.push(...read.warnings);
    const rejected = totalOf(read.rejected);
    if (rejected > 0) this.warnings.push(`${plural(rejected, 'unreadable row')} of ${file.name} left out.`);
    // Spark writes empty parts as a matter of course.
    if (read.rows === 0 && !/(^|\/)part-[^/]*$/.test(file.name)) this.warnings.push(`${file.name} has no row.`);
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
      const options = typed.includes(column) ? { decimal: 'point' as const } : this.options;
      const question = { file, column, type, evidence, usual: this.usualDates };
      return { column, type, choice: chooseConvention(question, options, this.warnings) };
    });
    const batches = batchesOf(paths, Math.ceil((paths.length * ROWS_PER_RESPELLING) / rows));
    const results = await this.job.map(
      respell,
      batches.map((batch) => ({ paths: batch, columns })),
    );
    for (const [column, count] of Tally.sum(results.map(({ unparsable }) => unparsable))) {
      const { unreadable } = found[column];
      const example =
        unreadable === undefined
          ? ' in the way that was chosen'
          : `, such as ${JSON.stringify(unreadable.slice(0, 40))}`;
      const fact = `${column} of ${file} has ${plural(count, 'cell')} that could not be parsed${example}.`;
      if (count > rows / 2) this.doubt(fact);
      else this.warnings.push(`${fact} Such cells are null.`);
    }
    return results.flatMap((result) => result.paths);
  }
}

import { compareViews, readDump, viewOfState, type Tolerance, type View } from '#capture';
import { batchesOf, compareText, findName, plural, sameNames, type ChangeCounts, type DuplicateRule } from '#core';
import { withJob, type Control, type Job } from '#runtime';
import { parquetFilesAt, parquetToCsv, prepare, SPARK_HASH_COLUMN, type ReadOptions } from '#sources';
import { emptyState } from '#store';
import { numberedParts, withOutput } from '../output/output-folder.js';
import { survey } from './task.js';

const FILES_PER_SURVEY = 64;

export interface DiffOptions extends ReadOptions, Tolerance {
  /** Each a Parquet file or folder, or a CSV file. */
  readonly before: string;
  readonly after: string;
  /** A folder to write the changes to, in the form of `bal_diff`. */
  readonly output?: string;
}

export interface DiffResult extends ChangeCounts {
  readonly changedColumns: Readonly<Record<string, number>>;
  readonly output: string | null;
  readonly warnings: readonly string[];
}

interface Side {
  readonly path: string;
  readonly parquet: readonly string[];
  /** Set if it is a dump that Balise wrote: already sorted, and comparable as it lies. */
  readonly own: View | null;
}

export async function diff(options: DiffOptions, control: Control = {}): Promise<DiffResult> {
  const { output } = options;
  const work = async (job: Job): Promise<{ result: DiffResult; files: Record<string, string> }> => {
    const sides = [await openSide(job, options.before), await openSide(job, options.after)];
    const noted = sides.flatMap(({ own }) => own?.settings ?? []);
    const duplicates: DuplicateRule =
      options.duplicates ?? (noted.some((each) => each.duplicates === 'keep') ? 'keep' : 'first');
    const rules = { ...options, duplicates, ignore: [SPARK_HASH_COLUMN, ...(options.ignore ?? [])] };
    const warnings: string[] = [];
    const before = await viewOfSide(job, sides[0], { ...rules, key: options.key ?? noted.at(-1)?.key }, warnings);
    const after = await viewOfSide(job, sides[1], { ...rules, key: before.settings.key }, warnings);

    const { effect, changes } = await compareViews(job, before, after, output === undefined ? 'count' : 'output');
    const { inserts, updates, deletes } = effect;
    const changedColumns = Object.fromEntries(effect.changedColumns);
    return {
      result: { inserts, updates, deletes, changedColumns, output: output ?? null, warnings },
      files: numberedParts(changes),
    };
  };
  return output === undefined ? (await withJob(control, work)).result : withOutput(output, 'changes', control, work);
}

async function openSide(job: Job, path: string): Promise<Side> {
  const parquet = parquetFilesAt(path);
  const files = (await job.map(survey, batchesOf(parquet, FILES_PER_SURVEY)))
    .flat()
    .filter((file) => file !== null)
    .sort((a, b) => compareText(a.first, b.first));
  const isOneDump =
    files.length > 0 &&
    files.length === parquet.length &&
    files
      .slice(1)
      .every(
        (file, i) =>
          file.first > files[i].last &&
          sameNames(file.columns, files[i].columns) &&
          sameNames(file.settings.key, files[i].settings.key),
      );
  if (!isOneDump) return { path, parquet, own: null };
  const { columns, settings } = files[files.length - 1];
  return { path, parquet, own: viewOfState({ columns, settings, files }) };
}

async function viewOfSide(
  job: Job,
  { path, parquet, own }: Side,
  rules: Omit<DiffOptions, 'before' | 'after'>,
  warnings: string[],
): Promise<View> {
  if (
    own &&
    sameNames(own.settings.key, rules.key ?? []) &&
    (own.settings.duplicates !== 'keep' || rules.duplicates === 'keep')
  ) {
    return { ...own, columns: own.columns.filter((name) => findName(rules.ignore ?? [], name) === undefined) };
  }
  const converted = parquet.length > 0 ? await parquetToCsv(job, path, parquet) : null;
  const dump = await prepare(job, [converted ?? path], {
    ...rules,
    ...(converted === null ? {} : { delimiter: ';', encoding: 'utf-8', name: path }),
    spellings: [],
    keyHint: 'Name the key column with --key.',
  });
  const read = await readDump(job, dump, emptyState(dump.settings), null, rules);
  warnings.push(...read.warnings);
  if (rules.duplicates === 'first' && read.intake.duplicates > 0) {
    warnings.push(
      `${path} repeats a key in ${plural(read.intake.duplicates, 'row')}, which only --duplicates keep would compare.`,
    );
  }
  return viewOfState(read.state);
}

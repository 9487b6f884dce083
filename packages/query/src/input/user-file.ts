import { basename, dirname } from 'node:path';
import { buffer } from 'node:stream/consumers';
import {
  BaliseError,
  checkDelimiter,
  faultWords,
  findName,
  formatList,
  inParallel,
  lackingNames,
  plural,
  redactUrl,
  settleReading,
  sum,
  unionOfNames,
  type Finding,
  type ReadingOptions,
  type Table,
} from '#core';
import type { Job } from '#runtime';
import { fetchSources, onDisk, openText, readKeyless, settleDoubts, type SourceFile } from '#sources';
import { openStorage, streamOf } from '#storage';
import { decodeParquet } from '#store';

// A file of the user's own, such as a list of customers. It needs no key, and is read as `integrate` would read it.

const BATCH_ROWS = 20_480;

/** A file's rows, as Parquet of text in a job's folder. */
export interface UserRows {
  readonly columns: readonly string[];
  readonly paths: readonly string[];
  readonly rows: number;
  readonly findings: readonly Finding[];
}

/** The files that a source stands for, on this machine's disk. */
export async function fetchUserFiles(
  job: Job,
  source: string,
  options: ReadingOptions,
): Promise<{ files: SourceFile[]; findings: readonly Finding[] }> {
  const { files, findings, doubts = [] } = await fetchSources(job, [source]);
  settleDoubts(doubts, settleReading(options)?.asIs);
  const local = async (file: SourceFile): Promise<SourceFile> => ({
    ...(await onDisk(job, file)),
    partition: file.partition,
  });
  return { files: await inParallel(files, local, 1), findings };
}

export interface UserReading extends ReadingOptions {
  /** Columns that the header is known to have. They tell a file of one column from one whose addresses have commas. */
  readonly wanted?: readonly string[];
  readonly keepsEmptyRows?: boolean;
}

export async function readAsText(job: Job, file: SourceFile, options: UserReading): Promise<UserRows> {
  const encoding = options.encoding === false ? undefined : options.encoding;
  const reading = settleReading(options) ?? {};
  const delimiter = options.delimiter === undefined ? undefined : checkDelimiter(options.delimiter);
  const accepts = (names: readonly string[]): boolean => lackingNames(options.wanted ?? [], names).length === 0;
  const text = await openText(job, file, { ...reading, encoding, delimiter, accepts });
  const { header, name } = text;
  const defaults = file.partition ?? {};
  const columns = unionOfNames(header.names, Object.keys(defaults));
  const { paths, rows, faults, findings } = await readKeyless(job, text, {
    columns,
    fields: header.names,
    defaults,
    batchRows: BATCH_ROWS,
    reading,
    keepsEmptyRows: options.keepsEmptyRows,
  });
  const leftOut = faults.map(([fault, count]): Finding => ({ code: 'rows-left-out', file: name, rows: count, fault }));
  return { columns, paths, rows, findings: [...leftOut, ...findings] };
}

/** Every row of a source. One that cannot be read refuses it, since the user would not see that row go missing. */
export async function readEveryRow(job: Job, source: string, options: UserReading): Promise<UserRows> {
  const fetched = await fetchUserFiles(job, source, options);
  const read = await inParallel(fetched.files, (file) => readAsText(job, file, options), 1);
  const findings = [...fetched.findings, ...read.flatMap((each) => each.findings)];
  const leftOut = findings.find((finding) => finding.code === 'rows-left-out');
  if (leftOut)
    throw new BaliseError(
      'TOO_MANY_BAD_ROWS',
      `${leftOut.file} has ${plural(leftOut.rows, 'row')} that cannot be read: ${faultWords(leftOut.fault)[0]}.`,
      'Mend the file. If rows only lack their last cells, pass --ragged.',
    );
  return {
    columns: unionOfNames(...read.map(({ columns }) => columns)),
    paths: read.flatMap(({ paths }) => paths),
    rows: sum(read, ({ rows }) => rows),
    findings,
  };
}

export async function* tablesOf({ paths }: UserRows): AsyncGenerator<Table, undefined> {
  for (const path of paths)
    yield decodeParquet(await buffer(await streamOf(openStorage(dirname(path)), basename(path))));
}

/** Some of a file's columns, as it spells them. `flag` is what named them. */
export function columnsNamed({ columns }: UserRows, source: string, names: readonly string[], flag: string): string[] {
  return names.map((name) => {
    const found = findName(columns, name);
    if (found !== undefined) return found;
    throw new BaliseError(
      'USAGE',
      `${redactUrl(source)} has no column ${JSON.stringify(name)}.`,
      `Choose ${flag} from ${formatList(columns)}.`,
    );
  });
}

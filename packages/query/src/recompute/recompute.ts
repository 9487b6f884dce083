import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { checkRebuilt, rebuild, viewOfDay, writeCsv, type View } from '#capture';
import { BaliseError, sum, type ChangeCounts } from '#core';
import { breathe, storeFolder, type Control, type Job, type StoreOption } from '#runtime';
import { readChecked, Store, type DataFile } from '#store';
import { numberedParts, withOutput } from '../output/output-folder.js';

export interface RecomputeOptions extends StoreOption {
  /** Between two stored days, the earlier is given. */
  readonly date: string;
  /** A new or empty folder, or an earlier output, which is replaced. */
  readonly output: string;
  /** `csv` writes one file, `dump.csv`. By default, `parquet`. */
  readonly format?: 'parquet' | 'csv';
  readonly department?: string;
}

export interface RecomputeResult {
  /** The stored day that was rebuilt. */
  readonly date: string;
  readonly rows: number;
  readonly output: string;
  /** All the changes stored up to that day. */
  readonly changes: ChangeCounts;
  readonly warnings: readonly string[];
}

interface Written {
  readonly rows: number;
  readonly files: Record<string, string>;
}

const WRITERS = new Map([
  ['parquet', writeParquet],
  ['csv', writeDumpCsv],
]);

export async function recompute(options: RecomputeOptions, control: Control = {}): Promise<RecomputeResult> {
  const write = WRITERS.get(options.format ?? 'parquet');
  if (write === undefined)
    throw new BaliseError('USAGE', `--format cannot be ${String(options.format)}.`, 'Choose parquet or csv.');
  const store = Store.open(storeFolder(options));
  const day = store.dayAt(options.date);
  const days = store.calendar.filter(({ date }) => date <= day.date);
  const changes = {
    inserts: sum(days, (each) => each.inserts),
    updates: sum(days, (each) => each.updates),
    deletes: sum(days, (each) => each.deletes),
  };
  return withOutput(options.output, 'dump', control, async (job) => {
    const { rows, files } = await write(job, viewOfDay(store, day), options.department);
    if (options.department === undefined) checkRebuilt(day, rows);
    const warnings =
      rows === 0 && options.department !== undefined ? [`No row is in department ${options.department}.`] : [];
    return { result: { date: day.date, rows, output: options.output, changes, warnings }, files };
  });
}

async function writeParquet(job: Job, view: View, department?: string): Promise<Written> {
  const { base, baseIsChanges, changes } = view.layers;
  const isReady = !baseIsChanges && changes.length === 0 && department === undefined;
  const files = isReady ? await copyFiles(job, base) : (await rebuild(job, view, department)).files;
  return { rows: sum(files, ({ rows }) => rows), files: numberedParts(files) };
}

/** Copies, not links: an output that someone edits must not reach into the store. */
async function copyFiles(job: Job, files: readonly DataFile[]): Promise<DataFile[]> {
  const copies: DataFile[] = [];
  for (const file of files) {
    const path = join(job.run.dir, String(copies.length));
    writeFileSync(path, readChecked(file));
    copies.push({ ...file, path });
    job.report({ stage: 'copy', done: copies.length, total: files.length, unit: 'tasks' });
    await breathe(job.signal);
  }
  return copies;
}

async function writeDumpCsv(job: Job, view: View, department?: string): Promise<Written> {
  const { rows, path } = await writeCsv(job, view, department);
  return { rows, files: { 'dump.csv': path } };
}

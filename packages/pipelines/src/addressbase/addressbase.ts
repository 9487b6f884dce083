import { existsSync } from 'node:fs';
import { BaliseError, inParallel, isUrl, sum, Tally } from '#core';
import type { Control } from '#runtime';
import type { SourceFile } from '#sources';
import { intoBuckets } from '../buckets.js';
import { countRendered, ndjsonFile } from '../documents.js';
import { under } from '../input/files.js';
import { totalOf, type Input } from '../input/input.js';
import type { AddressBaseOptions } from '../jobs.js';
import { environmentOf, runPipeline, type RunResult } from '../pipeline.js';
import { checkCycles, checkTables } from './check-tables.js';
import type { IndexPlan } from './load-index.js';
import { recordQueries, type Tables } from './queries.js';
import { renderProperties } from './render.js';
import { OPTIONAL_TABLES, specOf, TABLES, type TableName } from './tables.js';

export interface AddressBaseResult extends RunResult {
  readonly index: string | null;
}

const NAMES = Object.keys(TABLES) as TableName[];

function locationOf(name: TableName, options: AddressBaseOptions): string {
  return options[name] ?? under(options.input, name);
}

async function findFiles(input: Input, options: AddressBaseOptions): Promise<Map<TableName, SourceFile[]>> {
  const found = new Map<TableName, SourceFile[]>();
  for (const name of NAMES) {
    const isOptional = OPTIONAL_TABLES.includes(name) && options[name] === undefined;
    const files = await input.files(locationOf(name, options), isOptional ? null : `the table ${name}`);
    if (files.length > 0) found.set(name, files);
  }
  return found;
}

function planIndex(
  { hybridNoHist, skinny, replicas, epoch }: AddressBaseOptions,
  deliveryPoints: readonly SourceFile[],
): IndexPlan {
  const alias = `hybrid${hybridNoHist ? '' : '-historical'}${skinny ? '-skinny' : ''}`;
  const now = new Date();
  const date =
    /(?<!\d)(\d{8}|\d{6})(\.\w+)*$/.exec(deliveryPoints[0].name)?.[1] ??
    now.toISOString().slice(0, 10).replaceAll('-', '');
  return { alias, index: `${alias}_${epoch}_${date}_${now.getTime()}`, skinny, replicas };
}

/** Britain's AddressBase Premium tables as one search document a property. */
export function addressbase(options: AddressBaseOptions, control: Control = {}): Promise<AddressBaseResult> {
  return runPipeline({ ...options, usualDates: 'day-first' }, control, async (input) => {
    const { output, skinny, hybridNoHist, custCodes } = options;
    const sources = NAMES.map((name) => locationOf(name, options));
    const file = output === undefined ? null : await ndjsonFile(input, output, sources);
    const files = await findFiles(input, options);
    const plan = planIndex(options, files.get('delivery_point') ?? []);
    const write = file ?? (await (await import('./load-index.js')).searchIndex(input, environmentOf(options), plan));
    const read = await inParallel(
      [...files],
      async ([name, own]) => [name, await input.table(own, specOf(name))] as const,
      input.readsAtOnce,
    );
    const tables = Object.fromEntries(read) as Tables;
    const { blpu } = tables;

    const faults = await checkTables(input, read, output === undefined || isUrl(output) || existsSync(output));
    if (!tables.hierarchy) await checkCycles(input, blpu);
    const rows = blpu.rows + sum(read, ([, table]) => table.rows);
    const buckets = await intoBuckets(input.job, recordQueries(tables, skinny), rows);
    const tasks = buckets.map((own) => ({ files: own, skinny, hybridNoHist, custCodes }));
    const rendered = await input.job.map(renderProperties, tasks);
    const written = countRendered(rendered);
    if (written === 0)
      throw new BaliseError(
        'NO_ROWS',
        'No property is selected.',
        'Check the input and the options. Nothing was written.',
      );
    const cells = Tally.sum(rendered.map(({ unparsable }) => unparsable));
    if (cells.length > 0) input.findings.push({ code: 'not-integers', cells });

    await write(rendered);
    const dropped = [...faults, ...rendered.map((each) => each.dropped)];
    return { read: blpu.rows + totalOf(blpu.rejected), written, dropped, index: file ? null : plan.index };
  });
}

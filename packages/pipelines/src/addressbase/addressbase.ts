import { existsSync } from 'node:fs';
import { BaliseError, inParallel, isUrl, plural, sum, Tally } from '#core';
import { withJob, type Control, type Job } from '#runtime';
import { count, intoBuckets } from '../buckets.js';
import { checkOutput, writeNdjson } from '../documents.js';
import { noInput, under, type InputFile } from '../input/files.js';
import { Input, totalOf, type TextTable } from '../input/input.js';
import type { AddressBaseOptions } from '../jobs.js';
import { environmentOf, unparsableWarnings, type RunResult } from '../pipeline.js';
import { checkTables } from './check-tables.js';
import type { IndexPlan } from './load-index.js';
import { derivedHierarchy, integer, recordQueries, type Tables } from './queries.js';
import { renderProperties } from './render.js';
import { OPTIONAL_TABLES, specOf, TABLES, type TableName } from './tables.js';

export interface AddressBaseResult extends RunResult {
  readonly index: string | null;
}

async function findFiles(
  reading: Input,
  { input, ...tables }: AddressBaseOptions,
): Promise<Map<TableName, InputFile[]>> {
  const found = new Map<TableName, InputFile[]>();
  for (const name of Object.keys(TABLES) as TableName[]) {
    const location = tables[name] ?? under(input, name);
    const files = await reading.files(location);
    if (files.length > 0) found.set(name, files);
    else if (!OPTIONAL_TABLES.includes(name) || tables[name] !== undefined)
      throw noInput(`the table ${name}`, location);
  }
  return found;
}

function planIndex(
  { hybridNoHist, skinny, replicas, epoch }: AddressBaseOptions,
  deliveryPoints: readonly InputFile[],
): IndexPlan {
  const alias = `hybrid${hybridNoHist ? '' : '-historical'}${skinny ? '-skinny' : ''}`;
  const now = new Date();
  const date =
    /(?<!\d)(\d{8}|\d{6})(\.\w+)*$/.exec(deliveryPoints[0].name)?.[1] ??
    now.toISOString().slice(0, 10).replaceAll('-', '');
  return { alias, index: `${alias}_${epoch}_${date}_${now.getTime()}`, skinny, replicas };
}

async function cycleWarnings(job: Job, blpu: TextTable): Promise<string[]> {
  const stray = `SELECT DISTINCT ${integer('uprn')} AS id FROM ${blpu.sql} WHERE id NOT IN (SELECT uprn FROM ${derivedHierarchy(blpu)}) AND id IS NOT NULL`;
  const [[[examples, total]]] = await job.map(count, [
    `SELECT coalesce(array_to_string(min(id, 5), ', '), ''), count(*) FROM (${stray})`,
  ]);
  return total === 0
    ? []
    : [`${plural(total, 'BLPU')} in or under a cycle of parents, and so outside the hierarchy: ${examples}.`];
}

/** Britain's AddressBase Premium tables as one search document a property. */
export function addressbase(options: AddressBaseOptions, control: Control = {}): Promise<AddressBaseResult> {
  return withJob(control, async (job) => {
    const { output, skinny, hybridNoHist, custCodes } = options;
    if (output !== undefined)
      await checkOutput(
        output,
        Object.keys(TABLES).map((name) => options[name as TableName] ?? under(options.input, name)),
      );
    const input = new Input(job, options, 'day-first');
    const files = await findFiles(input, options);
    const search =
      output === undefined ? await (await import('./load-index.js')).connectSearch(environmentOf(options)) : null;
    const read = await inParallel(
      [...files],
      async ([name, own]) => [name, await input.table(own, specOf(name))] as const,
      input.readsAtOnce,
    );
    const tables = Object.fromEntries(read) as Tables & Record<Exclude<TableName, 'hierarchy' | 'rdmf'>, TextTable>;

    const isReplacing = output === undefined || isUrl(output) || existsSync(output);
    const faults = await checkTables(job, input, read, isReplacing);
    const cycles = tables.hierarchy ? [] : await cycleWarnings(job, tables.blpu);
    const buckets = await intoBuckets(
      job,
      recordQueries(tables, skinny),
      tables.blpu.rows + sum(read, ([, { rows }]) => rows),
    );
    const rendered = await job.map(
      renderProperties,
      buckets.map((own) => ({ files: own, skinny, hybridNoHist, custCodes })),
    );
    const written = sum(rendered, (each) => each.written);
    if (written === 0)
      throw new BaliseError(
        'NO_ROWS',
        'No property is selected.',
        'Check the input and the options. Nothing was written.',
      );

    const plan = planIndex(options, files.get('delivery_point') ?? []);
    if (search)
      await (
        await import('./load-index.js')
      )
        .loadIndex(job, input, search, plan, rendered)
        .finally(() => search.close());
    else if (output !== undefined) await writeNdjson(job, input, rendered, output);
    return {
      read: tables.blpu.rows + totalOf(tables.blpu.rejected),
      written,
      dropped: Object.fromEntries(Tally.sum([...faults, ...rendered.map(({ dropped }) => dropped)])),
      index: search && plan.index,
      warnings: [
        ...input.warnings,
        ...cycles,
        ...unparsableWarnings(Tally.sum(rendered.map(({ unparsable }) => unparsable))),
      ],
    };
  });
}

import { z } from 'zod';
import { ENGINE_JOBS, jobKind, lane, type JobKind, type JobKinds } from '#cluster/job-kinds';
import { sync } from '#connectors';
import { DIALECT, GROUP_FILTERS } from '#feeds/option-schemas';
import { addressbase, contracts, dvf, taxi } from '#pipelines';

const text = z.string();
const common = {
  store: lane,
  environment: z.record(text, text).optional(),
  ...z.object(DIALECT).omit({ department: true }).shape,
  decimal: z.enum(['point', 'comma']).optional(),
  dates: z.enum(['day-first', 'month-first']).optional(),
  allowShrink: z.boolean().optional(),
};

const SYNC_JOB = jobKind(sync, ({ path, target }) =>
  z.strictObject({
    store: path,
    target,
    table: text.optional(),
    envelope: z.enum(['debezium', 'connect', 'triplets']).optional(),
    ...GROUP_FILTERS,
    typed: z.boolean().optional(),
    full: z.boolean().optional(),
    dryRun: z.boolean().optional(),
  }),
);

const PIPELINE_JOBS: Readonly<Record<string, JobKind>> = {
  dvf: jobKind(dvf, ({ source }) =>
    z.strictObject({
      ...common,
      input: source,
      boundaries: source.optional(),
      chunkSize: z.int().positive().optional(),
      incremental: z.boolean().optional(),
    }),
  ),
  taxi: jobKind(taxi, ({ source }) =>
    z.strictObject({
      ...common,
      year: text,
      month: text,
      raw: source,
      interim: source,
      enableDw: z.boolean(),
      dwTable: text,
    }),
  ),
  contracts: jobKind(contracts, ({ path, source }) =>
    z.strictObject({
      ...common,
      section: text,
      loadDate: text,
      input: source,
      config: path.optional(),
      brokers: text.optional(),
      topic: text.optional(),
      output: path.optional(),
    }),
  ),
  addressbase: jobKind(addressbase, ({ path, source }) =>
    z.strictObject({
      ...common,
      input: source,
      tables: z.record(text, source),
      skinny: z.boolean(),
      hybridNoHist: z.boolean(),
      custCodes: z.array(z.int()).optional(),
      replicas: z.boolean(),
      epoch: z.int(),
      output: path.optional(),
    }),
  ),
};

/** Every job that can be submitted. */
export const CLUSTER_JOBS: JobKinds = new Map([
  ...ENGINE_JOBS,
  ['sync', SYNC_JOB],
  ...Object.entries(PIPELINE_JOBS).map(([name, kind]): [string, JobKind] => [name, { ...kind, needsVolume: true }]),
]);

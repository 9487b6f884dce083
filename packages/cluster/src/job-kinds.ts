import { z } from 'zod';
import { backfill, integrate } from '#capture';
import { DIALECT, GROUP_FILTERS, READING, STORING } from '#feeds/option-schemas';
import { changes, diff, FILE_FORMATS, recompute, report } from '#query';
import type { Control } from '#runtime';
import { normalLocation } from '#storage';
import { prune, verify } from '#upkeep';

/** The schemas of a job's paths. The client makes them absolute, and the master holds them to its data root. */
export interface PathSchemas {
  readonly path: z.ZodType<string>;
  /** Something that is read: a file, a folder or a URL. */
  readonly source: z.ZodType<string>;
  /** The URL of a target of `sync`, which may hold a password and may name certificate files. */
  readonly target: z.ZodType<string>;
}

/** A job that the master takes. */
export interface JobKind {
  /** Whether its tasks pass files by path, so that the master and its workers must share a volume. */
  readonly needsVolume?: boolean;
  schema(paths: PathSchemas): z.ZodType<{ store: string }>;
  /** Takes what the schema gave. */
  run(options: unknown, control: Control): unknown;
}

export type JobKinds = ReadonlyMap<string, JobKind>;

export function jobKind<Options>(
  run: (options: Options, control: Control) => unknown,
  schema: (paths: PathSchemas) => z.ZodType<NoInfer<Options> & { store: string }>,
): JobKind {
  return { schema, run: (options, control) => run(options as Options, control) };
}

const text = z.string().optional();
const flag = z.boolean().optional();

/** For a job that opens no store. It still waits its turn behind that store's jobs, whose outputs it may read. */
export const lane = z.string().transform((path) => normalLocation(path));

const storing = { ...STORING, replace: flag, dryRun: flag, unlessUnchanged: flag, addsToDay: flag };

export const ENGINE_JOBS: JobKinds = new Map(
  Object.entries({
    integrate: jobKind(integrate, ({ path, source }) =>
      z.strictObject({ store: path, date: z.string(), sources: z.array(source), ...storing }),
    ),
    backfill: jobKind(backfill, ({ path, source }) => z.strictObject({ store: path, folder: source, ...storing })),
    report: jobKind(report, ({ path }) => z.strictObject({ store: path, date: text })),
    recompute: jobKind(recompute, ({ path }) =>
      z.strictObject({
        store: path,
        date: z.string(),
        output: path,
        format: z.enum(FILE_FORMATS).optional(),
        allRows: flag,
        typed: flag,
        ...GROUP_FILTERS,
        spreadsheetSafe: flag,
      }),
    ),
    changes: jobKind(changes, ({ path }) =>
      z.strictObject({
        store: path,
        from: z.string(),
        to: z.string(),
        ...GROUP_FILTERS,
        column: text,
        moved: z.number().optional(),
        lang: text,
        typed: flag,
        output: path.optional(),
        spreadsheetSafe: flag,
      }),
    ),
    verify: jobKind(verify, ({ path, source }) =>
      z.strictObject({
        store: path,
        deep: flag,
        against: source.optional(),
        date: text,
        ...DIALECT,
      }),
    ),
    prune: jobKind(prune, ({ path }) => z.strictObject({ store: path, before: text, dryRun: flag })),
    diff: jobKind(diff, ({ path, source }) =>
      z.strictObject({ store: lane, before: source, after: source, output: path.optional(), ...READING }),
    ),
  }),
);

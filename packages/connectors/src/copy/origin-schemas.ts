import { z } from 'zod';
import { DUPLICATE_RULES, findName, isDate, MAX_COLUMNS, MAX_KEY_BYTES, unionOfNames } from '#core';
import { profileSchema } from '#sources/profile-schema';
import { FOLDERS } from '#store';

// All that a copy takes from another store's log. That store is not trusted, so each field is checked, and any other is dropped.

const MAX_FILE_BYTES = 96 << 20;

const count = z.int().nonnegative();
const commit = z.int().positive();
const hash = z.string().regex(/^[0-9a-f]{64}$/);
const date = z.string().refine(isDate, 'expected a date');
const name = z.string().min(1);
const key = z.string().max(2 * MAX_KEY_BYTES + MAX_COLUMNS);
const selection = z.array(z.tuple([name, z.array(z.string())]));

function pathIn(folder: string): z.ZodString {
  return z.string().regex(new RegExp(`^${folder}(/[\\w-][\\w.=-]{0,80}){1,2}$`), 'expected a path within the store');
}

const files = z
  .array(
    z.object({
      path: pathIn(FOLDERS.changes),
      sha256: hash,
      rows: count,
      bytes: count.max(MAX_FILE_BYTES),
      textBytes: count,
      first: key,
      last: key,
      groups: z.array(z.string()).optional(),
    }),
  )
  .transform((all) => all.filter(({ rows }) => rows > 0))
  .refine(
    (all) => all.every(({ first, last }, i) => first <= last && (i === 0 || all[i - 1].last < first)),
    'expected files in the order of their keys',
  );

export const daySchema = z
  .object({
    date,
    // How its dumps were read is left out. A transform, for one, may hold the salt of a mask.
    settings: z.object({
      key: z.array(name).min(1),
      duplicates: z.enum(DUPLICATE_RULES),
      profile: z.union([z.literal(['ban', 'none']), profileSchema]).optional(),
    }),
    columns: z.array(name).max(MAX_COLUMNS),
    digest: hash,
    startsEra: z.boolean(),
    changes: files,
    further: z.object({ digest: hash, changes: files }).optional(),
    groupDigests: z.array(z.tuple([z.string(), hash, hash])).optional(),
    allRows: z.boolean().optional(),
    source: z.object({ bytes: count, textBytes: count }),
    carried: z
      .array(
        z.object({
          group: z.string(),
          rows: count,
          since: date,
          level: name.optional(),
          within: z.array(z.string()).optional(),
          name: z.string().optional(),
        }),
      )
      .optional(),
  })
  .refine(
    ({ settings, columns }) =>
      unionOfNames(columns).length === columns.length &&
      settings.key.every((each) => findName(columns, each) !== undefined),
    'expected distinct columns, with the key among them',
  );

export type OriginDay = z.infer<typeof daySchema>;

export const entrySchema = z.object({
  storeId: z.uuid(),
  commit,
  kind: z.string(),
  // In format 1, a descriptor lies in its entry.
  days: z.array(
    z.object({
      date,
      digest: hash,
      startsEra: z.boolean(),
      descriptor: z.union([z.object({ path: pathIn(FOLDERS.days), sha256: hash }), daySchema]),
    }),
  ),
  dropped: z.array(z.object({ date, commit })),
  horizon: date.nullable(),
  previous: hash.nullable(),
  origin: z.object({ selection, within: selection }).optional(),
});

export type OriginEntry = z.infer<typeof entrySchema> & { readonly sha256: string };

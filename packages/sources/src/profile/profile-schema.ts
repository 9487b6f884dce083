import { z } from 'zod';
import { foldName, type Profile } from '#core';

// zod takes a while to load, so this file is imported only when there is a profile to check.

const MAX_DECIMAL_DIGITS = 38;

function isType(type: string): boolean {
  if (/^(text|integer|double|boolean|date|timestamp)$/i.test(type)) return true;
  const [precision, scale] = (/^decimal\((\d+), ?(\d+)\)$/i.exec(type) ?? []).slice(1).map(Number);
  return precision >= 1 && precision <= MAX_DECIMAL_DIGITS && scale <= precision;
}

const column = z
  .string('expected a column’s name, in quotes if it looks like a number')
  .min(1, 'expected a column’s name');
const columns = z
  .array(column, 'expected a list of columns, such as [region, shop]')
  .refine((names) => new Set(names.map(foldName)).size === names.length, 'a column is named twice');
const TYPES = `expected text, integer, double, boolean, date, timestamp, or 'decimal(10,2)' with up to ${MAX_DECIMAL_DIGITS} digits`;

const SHARE = 'expected a share from 0 to 1, such as 0.25';
const share = z.number(SHARE).min(0, SHARE).max(1, SHARE);

export const profileSchema: z.ZodType<Profile> = z.strictObject(
  {
    noun: z
      .string()
      .regex(/^\P{Cc}{1,40}$/u, 'expected a word, such as product')
      .optional(),
    groups: columns.optional(),
    identity: column.nullable().optional(),
    label: columns.optional(),
    position: z
      .union(
        [z.tuple([column, column]), column],
        'expected two columns, [longitude, latitude], or one of GeoJSON points',
      )
      .nullable()
      .optional(),
    types: z.record(column, z.string(TYPES).refine(isType, TYPES)).optional(),
    guard: z
      .strictObject({
        emptied: share,
        changed: share,
        replaced: share,
        respelt: share,
        jumped: share,
        jumpMetres: z.number().positive(),
        olderDay: z.boolean(),
      })
      .partial()
      .optional(),
  },
  { error: ({ code }) => (code === 'invalid_type' ? 'expected fields such as `groups: [region, shop]`' : undefined) },
);

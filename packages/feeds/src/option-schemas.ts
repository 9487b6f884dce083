import { z } from 'zod';
import { DUPLICATE_RULES, parseList, QUESTIONS } from '#core';
import { profileSchema } from '#sources/profile-schema';

// The options of `integrate`, for those who give them as data: a feed's configuration, and a job sent to a master.

const flag = z.boolean('expected true or false').optional();
/** YAML reads `29` as a number. */
const word = z.union([z.string(), z.int().transform(String)], 'expected text');
const text = word.optional();
const count = z.int().positive().optional();
const names = z
  .union([z.array(word), word.transform((list) => parseList(list) ?? [list])], 'expected a name, or a list of them')
  .optional();
const lists = z.union([word, z.array(word)], 'expected a value, or a list of them').optional();

const orForgotten = <Value>(schema: z.ZodType<Value>): z.ZodType<Value | false | undefined> =>
  z.union([schema, z.literal(false)], 'expected a value of its kind, or false to forget it').optional();

/** The options that select groups. */
export const GROUP_FILTERS = { department: lists, commune: lists, group: lists };

export const DIALECT = {
  delimiter: text,
  encoding: orForgotten(text),
  quote: orForgotten(text),
  escape: orForgotten(text),
  comment: orForgotten(text),
  skip: orForgotten(z.int()),
  skipFooter: orForgotten(z.int()),
  columns: orForgotten(names),
  ragged: flag,
  trim: flag,
  member: orForgotten(text),
  asIs: orForgotten(names.pipe(z.array(z.enum(QUESTIONS)).optional())),
  department: orForgotten(lists),
};

export const READING = {
  ...DIALECT,
  // Not a path: whoever names a profile's file reads it.
  profile: z.union([z.literal([false, 'ban', 'none']), profileSchema]).optional(),
  groupBy: orForgotten(names),
  key: names,
  duplicates: z.enum(DUPLICATE_RULES).optional(),
  ignore: names,
  allowShrink: flag,
  maxBadRows: z.union([z.string(), z.int().nonnegative()]).optional(),
};

export const STORING = {
  ...READING,
  strict: flag,
  carryMissing: flag,
  allowShrinkIn: names,
  delta: flag,
  opColumn: orForgotten(text),
  deleteValue: lists,
  partial: flag,
  rekey: flag,
  chunkBytes: count,
  buckets: count,
};

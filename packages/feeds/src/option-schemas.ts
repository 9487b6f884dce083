import { z } from 'zod';
import { parseList, type Option, type OptionSet, type ValuesOf } from '#core';
import { profileSchema } from '#sources/profile-schema';

// Checks declared options that come as data: in a feed's configuration, in a job sent to a master, and from a program.

/** The schemas of the kinds of option that name a place, which depend on who reads them. */
export type PlaceSchemas = Readonly<Record<'path' | 'source' | 'target' | 'attachment' | 'profile' | 'sql', z.ZodType>>;

const place = z.string('expected a URL or a path');

/** Either of two forms. What fits neither gets the faults of the second, which is the richer. */
function either(plain: z.ZodType, rich: z.ZodType): z.ZodType {
  return z.union([plain, rich], {
    error: ({ errors }) => errors[1].map(({ path, message }) => [...path.map(String), message].join(': ')).join('; '),
  });
}

/** For a configuration or a program, whose author may name any place. */
export const ANY_PLACE: PlaceSchemas = {
  path: place,
  source: place,
  target: place,
  attachment: either(place, z.array(place)),
  profile: either(place, profileSchema),
  sql: z.string('expected a SELECT, or @FILE'),
};

/** YAML reads `29` as a number. */
const word = z.union([z.string(), z.int().transform(String)], 'expected text, or a whole number');

function schemaOf({ kind, choices, least = 1, most }: Option, places: PlaceSchemas): z.ZodType {
  const range = `expected a whole number from ${least} ${most === undefined ? 'up' : `to ${most}`}`;
  const oneOf = choices && z.enum(choices);
  switch (kind) {
    case 'flag':
      return z.boolean('expected true or false');
    case 'text':
      return word;
    case 'number':
      return z.number('expected a number');
    case 'whole':
      return z
        .int(range)
        .min(least, range)
        .max(most ?? Number.MAX_SAFE_INTEGER, range);
    case 'choice':
      return oneOf ?? word;
    case 'names':
      return z
        .union(
          [z.array(word), word.transform((list) => parseList(list) ?? [list])],
          'expected a name, or a list of them',
        )
        .pipe(z.array(oneOf ?? z.string()));
    case 'texts':
      return z.union([word, z.array(word)], 'expected a value, or a list of them');
    case 'values':
      return z.array(z.union([z.string(), z.number()], 'expected text or a number'));
    case 'variables':
      return z.record(z.string(), z.string());
    default:
      return places[kind];
  }
}

/** An object with those options, and no other field. */
export function optionsSchema<Options extends OptionSet>(
  options: Options,
  places: PlaceSchemas,
): z.ZodType<ValuesOf<Options>> {
  const fields = Object.entries(options).map(([name, declared]) => {
    const one = schemaOf(declared, places);
    const value = declared.isList === true ? z.array(one) : one;
    const isForgettable = declared.negation !== undefined && declared.kind !== 'flag';
    const given = isForgettable
      ? either(z.literal(false), value)
      : declared.isNullable === true
        ? value.nullable()
        : value;
    return [name, declared.isRequired === true ? given : given.optional()] as const;
  });
  // The schemas follow the declarations' kinds, which the compiler cannot see.
  return z.strictObject(Object.fromEntries(fields)) as unknown as z.ZodType<ValuesOf<Options>>;
}

import { z } from 'zod';
import { parseList, type Option, type OptionSet, type ValuesOf } from '#core';
import { withAttachedSource } from '#query';
import { profileSchema } from '#sources/profile-schema';

// Checks declared options that come as data: in a feed's configuration, and in a job sent to a master.

/** The schemas of the kinds of option that name a place, which depend on who reads them. */
export type PlaceSchemas = Readonly<Record<'path' | 'source' | 'target' | 'profile', z.ZodType>>;

const place = z.string('expected a URL or a path');

/** For a configuration, whose author may name any place. */
export const ANY_PLACE: PlaceSchemas = {
  path: place,
  source: place,
  target: place,
  profile: z.union([place, profileSchema]),
};

/** YAML reads `29` as a number. */
const word = z.union([z.string(), z.int().transform(String)], 'expected text');

function schemaOf(
  { kind, choices, least = 1, most = Number.MAX_SAFE_INTEGER }: Option,
  places: PlaceSchemas,
): z.ZodType {
  const oneOf = choices && z.enum(choices);
  switch (kind) {
    case 'flag':
      return z.boolean('expected true or false');
    case 'text':
      return word;
    case 'number':
      return z.number();
    case 'whole':
      return z.int().min(least).max(most);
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
    case 'attachment':
      return z.array(
        z.string().transform((typed) => withAttachedSource(typed, (source) => String(places.source.parse(source)))),
      );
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
      ? z.union([z.literal(false), value], 'expected a value of its kind, or false to forget it')
      : value;
    return [name, declared.isRequired === true ? given : given.optional()] as const;
  });
  // The schemas follow the declarations' kinds, which the compiler cannot see.
  return z.strictObject(Object.fromEntries(fields)) as unknown as z.ZodType<ValuesOf<Options>>;
}

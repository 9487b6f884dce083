import type { OptionSet, ValuesOf } from '#core';
import { ANY_PLACE, optionsSchema } from '#feeds/option-schemas';
import { checkValue } from '#sources/profile/read-yaml';

/** A program may not have been type-checked, and a misspelt `dryRun` must not go unnoticed. */
export function checkOptions<Options extends OptionSet>(
  job: string,
  declared: Options,
  given: unknown,
): ValuesOf<Options> {
  const shown = Object.keys(declared).filter((name) => declared[name].isInternal !== true);
  return checkValue(optionsSchema(declared, ANY_PLACE), given, `The call to ${job}`, `It takes ${shown.join(', ')}.`);
}

import { BaliseError, unionOfNames, withGroups, type Profile, type ProfileChoice, type TableOptions } from '#core';
import { checkValue, readYaml } from './read-yaml.js';

type ProfileOptions = Pick<TableOptions, 'profile' | 'groupBy'>;

const HINT =
  '--profile takes ban, none, or a YAML or JSON file with any of noun, groups, identity, label, position, types and guard.';

export async function readProfile(given: Profile | string): Promise<ProfileChoice> {
  if (given === 'ban' || given === 'none') return given;
  const { profileSchema } = await import('./profile-schema.js');
  return typeof given === 'string'
    ? readYaml(given, profileSchema, HINT)
    : checkValue(profileSchema, given, 'The profile', HINT);
}

/** The profile that the options make of the one that a store has kept. */
export async function chooseProfile(
  { profile, groupBy }: ProfileOptions,
  kept?: ProfileChoice,
): Promise<ProfileChoice | undefined> {
  const chosen = profile === undefined ? kept : profile === false ? undefined : await readProfile(profile);
  if (groupBy === undefined) return chosen;
  if (groupBy === false) return withGroups(chosen, undefined);
  if (groupBy.length > 0 && unionOfNames(groupBy).length === groupBy.length) return withGroups(chosen, groupBy);
  throw new BaliseError(
    'USAGE',
    '--group-by needs one column or more, each named once.',
    'List them from coarse to fine, as in --group-by region,shop.',
  );
}

import { lackingNames } from '../columns.js';
import { formatList } from '../comma-list.js';
import { BaliseError } from '../errors.js';
import { hasCommunes } from './groups.js';
import { profileOf } from './profile.js';
import type { Shape } from './settings.js';

// What is said when a profile names a column that a table does not have.

/** Without a column of its groups, a dump would get no guard, or look as if every group had left. */
export function requireGroupColumns(source: string, { settings: { profile = {} }, columns }: Shape): void {
  const missing = lackingNames(profileOf(profile).groups ?? [], columns);
  if (missing.length === 0) return;
  throw new BaliseError(
    'BAD_HEADER',
    `${source} cannot be grouped by ${formatList(missing)}: its columns, less any ignored, are ${formatList(columns)}.`,
    'Name the groups with --group-by or in --profile, or forget them with --no-group-by.',
  );
}

/** A day can be stored and guarded without the profile's other columns. */
export function profileWarnings(shape: Shape): string[] {
  const { profile = {} } = shape.settings;
  if (profile === 'ban' && !hasCommunes(shape))
    return ['The profile is ban, but no column gives a commune, so rows have no groups. --group-by names others.'];
  const { identity, label, position, types = {} } = profileOf(profile);
  const named = { identity: identity ? [identity] : [], label, position, types: Object.keys(types) };
  return Object.entries(named).flatMap(([field, names]) => {
    const missing = lackingNames(names ?? [], shape.columns);
    return missing.length === 0
      ? []
      : `The file lacks ${formatList(missing)}, named by the profile’s ${field}. Pass a --profile that suits it.`;
  });
}

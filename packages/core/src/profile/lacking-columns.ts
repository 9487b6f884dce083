import { lackingNames } from '../columns.js';
import { formatList } from '../comma-list.js';
import { BaliseError } from '../errors.js';
import type { Finding } from '../findings/finding.js';
import { presetOf } from './groups.js';
import { meaningOf } from './meaning.js';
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
export function profileFindings(shape: Shape): Finding[] {
  const { profile = {} } = shape.settings;
  if (profile === 'ban' && !presetOf(shape))
    return [{ code: 'profile-gives-no-groups', profile, level: meaningOf(shape.settings).groups.at(-1)?.name ?? '' }];
  const { identity, label, position, types = {} } = profileOf(profile);
  const named = {
    identity: identity ? [identity] : [],
    label,
    position: [position ?? []].flat(),
    types: Object.keys(types),
  };
  return Object.entries(named).flatMap(([field, names]): Finding[] => {
    const missing = lackingNames(names ?? [], shape.columns);
    return missing.length === 0 ? [] : [{ code: 'profile-lacks-columns', field, columns: missing }];
  });
}

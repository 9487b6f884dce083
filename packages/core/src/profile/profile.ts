/** What a table's columns mean. It is data, kept in a store's settings. Every field is optional. */
export interface Profile {
  /** What one row is, such as `product`. */
  readonly noun?: string;
  /** The columns that sort rows into groups, from coarse to fine. The guard, the report and the filters go by them. */
  readonly groups?: readonly string[];
  /** A column whose value stays with a row when its key changes. Null if there is none. */
  readonly identity?: string | null;
  /** The columns that people know a row by. */
  readonly label?: readonly string[];
  /** Null if rows have none, whatever their columns are called. */
  readonly position?: readonly [longitude: string, latitude: string] | null;
  /** SQL types by column, for the way out. A store holds only text. */
  readonly types?: Readonly<Record<string, string>>;
}

/** A profile of the user's own, the preset for French addresses, or no meaning at all. */
export type ProfileChoice = Profile | 'ban' | 'none';

/** The presets, spelt out as far as a profile of one's own can. What is left out goes by the address base's names. */
const PRESETS: Readonly<Record<'ban' | 'none', Profile>> = {
  ban: { noun: 'address' },
  none: { groups: [], identity: null, label: [], position: null },
};

export function profileOf(choice: ProfileChoice): Profile {
  return typeof choice === 'string' ? PRESETS[choice] : choice;
}

/** The same profile under other groups, or with its groups forgotten. */
export function withGroups(
  choice: ProfileChoice | undefined,
  groups: readonly string[] | undefined,
): ProfileChoice | undefined {
  if (groups === undefined && typeof choice !== 'object') return choice;
  // Settings are compared as JSON, so the fields always come in this order.
  const { noun, identity, label, position, types } = profileOf(choice ?? {});
  const profile = { noun, groups, identity, label, position, types };
  return Object.values(profile).every((value) => value === undefined) ? undefined : profile;
}

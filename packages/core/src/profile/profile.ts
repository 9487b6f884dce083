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
  /** Two columns, or one of GeoJSON points. Null if rows have none, whatever their columns are called. */
  readonly position?: readonly [longitude: string, latitude: string] | string | null;
  /** SQL types by column, for the way out. A store holds only text. */
  readonly types?: Readonly<Record<string, string>>;
  readonly guard?: Partial<Thresholds>;
}

/** When the guard finds a day's content suspect. Each share is from 0 to 1, and must be exceeded: 1 turns its rule off. */
export interface Thresholds {
  /** The share of a column's values that become empty. */
  readonly emptied: number;
  /** The share of the keys whose rows change. */
  readonly changed: number;
  /** The share of the keys that leave while as many come. */
  readonly replaced: number;
  /** The share of a column's values, or of the keys, that come back written another way. Reaching it is enough. */
  readonly respelt: number;
  /** The share of the keys whose position moves by more than `jumpMetres`. */
  readonly jumped: number;
  readonly jumpMetres: number;
  /** Whether a dump that equals an older day is suspect. */
  readonly olderDay: boolean;
}

const THRESHOLDS: Thresholds = {
  emptied: 0.5,
  changed: 0.25,
  replaced: 0.5,
  respelt: 0.05,
  jumped: 0.001,
  jumpMetres: 10_000,
  olderDay: true,
};

export function thresholdsOf({ profile = {} }: { readonly profile?: ProfileChoice }): Thresholds {
  return { ...THRESHOLDS, ...profileOf(profile).guard };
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

/** The same profile with some fields set, or forgotten. Undefined if none is left. */
export function withFields(choice: ProfileChoice | undefined, fields: Profile): ProfileChoice | undefined {
  // Settings are compared as JSON, so the fields always come in this order.
  const { noun, groups, identity, label, position, types, guard } = { ...profileOf(choice ?? {}), ...fields };
  const profile = { noun, groups, identity, label, position, types, guard };
  return Object.values(profile).every((value) => value === undefined) ? undefined : profile;
}

/** The same profile under other groups, or with its groups forgotten. */
export function withGroups(
  choice: ProfileChoice | undefined,
  groups: readonly string[] | undefined,
): ProfileChoice | undefined {
  return groups === undefined && typeof choice !== 'object' ? choice : withFields(choice, { groups });
}

/** What a table's columns mean. It is data, kept in a store's settings. Every field is optional. */
export interface Profile {
  /** What one row is, such as `product`. */
  readonly noun?: string;
  /** The columns that sort rows into groups, from coarse to fine. The guard, the report and the filters go by them. */
  readonly groups?: readonly string[];
  /** A column whose value stays with a row when its key changes. */
  readonly identity?: string;
  /** The columns that people know a row by. */
  readonly label?: readonly string[];
  readonly position?: readonly [longitude: string, latitude: string];
  /** SQL types by column, for the way out. A store holds only text. */
  readonly types?: Readonly<Record<string, string>>;
}

/** A profile of the user's own, the preset for French addresses, or no meaning at all. */
export type ProfileChoice = Profile | 'ban' | 'none';

import { BAN, typedAddressId } from '../ban/preset.js';
import { numbersFrom } from '../lists.js';
import { numberOf } from '../numbers.js';
import type { Position } from '../position.js';
import type { Table } from '../rows/table.js';
import { columnOf, fieldOf, valueOf, type Field } from './field.js';
import { fieldsOfGeometry } from './geometry.js';
import { profileOf, type Profile, type ProfileChoice } from './profile.js';

/** What a preset knows of its groups and columns, and a profile cannot say. Keys mostly start with their groups' codes. */
export interface Preset {
  readonly name: 'ban';
  /** SQL types by column, unless the profile has its own. */
  readonly types: Readonly<Record<string, string>>;
  /** The `codeOf` of whichever level a typed code belongs to. */
  readonly codeOf: (typed: string) => string;
  /** The code of the top group in which a group lies. */
  readonly topOf: (code: string) => string;
  /** The renames that lead from a dump's version of the standard to the store's. */
  readonly renames: (stored: readonly string[], dumped: readonly string[]) => string[];
  /** The columns that take over from one that a later version drops. The first must be there. */
  readonly successorsOf: (column: string) => readonly string[];
  /** The columns that give the position again in another projection, and the one that dates a row's last edit. */
  readonly projected: readonly string[];
  readonly editDate: string;
  /** Rows whose `number` is the `mark` are no houses. `name` names one that has no street, and `key` tells them apart too. */
  readonly localities: {
    readonly number: Field;
    readonly mark: string;
    readonly name: Field;
    readonly key: readonly string[];
  };
}

/** A profile made ready to read rows with. */
export interface Meaning {
  readonly noun: string;
  /** From coarse to fine. */
  readonly groups: readonly Field[];
  readonly identity: Field | null;
  readonly label: readonly Field[];
  readonly position: readonly [longitude: Field, latitude: Field] | null;
  /** Present if the groups are a preset's. */
  readonly preset?: Preset;
}

function fieldsOfPosition(position: NonNullable<Profile['position']>): [Field, Field] {
  return typeof position === 'string' ? fieldsOfGeometry(position) : [fieldOf(position[0]), fieldOf(position[1])];
}

/** What a profile leaves out is looked for under the address base's column names, so any table with `lon` and `lat` has positions. */
export function meaningOf({ profile = 'ban' }: { readonly profile?: ProfileChoice }): Meaning {
  if (profile === 'ban') return BAN;
  const { noun = 'row', groups, identity, label, position } = profileOf(profile);
  return {
    noun,
    ...(groups ? { groups: groups.map(fieldOf) } : { groups: BAN.groups, preset: BAN.preset }),
    identity: identity === undefined ? BAN.identity : identity === null ? null : fieldOf(identity),
    label: label?.map(fieldOf) ?? BAN.label,
    position: position === undefined ? BAN.position : position === null ? null : fieldsOfPosition(position),
  };
}

/** The identity that someone's text stands for. Null if it cannot be one. */
export function typedIdentity({ identity }: Meaning, typed: string): string | null {
  return identity === BAN.identity ? typedAddressId(typed) : identity && typed;
}

function coordinate(field: Field, table: Table, row: number, limit: number): number | null {
  const degrees = numberOf(valueOf(field, table, row)?.trim() ?? '');
  return Math.abs(degrees) <= limit ? degrees : null;
}

/** Null unless the row has both a longitude and a latitude that can be so. */
export function positionOf({ position }: Meaning, table: Table, row: number): Position | null {
  if (position === null) return null;
  const [longitude, latitude] = [coordinate(position[0], table, row, 180), coordinate(position[1], table, row, 90)];
  return longitude === null || latitude === null ? null : [longitude, latitude];
}

export function hasPosition({ position }: Meaning, columns: readonly string[]): boolean {
  return position?.every((field) => columnOf(field, columns) !== undefined) === true;
}

export function identityOf({ identity }: Meaning, table: Table, row: number): string | null {
  return identity && valueOf(identity, table, row);
}

/** The rows that have an identity. It is first looked for in the columns' bytes, which rules out most tables at once. */
export function rowsWithIdentity(meaning: Meaning, table: Table, id: string): number[] {
  if (meaning.identity?.sources.some(({ column }) => table.column(column).data.includes(id)) !== true) return [];
  return numbersFrom(0, table.length - 1).filter((row) => identityOf(meaning, table, row) === id);
}

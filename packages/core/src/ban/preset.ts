import { findName } from '../columns.js';
import { BaliseError } from '../errors.js';
import { fieldOf } from '../profile/field.js';

// All that Balise knows about French addresses (the BAL standard and the national exports) is in this file.

/** The first of these that a header has is the key. */
export const DEFAULT_KEYS: readonly string[] = ['cle_interop', 'id', 'id_ban_adresse'];

/** Overseas departments, from 97 up, have three characters. */
export function departmentOf(commune: string): string {
  return commune.slice(0, /^9[7-9]/.test(commune) ? 3 : 2).toUpperCase();
}

/** `1` and `2a`, as people type them, are `01` and `2A`. */
export function normalDepartment(typed: string): string {
  if (/^(?=.*\d)\w{1,3}$/.test(typed.trim())) return typed.trim().toUpperCase().padStart(2, '0');
  throw new BaliseError(
    'USAGE',
    `${JSON.stringify(typed)} is not a department’s code.`,
    'Give one such as 29, 2A or 974.',
  );
}

/** A name typed for a code would otherwise read as a commune where nothing changed. */
export function normalCommune(typed: string): string {
  if (/\d/.test(typed)) return typed.trim().toUpperCase().padStart(5, '0');
  throw new BaliseError(
    'USAGE',
    `${JSON.stringify(typed)} is not a commune’s code.`,
    'Give its INSEE code, such as 29019.',
  );
}

/** A department's code or a commune's, told apart by their length. */
export function normalPlace(typed: string): string {
  return typed.trim().length > 3 ? normalCommune(typed) : normalDepartment(typed);
}

export interface Department {
  readonly departement: string;
  readonly addresses: number;
  readonly communes: number;
}

/** The top groups of a table of addresses, under the names that its report gives them. */
export function departmentsOf(groups: readonly { group: string; rows: number; subgroups: number }[]): Department[] {
  return groups.map(({ group, rows, subgroups }) => ({ departement: group, addresses: rows, communes: subgroups }));
}

/** The names that each thing goes by, across the versions of the standard and the export's two flavours. */
const ROLES = {
  street: ['voie_nom', 'toponyme', 'nom_voie'],
  number: ['numero'],
  suffix: ['suffixe', 'rep'],
  commune: ['commune_insee', 'code_insee'],
  communeName: ['commune_nom', 'nom_commune'],
  longitude: ['long', 'lon', 'longitude'],
  latitude: ['lat', 'latitude'],
} as const;

export type BalColumns = { readonly [Role in keyof typeof ROLES]: string | undefined };

/** Which of these columns, if any, holds each thing. */
export function balColumns(names: readonly string[]): BalColumns {
  const spelling = (choices: readonly string[]): string | undefined =>
    choices.map((choice) => findName(names, choice)).find((name) => name !== undefined);
  return Object.fromEntries(Object.entries(ROLES).map(([role, choices]) => [role, spelling(choices)])) as BalColumns;
}

/** The standard has no postcode, but the national export's other flavour has. */
export function postcodeColumnOf(names: readonly string[]): string | undefined {
  return findName(names, 'code_postal') ?? findName(names, 'code_post');
}

const UUID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i;

/** An address's own id outlives its key. Before BAL 1.4 it follows `@a:` in `uid_adresse`, or stands there alone. */
export function typedAddressId(text: string): string | null {
  return /@a:(\S+)/.exec(text)?.[1] ?? (UUID.test(text.trim()) ? text.trim() : null);
}

const communeInKey = (key: string): string => key.slice(0, 5).toUpperCase();

/** The preset for French addresses. */
export const BAN = {
  noun: 'address',
  groups: [
    {
      name: 'department',
      sources: [
        ...ROLES.commune.map((column) => ({ column, read: departmentOf })),
        { column: 'cle_interop', read: (key: string) => departmentOf(communeInKey(key)) },
      ],
      codeOf: normalDepartment,
    },
    {
      name: 'commune',
      sources: [...fieldOf(...ROLES.commune).sources, { column: 'cle_interop', read: communeInKey }],
      codeOf: normalCommune,
    },
  ],
  identity: { name: 'id', sources: [{ column: 'id_ban_adresse' }, { column: 'uid_adresse', read: typedAddressId }] },
  label: [ROLES.number, ROLES.suffix, ROLES.street, ROLES.communeName].map((names) => fieldOf(...names)),
  position: [fieldOf(...ROLES.longitude), fieldOf(...ROLES.latitude)],
} as const;

/** Codes stay text, since they have leading zeros and letters. */
export const BAN_TYPES: Readonly<Record<string, string>> = {
  numero: 'integer',
  ...Object.fromEntries([...ROLES.longitude, ...ROLES.latitude, 'x', 'y'].map((name) => [name, 'double'])),
  date_der_maj: 'date',
};

/** The national export starts each value of this column with a space, which is no sign of padding. */
export const SPACED_COLUMN = 'uid_adresse';

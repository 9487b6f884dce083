import { findName } from '../columns.js';
import { departmentOf, departmentPrefix, normalCommune, normalDepartment, normalPlace } from './codes.js';
import { balRenames, balSuccessorsOf, KEY_WITH_LOCALITIES } from './versions.js';

// All that Balise knows about French addresses (the BAL standard and the national exports) is in this folder.
// This file says what their columns mean.

/** The first of these that a header has is the key. */
export const DEFAULT_KEYS: readonly string[] = ['cle_interop', 'id', 'id_ban_adresse'];

/** The names that each thing goes by, across the versions of the standard and the export's two flavours. */
const ROLES = {
  street: ['voie_nom', 'toponyme', 'nom_voie'],
  number: ['numero'],
  suffix: ['suffixe', 'rep'],
  commune: ['commune_insee', 'code_insee'],
  communeName: ['commune_nom', 'nom_commune'],
  formerCommuneName: ['commune_deleguee_nom', 'nom_ancienne_commune'],
  postcode: ['code_postal', 'code_post'],
  longitude: ['long', 'lon', 'longitude'],
  latitude: ['lat', 'latitude'],
  locality: ['lieudit_complement_nom', 'nom_ld'],
} as const;

type BalColumns = { readonly [Role in keyof typeof ROLES]: string | undefined };

/** Which of these columns, if any, holds each thing. */
export function balColumns(names: readonly string[]): BalColumns {
  const spelling = (choices: readonly string[]): string | undefined =>
    choices.map((choice) => findName(names, choice)).find((name) => name !== undefined);
  return Object.fromEntries(Object.entries(ROLES).map(([role, choices]) => [role, spelling(choices)])) as BalColumns;
}

const UUID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i;

/** An address's own id outlives its key. Before BAL 1.4 it follows `@a:` in `uid_adresse`, or stands there alone. */
export function typedAddressId(text: string): string | null {
  return /@a:(\S+)/.exec(text)?.[1] ?? (UUID.test(text.trim()) ? text.trim() : null);
}

/** A lieu-dit seldom has one, and is then known by the id of its name, which follows `@v:`. */
function localityId(text: string): string | null {
  return typedAddressId(text) ?? /@v:(\S+)/.exec(text)?.[1] ?? null;
}

// The same in SQL, for DuckDB and PostgreSQL alike.

function idAfterSql(mark: string, cell: string): string {
  return `nullif(split_part(split_part(${cell}, '${mark}', 2), ' ', 1), '')`;
}

function addressIdSql(cell: string): string {
  return `coalesce(${idAfterSql('@a:', cell)}, CASE WHEN trim(${cell}) LIKE '________-____-____-____-____________' THEN trim(${cell}) END)`;
}

function localityIdSql(cell: string): string {
  return `coalesce(${addressIdSql(cell)}, ${idAfterSql('@v:', cell)})`;
}

const communeInKey = (key: string): string => key.slice(0, 5).toUpperCase();

function fieldIn(columns: readonly string[]): { name: string; sources: { column: string }[] } {
  return { name: columns[0], sources: columns.map((column) => ({ column })) };
}

/** Codes stay text, since they have leading zeros and letters. */
const TYPES: Readonly<Record<string, string>> = {
  numero: 'integer',
  ...Object.fromEntries([...ROLES.longitude, ...ROLES.latitude, 'x', 'y'].map((name) => [name, 'double'])),
  date_der_maj: 'date',
};

/** The number of a row that is no house, but a lieu-dit, or a street with no number. */
export const LOCALITY_NUMBER = '99999';
const IS_LOCALITY = { column: 'numero', is: LOCALITY_NUMBER } as const;

/** The `Meaning` of a table of French addresses. */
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
      prefixOf: departmentPrefix,
    },
    {
      name: 'commune',
      sources: [...fieldIn(ROLES.commune).sources, { column: 'cle_interop', read: communeInKey }],
      codeOf: normalCommune,
      title: fieldIn(ROLES.communeName),
    },
  ],
  identity: {
    name: 'id',
    sources: [
      { column: 'id_ban_adresse' },
      { column: 'id_ban_toponyme', onlyIf: IS_LOCALITY },
      { column: 'uid_adresse', onlyIf: IS_LOCALITY, read: localityId, readSql: localityIdSql },
      { column: 'uid_adresse', read: typedAddressId, readSql: addressIdSql },
    ],
  },
  label: [ROLES.number, ROLES.suffix, ROLES.street, ROLES.communeName].map(fieldIn),
  position: [fieldIn(ROLES.longitude), fieldIn(ROLES.latitude)],
  preset: {
    name: 'ban',
    types: TYPES,
    codeOf: normalPlace,
    topOf: departmentOf,
    renames: balRenames,
    successorsOf: balSuccessorsOf,
    projected: ['x', 'y'],
    editDate: 'date_der_maj',
    localities: {
      number: fieldIn(ROLES.number),
      mark: LOCALITY_NUMBER,
      name: fieldIn(ROLES.locality),
      key: KEY_WITH_LOCALITIES,
    },
  },
} as const;

/** The national export starts each value of this column with a space, which is no sign of padding. */
export const SPACED_COLUMN = 'uid_adresse';

import { findName, foldName } from '../columns.js';
import { compareText, type Counts } from '../counts.js';
import { BaliseError } from '../errors.js';
import type { Position } from '../position.js';
import { cellText, sameCell } from '../rows/column.js';
import type { Slice, Table } from '../rows/table.js';

// All that Balise knows about French addresses (the BAL standard and the national exports) is in this file.

/** The first of these that a header has is the key. */
export const DEFAULT_KEYS: readonly string[] = ['cle_interop', 'id', 'id_ban_adresse'];

const COMMUNE_SOURCES: readonly string[] = ['commune_insee', 'code_insee', 'cle_interop'];

export type CellReader<T> = (table: Table, row: number) => T;

export function communeOf(table: Table, row: number): string | null {
  const [insee, otherInsee, key] = COMMUNE_SOURCES;
  return (
    cellText(table.column(insee), row) ??
    cellText(table.column(otherInsee), row) ??
    cellText(table.column(key), row)?.slice(0, 5).toUpperCase() ??
    null
  );
}

export function mayChangeCommune(changedColumns: readonly string[]): boolean {
  return changedColumns.some((name) => COMMUNE_SOURCES.includes(foldName(name)));
}

/** Skips the rows after `row` that plainly have its commune too. */
export function endOfCommune({ table, end }: Slice, row: number): number {
  const column = COMMUNE_SOURCES.map((name) => table.column(name)).find(({ data }) => data.length > 0);
  let next = row + 1;
  if (column === undefined) return end;
  while (next < end && column.offsets[row] < column.offsets[row + 1] && sameCell(column, row, column, next)) next++;
  return next;
}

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

export interface Department {
  readonly departement: string;
  readonly addresses: number;
  readonly communes: number;
}

/** Largest first, ties by code. */
export function departmentsOf(communes: Counts): Department[] {
  const departments = new Map<string, Department>();
  for (const [commune, rows] of communes) {
    const departement = departmentOf(commune);
    const { addresses, communes } = departments.get(departement) ?? { addresses: 0, communes: 0 };
    departments.set(departement, { departement, addresses: addresses + rows, communes: communes + 1 });
  }
  return [...departments.values()].sort(
    (a, b) => b.addresses - a.addresses || compareText(a.departement, b.departement),
  );
}

export function inDepartment(department: string): CellReader<boolean> {
  const wanted = normalDepartment(department);
  return (table, row) => departmentOf(communeOf(table, row) ?? '') === wanted;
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

function coordinate(table: Table, row: number, names: readonly string[], limit: number): number | null {
  const text = table.values(row, names).find((value) => value !== null) ?? '';
  const degrees = /^\s*[+-]?\d+([.,]\d+)?\s*$/.test(text) ? Number(text.replace(',', '.')) : NaN;
  return Math.abs(degrees) <= limit ? degrees : null;
}

/** Null unless the row has both a longitude and a latitude that can be so. */
export function positionOf(table: Table, row: number): Position | null {
  const [longitude, latitude] = [
    coordinate(table, row, ROLES.longitude, 180),
    coordinate(table, row, ROLES.latitude, 90),
  ];
  return longitude === null || latitude === null ? null : [longitude, latitude];
}

/** An address's own id outlives its key. Before BAL 1.4 it follows `@a:` in `uid_adresse`, or stands there alone. */
const ID_COLUMNS: readonly string[] = ['id_ban_adresse', 'uid_adresse'];
const UUID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i;

export function typedAddressId(text: string): string | null {
  return /@a:(\S+)/.exec(text)?.[1] ?? (UUID.test(text.trim()) ? text.trim() : null);
}

export function addressIdOf(table: Table, row: number): string | null {
  const [id, uid] = table.values(row, ID_COLUMNS);
  return id ?? typedAddressId(uid ?? '');
}

/** The rows that have an address id. It is first looked for in the columns' bytes, which rules out most tables at once. */
export function addressRows(table: Table, id: string): number[] {
  if (!table.select(ID_COLUMNS).some(({ data }) => data.includes(id))) return [];
  return Array.from({ length: table.length }, (_, row) => row).filter((row) => addressIdOf(table, row) === id);
}

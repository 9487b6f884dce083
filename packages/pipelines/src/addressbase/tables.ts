import type { Tally } from '#core';
import type { Cells } from '../documents.js';
import type { TableSpec } from '../input/input.js';

// Each table's columns by position, under the names that documents give them. Columns after the last one used are left out.

const HEAD = { recordIdentifier: 'integer', changeType: 'text', proOrder: 'integer' } as const;

export const TABLES = {
  blpu: {
    ...HEAD,
    uprn: 'integer',
    logicalStatus: 'integer',
    state: 'unused',
    stateDate: 'unused',
    parentUprn: 'integer',
    x: 'number',
    y: 'number',
    latitude: 'degrees',
    longitude: 'degrees',
    rpc: 'integer',
    localCustodianCode: 'integer',
    country: 'text',
    startDate: 'unused',
    endDate: 'unused',
    lastUpdateDate: 'unused',
    entryDate: 'unused',
    addressBasePostal: 'code',
    postcodeLocator: 'text',
    multiOccCount: 'integer',
  },
  lpi: {
    ...HEAD,
    uprn: 'integer',
    lpiKey: 'text',
    language: 'code',
    lpiLogicalStatus: 'integer',
    lpiStartDate: 'date',
    lpiEndDate: 'date',
    lpiLastUpdateDate: 'date',
    entryDate: 'unused',
    saoStartNumber: 'integer',
    saoStartSuffix: 'text',
    saoEndNumber: 'integer',
    saoEndSuffix: 'text',
    saoText: 'text',
    paoStartNumber: 'integer',
    paoStartSuffix: 'text',
    paoEndNumber: 'integer',
    paoEndSuffix: 'text',
    paoText: 'text',
    usrn: 'integer',
    usrnMatchIndicator: 'integer',
    areaName: 'unused',
    level: 'text',
    officialFlag: 'text',
  },
  delivery_point: {
    ...HEAD,
    uprn: 'integer',
    udprn: 'integer',
    organisationName: 'text',
    departmentName: 'text',
    subBuildingName: 'text',
    buildingName: 'text',
    buildingNumber: 'integer',
    dependentThoroughfare: 'text',
    thoroughfare: 'text',
    doubleDependentLocality: 'text',
    dependentLocality: 'text',
    postTown: 'text',
    postcode: 'text',
    postcodeType: 'text',
    deliveryPointSuffix: 'text',
    welshDependentThoroughfare: 'text',
    welshThoroughfare: 'text',
    welshDoubleDependentLocality: 'text',
    welshDependentLocality: 'text',
    welshPostTown: 'text',
    poBoxNumber: 'text',
    processDate: 'date',
    startDate: 'date',
    endDate: 'date',
    lastUpdateDate: 'date',
    entryDate: 'date',
  },
  street: {
    ...HEAD,
    usrn: 'integer',
    type: 'unused',
    naming: 'unused',
    state: 'unused',
    stateDate: 'unused',
    surface: 'unused',
    streetClassification: 'integer',
  },
  street_descriptor: {
    ...HEAD,
    usrn: 'integer',
    streetDescriptor: 'text',
    locality: 'text',
    townName: 'text',
    area: 'unused',
    language: 'code',
  },
  organisation: { ...HEAD, uprn: 'integer', orgKey: 'unused', organisation: 'text', legalName: 'text' },
  classification: { ...HEAD, uprn: 'integer', classKey: 'unused', code: 'text', scheme: 'text' },
  crossref: { ...HEAD, uprn: 'integer', xrefKey: 'unused', crossReference: 'text', version: 'unused', source: 'text' },
  hierarchy: {
    uprn: 'integer',
    primaryUprn: 'integer',
    secondaryUprn: 'unused',
    layers: 'unused',
    thisLayer: 'integer',
    parentUprn: 'integer',
  },
  rdmf: { uprn: 'integer', addressEntryId: 'integer', epoch: 'unused', addressEntryIdAlphanumericBackup: 'text' },
} as const;

export type TableName = keyof typeof TABLES;
export const OPTIONAL_TABLES: readonly TableName[] = ['hierarchy', 'rdmf'];

/** What an LPI's row gains from its street. */
export const STREET_CELLS = {
  streetClassification: 'integer',
  streetDescriptor: 'text',
  locality: 'text',
  townName: 'text',
} as const;

/** The rows that reach a property's document, by kind. */
const RECORDS = { ...TABLES, lpi: { ...TABLES.lpi, ...STREET_CELLS } } as const;

type Kinds = Readonly<Record<string, 'text' | 'code' | 'integer' | 'number' | 'degrees' | 'date' | 'unused'>>;

interface Values {
  text: string;
  code: string;
  integer: number | null;
  number: number | null;
  degrees: number | null;
  date: string | null;
  unused: never;
}

export type RowOf<Name extends TableName, Columns extends Kinds = (typeof RECORDS)[Name]> = {
  readonly [Column in keyof Columns]: Values[Columns[Column]];
};

/** The other names that headers give to a column, Ordnance Survey's first. */
const OTHER_NAMES: Readonly<Partial<Record<string, readonly string[]>>> = {
  state: ['BLPU_STATE'],
  stateDate: ['BLPU_STATE_DATE'],
  x: ['X_COORDINATE', 'EASTING'],
  y: ['Y_COORDINATE', 'NORTHING'],
  latitude: ['LAT'],
  longitude: ['LONG', 'LON', 'LNG'],
  lpiLogicalStatus: ['LOGICAL_STATUS'],
  lpiStartDate: ['START_DATE'],
  lpiEndDate: ['END_DATE'],
  lpiLastUpdateDate: ['LAST_UPDATE_DATE'],
  thoroughfare: ['THROUGHFARE'],
  code: ['CLASSIFICATION_CODE'],
  scheme: ['CLASS_SCHEME'],
};

/** What each row of a table starts with. */
export const RECORD_IDENTIFIERS: Readonly<Partial<Record<TableName, number>>> = {
  street: 11,
  street_descriptor: 15,
  blpu: 21,
  crossref: 23,
  lpi: 24,
  delivery_point: 28,
  organisation: 31,
  classification: 32,
};

export function specOf(table: TableName): TableSpec {
  const kinds: Kinds = TABLES[table];
  const types = Object.entries(kinds).flatMap(([name, kind]) =>
    kind === 'text' || kind === 'unused' ? [] : [[name, kind] as const],
  );
  return {
    columns: usedColumns(kinds),
    positions: Object.keys(kinds).map((name) => [name, ...(OTHER_NAMES[name] ?? [])]),
    types: Object.fromEntries(types),
  };
}

export function usedColumns(columns: Kinds): string[] {
  return Object.keys(columns).filter((name) => columns[name] !== 'unused');
}

/** Reads the cells of a table's used columns. Missing text is empty; a fraction where an integer belongs is null, and counted. */
export function rowParser<Name extends TableName>(table: Name, unparsable: Tally): (cells: Cells) => RowOf<Name> {
  const columns: Kinds = RECORDS[table];
  const names = usedColumns(columns);
  return (cells) => {
    const row: Record<string, unknown> = {};
    names.forEach((name, i) => {
      const [kind, cell] = [columns[name], cells[i]];
      if (kind === 'text' || kind === 'code') row[name] = cell ?? '';
      else if (kind === 'date' || cell === null) row[name] = cell;
      else row[name] = kind !== 'integer' || Number.isSafeInteger(Number(cell)) ? Number(cell) : null;
      if (cell !== null && row[name] === null) unparsable.add(`${table}.${name}`);
    });
    return row as RowOf<Name>;
  };
}

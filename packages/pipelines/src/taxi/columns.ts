import { findName, quoteName, quoteText } from '#core';
import type { CellTypes } from '../input/respell.js';

/** The 19 columns, in the table's order, with their types in DuckDB and in PostgreSQL. */
export const TRIP_COLUMNS: Readonly<Record<string, 'integer' | 'timestamp' | 'text' | 'float8'>> = {
  VendorID: 'integer',
  tpep_pickup_datetime: 'timestamp',
  tpep_dropoff_datetime: 'timestamp',
  passenger_count: 'integer',
  trip_distance: 'float8',
  RatecodeID: 'integer',
  store_and_fwd_flag: 'text',
  PULocationID: 'integer',
  DOLocationID: 'integer',
  payment_type: 'integer',
  fare_amount: 'float8',
  extra: 'float8',
  mta_tax: 'float8',
  tip_amount: 'float8',
  tolls_amount: 'float8',
  improvement_surcharge: 'float8',
  total_amount: 'float8',
  congestion_surcharge: 'float8',
  airport_fee: 'float8',
};

/** The rules cannot be applied without these. Any other may be absent, and is then null. */
export const REQUIRED_COLUMNS = [
  'tpep_pickup_datetime',
  'tpep_dropoff_datetime',
  'PULocationID',
  'DOLocationID',
  'trip_distance',
  'total_amount',
];

/** How the same columns are read where they are text. */
export const CELL_TYPES: CellTypes = Object.fromEntries(
  Object.entries(TRIP_COLUMNS).flatMap(([name, type]) =>
    type === 'text' ? [] : [[name, type === 'timestamp' ? type : 'number']],
  ),
);

/** A time with a zone is an instant, which is written as a clock in `zone` shows it. Any other is left as it is. */
function wallClockSql(cell: string, type: string | undefined, zone: string): string {
  const converted = `timezone(${quoteText(zone)}, try_cast(${cell} AS TIMESTAMPTZ))`;
  if (type === 'TIMESTAMP WITH TIME ZONE') return converted;
  const plain = `try_cast(${cell} AS TIMESTAMP)`;
  return type === 'VARCHAR' ? `if(regexp_matches(${cell}, ':.*[-+Z]'), ${converted}, ${plain})` : plain;
}

/** One file's columns as those of the whole month, whose further columns have the types given. */
export function castSql(
  own: ReadonlyMap<string, string>,
  output: readonly (readonly [name: string, type: string])[],
  zone: string,
): string {
  const cast = ([name, furtherType]: readonly [string, string]): string => {
    const found = findName([...own.keys()], name);
    const type = Object.hasOwn(TRIP_COLUMNS, name) ? TRIP_COLUMNS[name] : furtherType;
    const cell = found === undefined ? 'NULL' : quoteName(found);
    if (type === 'timestamp') return wallClockSql(cell, own.get(found ?? ''), zone);
    // A cast to an integer would round.
    return `try_cast(${type === 'integer' ? `trunc(try_cast(${cell} AS DOUBLE))` : cell} AS ${type})`;
  };
  return output.map((column) => `${cast(column)} AS ${quoteName(column[0])}`).join(', ');
}

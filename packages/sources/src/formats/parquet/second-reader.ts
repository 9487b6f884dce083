import { isUtf8 } from 'node:buffer';
import {
  DuckDBBlobValue,
  DuckDBDecimalValue,
  DuckDBStructValue,
  DuckDBTimestampTZValue,
  DuckDBTypeId,
  type DuckDBType,
  type DuckDBValue,
} from '@duckdb/node-api';
import { numbersFrom, quoteName } from '#core';
import { openDuckDb } from '#runtime';
import { onDisk } from '../../files/read-source.js';
import { readParquetSql } from '../../parquet/parquet-source.js';
import type { SecondReader, SecondRow } from '../format.js';
import { parseTree, treeText } from '../second-json.js';

// The reader decodes text columns itself, and has DuckDB spell the other values. Here DuckDB only decodes, and each value
// is spelt in JavaScript, from docs/formats.md.

/** The fewest digits that give the same number, written as Python would. */
function spellNumber(value: number, round: (value: number) => number): string {
  if (!Number.isFinite(value)) return Number.isNaN(value) ? 'nan' : value > 0 ? 'inf' : '-inf';
  const digits = numbersFrom(0, 16).find((count) => round(Number(value.toExponential(count))) === value);
  const [mantissa, exponent] = value.toExponential(digits).split('e');
  if (Number(exponent) < -4 || Number(exponent) > 15)
    return `${mantissa}e${exponent[0]}${exponent.slice(1).padStart(2, '0')}`;
  return `${Object.is(value, -0) ? '-' : ''}${Number(`${mantissa}e${exponent}`)}`.replace(/^[^.]*$/, '$&.0');
}

function spell(value: DuckDBValue, type: DuckDBType): string {
  if (typeof value === 'number' && type.typeId === DuckDBTypeId.DOUBLE) return spellNumber(value, Number);
  if (typeof value === 'number' && type.typeId === DuckDBTypeId.FLOAT) return spellNumber(value, Math.fround);
  if (value instanceof DuckDBBlobValue && isUtf8(value.bytes)) return Buffer.from(value.bytes).toString();
  if (value instanceof DuckDBDecimalValue && value.width === value.scale)
    return String(value).replace(/^(-?)0\./, '$1.');
  // Only Spark's old timestamps come as a struct: other nested columns come as JSON.
  if (value instanceof DuckDBStructValue) return Object.values(value.entries).join(' ');
  return String(value ?? '');
}

export const readAgain: SecondReader = async function* (job, given, valueRules) {
  const { path } = await onDisk(job, given);
  const { db, close } = await openDuckDb({ scratch: job.localDir, signal: job.signal });
  try {
    DuckDBTimestampTZValue.timezoneOffsetInMinutes = 0;
    await db.run(`SET TimeZone = 'UTC'; SET Calendar = 'gregorian'`);
    const plain = await db.run(`FROM ${readParquetSql([path])} LIMIT 0`);
    const names = plain.columnNames();
    const areNested = plain.columnTypes().map((type) => /^(STRUCT|MAP|UNION)\(|\]$/.test(String(type)));
    const selected = names.map((name, i) => (areNested[i] ? `to_json(${quoteName(name)})` : quoteName(name)));
    const source = readParquetSql([path], `int96_as = '${valueRules > 1 ? 'struct' : 'timestamp'}'`);
    const result = await db.stream(`SELECT ${selected.join(', ')} FROM ${source}`);
    const types = result.columnTypes();
    const textOf = (value: DuckDBValue, i: number): string =>
      areNested[i] && value !== null && valueRules > 1
        ? treeText(parseTree(String(value)), valueRules)
        : spell(value, types[i]);
    let line = 0;
    for await (const rows of result.yieldRows())
      yield rows.map((row): SecondRow => [++line, new Map(row.map((value, i) => [names[i], textOf(value, i)]))]);
  } finally {
    close();
  }
};

import { isUtf8 } from 'node:buffer';
import {
  DuckDBStructValue,
  DuckDBTimestampTZValue,
  type DuckDBBlobValue,
  type DuckDBType,
  type DuckDBValue,
} from '@duckdb/node-api';
import { quoteName } from '#core';
import { openDuckDb } from '#runtime';
import { onDisk } from '../../files/read-source.js';
import type { SecondReader, SecondRow } from '../format.js';
import { parseTree, treeText } from '../second-json.js';
import { readParquetSql } from './sql.js';

// The reader decodes text columns itself, and has DuckDB's SQL spell the other values. Here DuckDB decodes them all, and
// they are spelt in JavaScript.

/** How to fetch a column, and the text of a value so fetched. */
type Spelling = readonly [sql: string, textOf: (value: DuckDBValue) => string];

function textOfBytes(value: DuckDBValue): string {
  const bytes = Buffer.from((value as DuckDBBlobValue).bytes);
  const escaped = (byte: string): string => `\\x${byte.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`;
  return isUtf8(bytes) ? bytes.toString() : bytes.toString('latin1').replace(/[^ -~]|["'\\]/g, escaped);
}

function spellingOf(name: string, type: DuckDBType, valueRules: number): Spelling {
  const kind = type.alias ?? String(type);
  if (/^(STRUCT|MAP|UNION)\(|\]$/.test(kind))
    return [
      `to_json(${name})`,
      (json) => (valueRules > 1 ? treeText(parseTree(String(json)), valueRules) : String(json)),
    ];
  // DuckDB's client drops a byte-order mark from the start of a text, so text is fetched as bytes.
  if (kind === 'VARCHAR' || kind === 'BLOB') return [kind === 'BLOB' ? name : `encode(${name})`, textOfBytes];
  if (/^DECIMAL\((\d+),\1\)$/.test(kind)) return [name, (value) => String(value).replace(/^(-?)0\./, '$1.')];
  // Spark's old timestamps come as a date and a time.
  if (kind !== 'FLOAT' && kind !== 'DOUBLE')
    return [
      name,
      (value) => (value instanceof DuckDBStructValue ? Object.values(value.entries).join(' ') : String(value)),
    ];
  // Several texts can stand for one number, so DuckDB's is taken provided that it reads back as that number.
  const round = kind === 'FLOAT' ? Math.fround : Number;
  const checked = (pair: DuckDBValue): string => {
    const { number, text } = (pair as DuckDBStructValue).entries;
    return Object.is(round(Number(String(text).replace('inf', 'Infinity'))), number) ? String(text) : String(number);
  };
  return [`CASE WHEN ${name} IS NOT NULL THEN {number: ${name}, text: ${name}::VARCHAR} END`, checked];
}

export const readAgain: SecondReader = async function* (job, given, valueRules) {
  const { path } = await onDisk(job, given);
  const { db, close } = await openDuckDb({ scratch: job.localDir, signal: job.signal });
  try {
    DuckDBTimestampTZValue.timezoneOffsetInMinutes = 0;
    await db.run(`SET TimeZone = 'UTC'; SET Calendar = 'gregorian'`);
    const empty = await db.run(`FROM ${readParquetSql([path])} LIMIT 0`);
    const names = empty.columnNames();
    const spellings = names.map((name, i) => spellingOf(quoteName(name), empty.columnType(i), valueRules));
    const source = readParquetSql([path], `int96_as = '${valueRules > 1 ? 'struct' : 'timestamp'}'`);
    const result = await db.stream(`SELECT ${spellings.map(([sql]) => sql).join(', ')} FROM ${source}`);
    let line = 0;
    for await (const rows of result.yieldRows())
      yield rows.map((row): SecondRow => [
        ++line,
        new Map(row.map((value, i) => [names[i], value === null ? '' : spellings[i][1](value)])),
      ]);
  } finally {
    close();
  }
};

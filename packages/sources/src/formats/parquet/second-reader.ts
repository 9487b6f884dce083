import { isUtf8 } from 'node:buffer';
import { DuckDBBlobValue, DuckDBStructValue, DuckDBTimestampTZValue, type DuckDBValue } from '@duckdb/node-api';
import { BaliseError, findName } from '#core';
import { openDuckDb } from '#runtime';
import { onDisk } from '../../files/read-source.js';
import type { SecondReader, SecondRow } from '../format.js';
import { parseTree, treeText } from '../second-json.js';
import { readParquetSql, unreadableParquet } from './sql.js';

// The reader decodes text columns itself, and has DuckDB's SQL spell the other values. Here DuckDB decodes them all, and
// they are spelt in JavaScript.

/** How to fetch a column, and the text of a value so fetched. */
type Spelling = readonly [sql: string, textOf: (value: DuckDBValue) => string];

function textOfBytes(value: DuckDBValue, escapesEscapes: boolean): string {
  const bytes = Buffer.from(value instanceof DuckDBBlobValue ? value.bytes : []);
  const escaped = (byte: string): string => `\\x${byte.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`;
  const isPlain = isUtf8(bytes) && !(escapesEscapes && /\\x[\dA-F]{2}/.test(bytes.toString()));
  return isPlain ? bytes.toString() : bytes.toString('latin1').replace(/[^ -~]|["'\\]/g, escaped);
}

function spellingOf(name: string, kind: string, hasInt96: boolean, valueRules: number): Spelling {
  if (/^(STRUCT|MAP|UNION)\(|\]$/.test(kind)) {
    const joined = (json: string): string =>
      hasInt96 ? json.replace(/\{"date":"([\d-]+)","time":"([\d:.]+)"\}/g, '"$1 $2"') : json;
    return [
      `to_json(${name})`,
      (json) => (valueRules > 1 ? treeText(parseTree(joined(String(json))), valueRules) : String(json)),
    ];
  }
  // DuckDB's client drops a byte-order mark from the start of a text, so text is fetched as bytes.
  if (kind === 'VARCHAR' || kind === 'JSON') return [`encode(${name})`, (value) => textOfBytes(value, false)];
  if (kind === 'BLOB') return [name, (value) => textOfBytes(value, valueRules > 1)];
  if (valueRules === 1 && /^DECIMAL\((\d+),\1\)$/.test(kind))
    return [name, (value) => String(value).replace(/^(-?)0\./, '$1.')];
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
    if (valueRules > 1 && Number.isNaN(number)) return 'nan';
    return Object.is(round(Number(String(text).replace('inf', 'Infinity'))), number) ? String(text) : String(number);
  };
  return [`CASE WHEN ${name} IS NOT NULL THEN {number: ${name}, text: ${name}::VARCHAR} END`, checked];
}

export const readAgain: SecondReader = async function* (job, given, { valueRules, ignore }) {
  const { path } = await onDisk(job, given);
  const { db, close } = await openDuckDb({ scratch: job.localDir, signal: job.signal });
  try {
    DuckDBTimestampTZValue.timezoneOffsetInMinutes = 0;
    await db.run(`SET TimeZone = 'UTC'; SET Calendar = 'gregorian'`);
    const source = readParquetSql([path], `int96_as = '${valueRules > 1 ? 'struct' : 'timestamp'}'`);
    const describe = async (table: string): Promise<[name: string, type: string][]> =>
      (await db.runAndReadAll(`DESCRIBE FROM ${table}`)).getRowsJS() as [string, string][];
    // Only a column that holds INT96 has two types.
    const [usual, asked] = [await describe(readParquetSql([path])), await describe(source)];
    const wanted = [...usual.entries()].filter(([, [name]]) => findName(ignore, name.trim()) === undefined);
    const names = wanted.map(([, [name]]) => name);
    const spellings = wanted.map(([i, [, type]]) => spellingOf(`#${i + 1}`, type, type !== asked[i][1], valueRules));
    const result = await db.stream(`SELECT ${spellings.map(([sql]) => sql).join(', ')} FROM ${source}`);
    let line = 0;
    for await (const rows of result.yieldRows())
      yield rows.map((row): SecondRow => [
        ++line,
        new Map(row.map((value, i) => [names[i], value === null ? '' : spellings[i][1](value)])),
      ]);
  } catch (error) {
    job.stopIfCancelled();
    throw error instanceof BaliseError ? error : unreadableParquet(given.name, error);
  } finally {
    close();
  }
};

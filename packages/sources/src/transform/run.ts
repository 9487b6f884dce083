import { readFile, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { DuckDBConnection } from '@duckdb/node-api';
import {
  messageOf,
  numbersFrom,
  parseRecords,
  quoteName,
  quoteText,
  spansOfColumn,
  SpanTable,
  Table,
  type Column,
  type Layout,
  type Spans,
} from '#core';
import { withDuckDb, withScratch } from '#runtime';
import { encodeParquet } from '#store';
import { readParquetSql } from '../formats/parquet/sql.js';
import { badTransform } from './row-by-row.js';
import { dumpTableSql, outputsSql, STEADY_SETTINGS, TOO_LONG, type Transform } from './transform.js';

// DuckDB is given only the columns that it computes with, and gives back only those that it computes. The others stay here.

/** A transform's outputs for each row that it was given, and the rows that it leaves out, in order. */
export interface Transformed {
  readonly rows: SpanTable;
  readonly leftOut: readonly number[];
}

const ZERO = 0x30;

/** Failures of the machine, which say nothing about the transform. */
const NOT_THE_TRANSFORM = /^(IO|INTERRUPT|INTERNAL|FATAL) Error/;

/** What DuckDB threw while it ran a transform on the file `source`. */
export function transformFailure(source: string, error: unknown): unknown {
  const [cause] = messageOf(error).split('\n');
  if (NOT_THE_TRANSFORM.test(cause)) return error;
  // The rest quotes the value, which the transform may be there to mask, and a feed sends this message to its hook.
  const what = cause.endsWith(TOO_LONG) ? TOO_LONG : cause.replace(/\s*:?\s*['"(\d].*/, ' …').slice(0, 300);
  const column = / from source column (.{1,80})$/.exec(cause)?.[1];
  return badTransform(
    `fails on a row of ${source}${column === undefined ? '' : `, in its column ${column}`}: ${what.replace(/\.$/, '')}`,
    'Allow for such values, as TRY_CAST does by making them empty. Nothing was stored.',
  );
}

/** How DuckDB writes CSV. */
function csvLayout(fields: number): Layout {
  const names = numbersFrom(0, fields - 1).map(String);
  const form = { delimiter: 0x2c, newline: 0x0a, fields, headerBytes: 0, dataStart: 0, dataLine: 1 };
  return { ...form, names, columns: names, keyFields: [0] };
}

/** The cells of the rows that were kept, each at its place among all the rows. */
function spread(column: Column, places: readonly number[], rows: number): Spans {
  const { text, bounds: kept } = spansOfColumn(column);
  const bounds = new Uint32Array(2 * rows);
  places.forEach((row, i) => {
    bounds[2 * row] = kept[2 * i];
    bounds[2 * row + 1] = kept[2 * i + 1];
  });
  return { text, bounds };
}

/** Gives the computed outputs of the rows that pass, after their positions if some may not. */
async function compute(db: DuckDBConnection, folder: string, transform: Transform, rows: Table): Promise<Table> {
  const { inputs, outputs, filters } = transform;
  const [given, answer] = [join(folder, 'given.parquet'), join(folder, 'answer.csv')];
  // Some column must say how many rows there are.
  const needed = transform.needed.length > 0 ? transform.needed : inputs.slice(0, 1);
  await writeFile(
    given,
    encodeParquet(Table.ofColumns(needed, rows.length, rows.select(needed)), { isUncompressed: true }),
  );
  await db.run(
    `${dumpTableSql(inputs)}; INSERT INTO dump (${needed.map(quoteName).join(', ')}) FROM ${readParquetSql([given])}`,
  );
  const computed = outputs.filter(({ from }) => from === null);
  const copied = await db.runAndReadAll(
    `COPY (${outputsSql(transform, computed, filters)}) TO ${quoteText(answer)} (FORMAT csv, HEADER false, NEW_LINE '\\n')`,
  );
  return parseRecords(
    await readFile(answer),
    Number(copied.getRows()[0][0]),
    csvLayout(computed.length + Number(filters)),
  );
}

/** Which of some rows were kept, and which were not. */
function placesOf(numbers: Column, rows: number): { places: number[]; leftOut: number[] } {
  const { text, bounds } = spansOfColumn(numbers);
  const [places, leftOut]: number[][] = [[], []];
  for (let at = 0, next = 0; next <= rows; at += 2, next++) {
    let place = at < bounds.length ? 0 : rows;
    for (let digit = bounds[at]; digit < bounds[at + 1]; digit++) place = 10 * place + text[digit] - ZERO;
    while (next < place) leftOut.push(next++);
    if (place < rows) places.push(place);
  }
  return { places, leftOut };
}

function assemble({ outputs, filters }: Transform, rows: Table, answer: Table): Transformed {
  const computed = [...answer.select(answer.names)];
  const numbers = filters ? computed.shift() : undefined;
  const { places, leftOut } = numbers ? placesOf(numbers, rows.length) : { places: [], leftOut: [] };
  const atPlaces = (column: Column): Spans =>
    leftOut.length > 0 ? spread(column, places, rows.length) : spansOfColumn(column);
  let next = 0;
  const cells = outputs.map(({ from }) =>
    from === null ? atPlaces(computed[next++]) : spansOfColumn(rows.column(from)),
  );
  return {
    rows: new SpanTable(
      outputs.map(({ name }) => name),
      rows.length,
      cells,
    ),
    leftOut,
  };
}

/** Gives `work` what applies a transform to some rows of the file `source`. */
export function withTransformer<T>(
  transform: Transform,
  source: string,
  work: (apply: (rows: Table) => Promise<Transformed>) => Promise<T>,
): Promise<T> {
  if (!transform.filters && transform.outputs.every(({ from }) => from !== null))
    return work((rows) => Promise.resolve(assemble(transform, rows, Table.of([], []))));
  return withScratch(tmpdir(), ({ dir }) =>
    withDuckDb({ scratch: dir, threads: 1, memoryLimit: '256MB' }, async (db) => {
      await db.run(`${STEADY_SETTINGS}; SET enable_external_file_cache = false`);
      return work(async (rows) => {
        const answer = await compute(db, dir, transform, rows).catch((error: unknown) => {
          throw transformFailure(source, error);
        });
        return assemble(transform, rows, answer);
      });
    }),
  );
}

import pg from 'pg';
import {
  BaliseError,
  ColumnBuilder,
  formatCsv,
  mapRows,
  misfitFindings,
  positionOf,
  Table,
  Typing,
  wholeOf,
  type Change,
  type Finding,
  type Meaning,
  type Slice,
} from '#core';
import type { Batch, Delivery } from '../delivery/target.js';
import { contextOf } from './failures.js';
import { quoteTable, type Postgres, type TableName } from './postgres.js';
import { columnList, primaryOf, type TableShape } from './table-shape.js';

const LINE_FEED = 0x0a;
/** PostgreSQL counts the line breaks within values only once it has seen how a line ends, which this shows it. */
const HEADER = 'header\n';

/** Where rows are copied to. */
export interface Destination {
  readonly table: TableName;
  /** In a staging table, the column of `goneFlagOf`, and the columns that a row which is gone still fills. */
  readonly gone?: { readonly column: string; readonly keeps: readonly string[] };
}

/** Copies a delivery's rows, and gives its findings. An empty part of a composite key is copied as '', since a primary key has no null. */
export async function copyRows(
  db: Postgres,
  destination: Destination,
  shape: TableShape,
  delivery: Pick<Delivery, 'batches' | 'readAgain'>,
): Promise<Finding[]> {
  const { table, gone } = destination;
  const typing = new Typing(shape.types);
  async function* lines(): AsyncGenerator<Buffer | string> {
    yield HEADER;
    for await (const rows of tablesOf(delivery.batches, destination, shape, typing)) yield formatCsv(rows);
  }
  try {
    await db.copy(
      `COPY ${quoteTable(table)} (${columnList([...shape.names, gone?.column ?? null])}) FROM STDIN (FORMAT csv, HEADER, DELIMITER ';', ENCODING 'UTF8', FORCE_NOT_NULL (${columnList(shape.key)}))`,
      lines(),
    );
  } catch (error) {
    const again = tablesOf(delivery.readAgain(), destination, shape, new Typing(shape.types));
    throw await namingRow(error, table, shape, again);
  }
  return misfitFindings(typing.misfits);
}

async function* tablesOf(
  batches: AsyncIterable<Batch>,
  { gone }: Destination,
  shape: TableShape,
  typing: Typing,
): AsyncGenerator<Table> {
  for await (const { changes, meaning } of batches) {
    const slices = slicesOf(changes);
    for (const isGone of [false, true]) {
      const some = slices.filter((slice) => slice.gone === isGone);
      if (some.length === 0) continue;
      // The values of rows that are gone are not kept, so neither their misfits count, nor whether they fit a column.
      const rows = toRows(some, shape, meaning, isGone ? new Typing(shape.types) : typing);
      if (gone === undefined) {
        yield rows;
        continue;
      }
      const empty = ColumnBuilder.of(Array.from({ length: rows.length }, () => null));
      const flags = ColumnBuilder.of(some.flatMap((slice) => mapRows(slice, () => goneFlagOf(slice))));
      const columns = shape.names.map((name) => (isGone && !gone.keeps.includes(name) ? empty : rows.column(name)));
      yield new Table([...shape.names, gone.column], rows.length, (position) => columns.at(position) ?? flags);
    }
  }
}

/** The line and the column in the context of a failed COPY, whatever the language of the server's messages. */
function placeOf(
  { where = '', column }: pg.DatabaseError,
  table: TableName,
  names: readonly string[],
): { line: number; column?: string } | null {
  const start = where.indexOf(`COPY ${table.name}`);
  const place = start < 0 ? null : /^\D+(\d+)(?:, \S+ (.*))?/s.exec(where.slice(start + `COPY ${table.name}`.length));
  if (place === null) return null;
  const rest = place.at(2) ?? '';
  const named = names.find((name) => rest.startsWith(name) && /^(\s?:|$)/.test(rest.slice(name.length)));
  return { line: Number(place[1]), column: column ?? named };
}

async function rowAtLine(tables: AsyncIterable<Table>, line: number): Promise<{ rows: Table; row: number } | null> {
  let passed = 1;
  for await (const rows of tables) {
    const csv = formatCsv(rows);
    let lines = 0;
    for (let at = csv.indexOf(LINE_FEED); at >= 0; at = csv.indexOf(LINE_FEED, at + 1)) lines++;
    if (passed + lines < line) {
      passed += lines;
      continue;
    }
    for (let row = 0; row < rows.length; row++) {
      passed += rows.values(row).join('').split('\n').length;
      if (passed >= line) return { rows, row };
    }
  }
  return null;
}

/** The server names a line of what it was sent, which is no file of the user's. This names the row by its key instead. */
async function namingRow(
  error: unknown,
  table: TableName,
  shape: TableShape,
  tables: AsyncIterable<Table>,
): Promise<unknown> {
  if (!(error instanceof BaliseError && error.isRefusal && error.cause instanceof pg.DatabaseError)) return error;
  const place = placeOf(error.cause, table, shape.names);
  const found = place && (await rowAtLine(tables, place.line));
  if (place === null || found === null) return error;
  const values = found.rows.row(found.row);
  const key = primaryOf(shape).map((name) => `${name} = ${JSON.stringify(values[name] ?? '')}`);
  const column = place.column ?? shape.names.find((name) => values[name]?.includes('\0'));
  const where = `In the row with ${key.join(' and ')}${column === undefined ? '' : `, column ${column}`}.`;
  const said = error.message.replace(contextOf(error.cause), '');
  return new BaliseError(error.code, `${said} ${where}`, error.hint, { cause: error.cause });
}

interface CopiedSlice extends Slice {
  /** How many rows of its key come before it. */
  readonly skipped: number;
  readonly gone: boolean;
  readonly isNewKey?: boolean;
}

/** True for a row that is gone, false for one of a new key, and null for any other. */
function goneFlagOf({ gone, isNewKey }: CopiedSlice): string | null {
  return gone ? 't' : isNewKey === true ? 'f' : null;
}

/** Each key's new rows, then those of its old rows whose ordinal is no longer used. */
function slicesOf(changes: readonly Change[]): CopiedSlice[] {
  const slices: CopiedSlice[] = [];
  changes.forEach(({ before, after }) => {
    const kept = after ? after.end - after.start : 0;
    if (after)
      slices.push({
        table: after.table,
        start: after.start,
        end: after.end,
        skipped: 0,
        gone: false,
        isNewKey: !before,
      });
    if (before && before.start + kept < before.end)
      slices.push({ table: before.table, start: before.start + kept, end: before.end, skipped: kept, gone: true });
  });
  return slices;
}

function toRows(
  slices: readonly CopiedSlice[],
  { source, ordinal, geom, names }: TableShape,
  meaning: Meaning,
  typing: Typing,
): Table {
  const rows = Table.concat(source, slices);
  const columns = [...typing.table(rows).select(source)];
  const ordinalsOf = (slice: CopiedSlice): string[] =>
    mapRows(slice, (_, row) => String(slice.skipped + row - slice.start + 1));
  if (ordinal !== null) columns.push(ColumnBuilder.of(slices.flatMap(ordinalsOf)));
  if (geom !== null) {
    const points = mapRows(wholeOf(rows), (table, row) => positionOf(meaning, table, row));
    columns.push(ColumnBuilder.of(points.map((point) => point && `SRID=4326;POINT(${point[0]} ${point[1]})`)));
  }
  return new Table(names, rows.length, (position) => columns[position]);
}

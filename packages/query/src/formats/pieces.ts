import {
  cellText,
  ColumnBuilder,
  formatCsv,
  freeName,
  mapRows,
  meaningOf,
  misfitFindings,
  positionOf,
  sum,
  Table,
  typedReader,
  Typing,
  uniqueName,
  wholeOf,
  withFormulasDefused,
  type Finding,
  type Misfit,
  type Position,
} from '#core';
import type { Storage } from '#storage';
import { encodeParquet } from '#store';
import type { LayoutOptions } from '../jobs.js';
import { isMap, type FileLayout } from './layout.js';
import { rowsXml } from './sheet-rows.js';

/** Some rows of an output, in the scratch space. */
export interface Piece {
  readonly path: string;
  readonly rows: number;
  readonly misfits?: readonly Misfit[];
  /** In a map, the rows that have no position. */
  readonly unplaced?: number;
}

export async function savePiece(
  scratch: Storage,
  content: Buffer | string,
  facts: Omit<Piece, 'path'>,
): Promise<Piece> {
  const path = `piece-${uniqueName()}`;
  await scratch.put(path, typeof content === 'string' ? Buffer.from(content) : content);
  return { path, ...facts };
}

/**
 * A piece of a text format is its lines, and each feature of GeoJSON starts with a comma. A piece of any other is Parquet
 * of text, and in a map its last two columns are the row's misfits and its point, as WKB in hexadecimal.
 */
export function writePiece(scratch: Storage, table: Table, layout: FileLayout): Promise<Piece> {
  const [typing, meaning] = [new Typing(layout.types), meaningOf(layout)];
  const points = isMap(layout.format) ? mapRows(wholeOf(table), (_, row) => positionOf(meaning, table, row)) : [];
  const content = encodePiece(table, points, typing, layout);
  const unplaced = points.filter((point) => point === null).length;
  return savePiece(scratch, content, { rows: table.length, misfits: typing.misfits, unplaced });
}

function encodePiece(
  table: Table,
  points: readonly (Position | null)[],
  typing: Typing,
  { format, names, types, spreadsheetSafe }: FileLayout,
): Buffer | string {
  const asJson = (): string[] => mapRows(wholeOf(table), (_, row) => typing.json(table.row(row)));
  switch (format) {
    case 'csv':
      return formatCsv(spreadsheetSafe ? withFormulasDefused(table) : table);
    case 'xlsx':
      return rowsXml(table, types);
    case 'ndjson':
      return asJson()
        .map((json) => `${json}\n`)
        .join('');
    case 'geojson': {
      const [rows, misfits] = [asJson(), misfitsByRow(table, typing.misfits)];
      const features = rows.map((json, row) => {
        const geometry = JSON.stringify(points[row] && { type: 'Point', coordinates: points[row] });
        const more = misfits[row] && `,${JSON.stringify(misfitsName(names))}:${JSON.stringify(misfits[row])}`;
        return `,\n{"type":"Feature","geometry":${geometry},"properties":${json.slice(0, -1)}${more ?? ''}}}`;
      });
      return features.join('');
    }
    case 'parquet':
      return encodeParquet(typing.table(table));
    default: {
      const columns = [
        ...typing.table(table).select(names),
        ColumnBuilder.of(misfitsByRow(table, typing.misfits)),
        ColumnBuilder.of(points.map((point) => point && hexWkbOf(point))),
      ];
      return encodeParquet(Table.ofColumns([...names, misfitsName(names), geometryName(names)], table.length, columns));
    }
  }
}

/**
 * A map is typed whether or not that was asked for, so it keeps the text of the values that became null. For each row,
 * this gives them as a JSON object, or null if it has none. `misfits` are those that typing the table has met.
 */
function misfitsByRow(table: Table, misfits: readonly Misfit[]): (string | null)[] {
  const readers = misfits.map(({ name, type }) => ({ name, read: typedReader(type) }));
  return mapRows(wholeOf(table), (_, row) => {
    const found = readers.flatMap(({ name, read }) => {
      const text = cellText(table.column(name), row);
      return text !== null && read(text) === null ? [[name, text] as const] : [];
    });
    return found.length === 0 ? null : JSON.stringify(Object.fromEntries(found));
  });
}

export function misfitsName(names: readonly string[]): string {
  return freeName(names, 'misfits');
}

export function geometryName(names: readonly string[]): string {
  return freeName(names, 'geometry');
}

/** Little-endian, a point, and room for its two coordinates. */
const WKB_POINT = Buffer.concat([Buffer.from([1, 1, 0, 0, 0]), Buffer.alloc(16)]);

function hexWkbOf([longitude, latitude]: Position): string {
  WKB_POINT.writeDoubleLE(longitude, 5);
  WKB_POINT.writeDoubleLE(latitude, 13);
  return WKB_POINT.toString('hex');
}

/** What an output lacks of the stored rows. */
export function pieceFindings(
  pieces: readonly Piece[],
  { types }: FileLayout,
  { typed = false }: LayoutOptions,
): Finding[] {
  const unplaced = sum(pieces, (piece) => piece.unplaced ?? 0);
  const findings = misfitFindings(pieces.flatMap(({ misfits = [] }) => misfits));
  if (typed && types.length === 0) findings.push({ code: 'no-types' });
  if (unplaced > 0) findings.push({ code: 'no-geometry', rows: unplaced });
  return findings;
}

import {
  ColumnBuilder,
  formatCsv,
  freeName,
  mapRows,
  meaningOf,
  misfitWarnings,
  NO_TYPES,
  plural,
  positionOf,
  sum,
  Table,
  Typing,
  uniqueName,
  wholeOf,
  withFormulasDefused,
  type Misfit,
  type Position,
} from '#core';
import type { Storage } from '#storage';
import { encodeParquet } from '#store';
import { isMap, type FileLayout, type LayoutOptions } from './layout.js';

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
 * of text, and in a map its last column is the point, as WKB in hexadecimal.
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
  { format, names, spreadsheetSafe }: FileLayout,
): Buffer | string {
  const lines = (line: (json: string, row: number) => string): string =>
    mapRows(wholeOf(table), (_, row) => line(typing.json(table.row(row)), row)).join('');
  switch (format) {
    case 'csv':
      return formatCsv(spreadsheetSafe ? withFormulasDefused(table) : table);
    case 'ndjson':
      return lines((json) => `${json}\n`);
    case 'geojson':
      return lines((json, row) => {
        const geometry = JSON.stringify(points[row] && { type: 'Point', coordinates: points[row] });
        return `,\n{"type":"Feature","geometry":${geometry},"properties":${json}}`;
      });
    case 'parquet':
      return encodeParquet(typing.table(table));
    default: {
      const columns = [
        ...typing.table(table).select(names),
        ColumnBuilder.of(points.map((point) => point && hexWkbOf(point))),
      ];
      return encodeParquet(Table.ofColumns([...names, geometryName(names)], table.length, columns));
    }
  }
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
export function pieceWarnings(
  pieces: readonly Piece[],
  { types }: FileLayout,
  { typed = false }: LayoutOptions,
): string[] {
  const unplaced = sum(pieces, (piece) => piece.unplaced ?? 0);
  return [
    ...(typed && types.length === 0 ? [NO_TYPES] : []),
    ...misfitWarnings(pieces.flatMap(({ misfits = [] }) => misfits)),
    ...(unplaced > 0
      ? [`${plural(unplaced, 'row')} had no longitude and latitude in degrees, and got a null geometry.`]
      : []),
  ];
}

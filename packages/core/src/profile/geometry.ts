import type { Field } from './field.js';

const POINT = /"type"\s*:\s*"Point"/;
const COORDINATES = /"coordinates"\s*:\s*\[([^[\],]+),([^[\],]+)/;

/** The longitude and the latitude of a GeoJSON geometry, as they are written. Null unless it is a point. */
export function pointIn(geometry: string): readonly string[] | null {
  const isPoint = POINT.test(geometry) && !geometry.includes('"geometries"');
  return (isPoint ? COORDINATES.exec(geometry)?.slice(1) : null) ?? null;
}

function coordinateSql(cell: string, axis: number): string {
  const isPoint = `regexp_matches(${cell}, '${POINT.source}') AND NOT contains(${cell}, '"geometries"')`;
  return `CASE WHEN ${isPoint} THEN regexp_extract(${cell}, '${COORDINATES.source}', ${axis + 1}) END`;
}

/** The longitude and the latitude of a column of such geometries. */
export function fieldsOfGeometry(column: string): [longitude: Field, latitude: Field] {
  const fieldOf = (axis: number): Field => ({
    name: column,
    sources: [{ column, read: (cell) => pointIn(cell)?.[axis] ?? null, readSql: (cell) => coordinateSql(cell, axis) }],
  });
  return [fieldOf(0), fieldOf(1)];
}

import type { Field } from './field.js';

const POINT = /"type"\s*:\s*"Point"/;
const COORDINATES = /"coordinates"\s*:\s*\[([^[\],]+),([^[\],]+)/;

/** The longitude and the latitude of a GeoJSON geometry, as they are written. Null unless it is a point. */
export function pointIn(geometry: string): readonly string[] | null {
  const isPoint = POINT.test(geometry) && !geometry.includes('"geometries"');
  return (isPoint ? COORDINATES.exec(geometry)?.slice(1) : null) ?? null;
}

/** The longitude and the latitude of a column of such geometries. */
export function fieldsOfGeometry(column: string): [longitude: Field, latitude: Field] {
  const fieldOf = (axis: number): Field => ({
    name: column,
    sources: [{ column, read: (cell) => pointIn(cell)?.[axis] ?? null }],
  });
  return [fieldOf(0), fieldOf(1)];
}

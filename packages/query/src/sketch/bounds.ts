import type { Position } from '#core';

export type Bounds = readonly [west: number, south: number, east: number, north: number];

/** Overseas territories are farther than this from a mainland, and a view of both would show neither. */
const NEAR_DEGREES = 12;

export function isWithin([west, south, east, north]: Bounds, [longitude, latitude]: Position): boolean {
  return longitude >= west && longitude <= east && latitude >= south && latitude <= north;
}

/** Null without any position. */
export function boundsOf(positions: readonly Position[]): Bounds | null {
  if (positions.length === 0) return null;
  const least = (axis: 0 | 1): number => positions.reduce((found, each) => Math.min(found, each[axis]), Infinity);
  const most = (axis: 0 | 1): number => positions.reduce((found, each) => Math.max(found, each[axis]), -Infinity);
  return [least(0), least(1), most(0), most(1)];
}

/** The bounds of the positions that are near the middle one. */
export function mainBoundsOf(positions: readonly Position[]): Bounds | null {
  if (positions.length === 0) return null;
  const median = Float64Array.from(positions, ([longitude]) => longitude).sort()[positions.length >> 1];
  const [x, y] = positions.find(([longitude]) => longitude === median) ?? positions[0];
  const near: Bounds = [x - NEAR_DEGREES, y - NEAR_DEGREES, x + NEAR_DEGREES, y + NEAR_DEGREES];
  return boundsOf(positions.filter((position) => isWithin(near, position)));
}

export type Position = readonly [longitude: number, latitude: number];

export const EARTH_RADIUS_METRES = 6_371_008.8;

const radians = (degrees: number): number => (degrees * Math.PI) / 180;

/** The great-circle distance, to the centimetre; null if either end is unknown. */
export function metresMoved(from: Position | null, to: Position | null): number | null {
  if (from === null || to === null) return null;
  const [lat1, lat2] = [radians(from[1]), radians(to[1])];
  const haversine =
    Math.sin((lat2 - lat1) / 2) ** 2 +
    Math.cos(lat1) * Math.cos(lat2) * Math.sin((radians(to[0]) - radians(from[0])) / 2) ** 2;
  return Math.round(200 * EARTH_RADIUS_METRES * Math.asin(Math.sqrt(Math.min(1, haversine)))) / 100;
}

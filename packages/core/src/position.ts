export type Position = readonly [longitude: number, latitude: number];

export const EARTH_RADIUS_METRES = 6_371_008.8;

/** The great-circle distance, to the centimetre; null if either end is unknown. */
export function metresMoved(from: Position | null, to: Position | null): number | null {
  if (from === null || to === null) return null;
  const [lon1, lat1, lon2, lat2] = [...from, ...to].map((degrees) => (degrees * Math.PI) / 180);
  const haversine =
    Math.sin((lat2 - lat1) / 2) ** 2 + Math.cos(lat1) * Math.cos(lat2) * Math.sin((lon2 - lon1) / 2) ** 2;
  return Math.round(200 * EARTH_RADIUS_METRES * Math.asin(Math.sqrt(Math.min(1, haversine)))) / 100;
}

const MS: Readonly<Record<string, number>> = {
  s: 1000,
  m: 60_000,
  h: 3_600_000,
  d: 86_400_000,
  w: 7 * 86_400_000,
  y: 365.25 * 86_400_000,
};
const BYTES: Readonly<Record<string, number>> = { kb: 1e3, mb: 1e6, gb: 1e9, tb: 1e12 };

function quantity(text: string, units: Readonly<Record<string, number>>): number | null {
  const [, amount = '', unit = ''] = /^(\d+(?:\.\d+)?) ?([a-z]+)$/.exec(text.trim().toLowerCase()) ?? [];
  return Object.hasOwn(units, unit) && Number(amount) > 0 ? Number(amount) * units[unit] : null;
}

/** `36h`, `90d` or `30y` in milliseconds; null if it is not so written. */
export function parseDuration(text: string): number | null {
  return quantity(text, MS);
}

/** `50GB` in bytes; null if it is not so written. */
export function parseSize(text: string): number | null {
  return quantity(text, BYTES);
}

import { BaliseError } from '../errors.js';

export const DEFAULT_MAX_BAD_ROWS = '0.1%';

/** Turns `12` or `0.1%` into the number of bad rows allowed among so many records. */
export function badRowLimit(limit: number | string): (records: number) => number {
  const text = String(limit).trim();
  if (/^\d+$/.test(text)) return () => Number(text);
  const percent = /^(\d+)(?:\.(\d+))?%$/.exec(text);
  if (percent === null) {
    throw new BaliseError(
      'USAGE',
      `--max-bad-rows cannot be ${JSON.stringify(text)}.`,
      'Give a count or a share: 50, or 0.5%.',
    );
  }
  const decimals = percent.at(2) ?? '';
  return (records) => Number((BigInt(records) * BigInt(percent[1] + decimals)) / 10n ** BigInt(decimals.length + 2));
}

import { MAX_KEY_BYTES, numbersFrom, sum, type ChunkSummary } from '#core';
import type { HashIndex } from '#store';

// How many bytes of a key make its zone. The choice never changes a result, only how much there is to hash and to compare.

/** With the longest prefix, each key is its own zone. */
export const WHOLE_KEY: number = MAX_KEY_BYTES;

/** Streaks should have about this many rows or more, and are no use below the least or above the most. */
const STREAK_ROWS = { wanted: 8, least: 2, most: 2048 };
const MIN_ROWS = 256;

/** How neighbouring keys start alike. A chunk's first key counts as sharing nothing. */
type KeyOrder = readonly Pick<ChunkSummary, 'rows' | 'shared'>[];

/** How many streaks a prefix makes, beyond one a chunk. */
function streaksUnder(prefix: number, order: KeyOrder): number {
  return sum(order, ({ rows, shared }) => sum(shared.slice(0, prefix), (count) => count) - Math.min(rows, 1));
}

function suits(prefix: number, order: KeyOrder): boolean {
  const streakRows = sum(order, ({ rows }) => rows) / streaksUnder(prefix, order);
  return prefix > 0 && streakRows >= STREAK_ROWS.least && streakRows <= STREAK_ROWS.most;
}

/** The longest prefix that leaves neighbouring rows in long streaks, yet tells some apart. */
export function choosePrefix(order: KeyOrder): number {
  const rows = sum(order, (chunk) => chunk.rows);
  const longest = order.reduce((most, { shared }) => Math.max(most, shared.length), 0);
  const prefix =
    numbersFrom(1, longest).findLast((each) => (1 + streaksUnder(each, order)) * STREAK_ROWS.wanted <= rows) ?? 0;
  return rows >= MIN_ROWS && suits(prefix, order) ? prefix : WHOLE_KEY;
}

/** The prefix for the next day. It stays as it is for as long as it suits the order of the keys. */
export function nextPrefix({ prefix, tooShort }: Pick<HashIndex, 'prefix' | 'tooShort'>, order: KeyOrder): number {
  if (prefix !== WHOLE_KEY && suits(prefix, order)) return prefix;
  const chosen = choosePrefix(order);
  return chosen > tooShort ? chosen : WHOLE_KEY;
}

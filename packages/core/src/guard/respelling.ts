import type { Finding } from '../findings/finding.js';
import { cellText, isNull, type Column } from '../rows/column.js';
import type { Difference } from '../rows/difference.js';
import { keyText } from '../rows/key.js';
import { endOfKey, keyAt, keyColumn } from '../rows/row-keys.js';
import { compareText } from '../text.js';
import { KeySampler, overlapOf, type KeySample } from './key-sample.js';
import { isRespelt } from './loose-form.js';
import { LooseHasher } from './loose-hash.js';

// Finds the values and the keys that came back with the same meaning, written another way.

const EXAMPLE_LENGTH = 40;

interface RespeltColumn {
  readonly column: string;
  readonly count: number;
  /** The first case, in key order. */
  readonly example: readonly [before: string, after: string];
}

/** The keys that left and those that came, sampled by the hash of their loose form. */
interface KeyMoves {
  readonly left: KeySample;
  readonly came: KeySample;
}

/**
 * What a set of changes shows of respelling. A value is respelt within one UPDATE. A key is respelt by a DELETE and an
 * INSERT that may be far apart, in different tasks, so each task gives samples of its keys for the driver to compare.
 */
export interface Respellings {
  readonly values: readonly RespeltColumn[];
  readonly keys: KeyMoves;
  /** The keys that came as shortened numbers, and those that left and may be numbers, all with their numbers rounded. */
  readonly roundedKeys: KeyMoves;
}

function isDigit(byte: number): boolean {
  return byte >= 0x30 && byte <= 0x39;
}

/** Whether two cells differ in digits alone, if at all. Most changes do, such as a new position or date: they are real. */
function differInDigitsOnly(a: Column, rowA: number, b: Column, rowB: number): boolean {
  const shift = b.offsets[rowB] - a.offsets[rowA];
  if (b.offsets[rowB + 1] - a.offsets[rowA + 1] !== shift) return false;
  for (let at = a.offsets[rowA]; at < a.offsets[rowA + 1]; at++) {
    if (a.data[at] !== b.data[at + shift] && !(isDigit(a.data[at]) && isDigit(b.data[at + shift]))) return false;
  }
  return true;
}

function addCases(found: Map<string, RespeltColumn>, cases: RespeltColumn): void {
  const earlier = found.get(cases.column);
  found.set(cases.column, earlier ? { ...earlier, count: earlier.count + cases.count } : cases);
}

function inOrderOfName(found: ReadonlyMap<string, RespeltColumn>): RespeltColumn[] {
  return [...found.values()].sort((a, b) => compareText(a.column, b.column));
}

function respeltValues(differences: readonly Difference[]): RespeltColumn[] {
  const found = new Map<string, RespeltColumn>();
  for (const { table, start, end, old, changed } of differences) {
    if (old === null) continue;
    const [were, are] = [old.table.select(changed), table.select(changed)];
    for (let row = start, oldRow = old.start; row < end && oldRow < old.end; row++, oldRow++) {
      for (let i = 0; i < changed.length; i++) {
        if (isNull(were[i], oldRow) || isNull(are[i], row) || differInDigitsOnly(were[i], oldRow, are[i], row))
          continue;
        const [before, after] = [cellText(were[i], oldRow) ?? '', cellText(are[i], row) ?? ''];
        if (!isRespelt(before, after)) continue;
        const example = [before.slice(0, EXAMPLE_LENGTH), after.slice(0, EXAMPLE_LENGTH)] as const;
        addCases(found, { column: changed[i], count: 1, example });
      }
    }
  }
  return inOrderOfName(found);
}

function sampleKeys(
  differences: readonly Difference[],
  wanted: 'INSERT' | 'DELETE',
  key: readonly string[],
): { exact: KeySample; rounded: KeySample } {
  const [exact, rounded, hasher] = [new KeySampler(), new KeySampler(), new LooseHasher()];
  for (const { operation, table, start, end } of differences) {
    if (operation !== wanted) continue;
    const [columns, keys] = [table.select(key), keyColumn(table, key)];
    for (let row = start; row < end; row = endOfKey(keys, row, end)) {
      const hash = hasher.hash(columns, row);
      if (exact.offer(hash)) exact.keep([hash, 1, keyAt(columns, row)]);
      // Shortening turns a key with a number in full into a key with a shortened one.
      const { mayHoldNumber, hasShortened } = hasher;
      if (!(wanted === 'INSERT' ? hasShortened : mayHoldNumber && !hasShortened)) continue;
      const roundedHash = hasher.hash(columns, row, { isRounded: true });
      if (rounded.offer(roundedHash)) rounded.keep([roundedHash, 1, keyAt(columns, row)]);
    }
  }
  return { exact: exact.sample(), rounded: rounded.sample() };
}

export function respellingsOf(differences: readonly Difference[], key: readonly string[]): Respellings {
  const [left, came] = [sampleKeys(differences, 'DELETE', key), sampleKeys(differences, 'INSERT', key)];
  return {
    values: respeltValues(differences),
    keys: { left: left.exact, came: came.exact },
    roundedKeys: { left: left.rounded, came: came.rounded },
  };
}

function addMoves(parts: readonly KeyMoves[]): KeyMoves {
  return { left: KeySampler.sum(parts.map(({ left }) => left)), came: KeySampler.sum(parts.map(({ came }) => came)) };
}

/** The parts are in key order. */
export function addRespellings(parts: readonly Respellings[]): Respellings {
  const values = new Map<string, RespeltColumn>();
  for (const part of parts) for (const cases of part.values) addCases(values, cases);
  return {
    values: inOrderOfName(values),
    keys: addMoves(parts.map(({ keys }) => keys)),
    roundedKeys: addMoves(parts.map(({ roundedKeys }) => roundedKeys)),
  };
}

type Respelling = Extract<Finding, { code: 'keys-respelt' | 'values-respelt' }>;

function keysSeen({ keys, roundedKeys }: Respellings, key: readonly string[]): Respelling[] {
  const [exact, rounded] = [keys, roundedKeys].map(({ left, came }) => overlapOf(left, came));
  const overlap = (rounded?.count ?? 0) > (exact?.count ?? 0) ? rounded : exact;
  if (overlap === null) return [];
  const { count, isExact } = overlap;
  const example = overlap.example.map((each) => keyText(each, key.length).slice(0, EXAMPLE_LENGTH * key.length));
  return [{ code: 'keys-respelt', key, count, isExact, example, haveLostDigits: overlap === rounded }];
}

export function respellingsSeen(respellings: Respellings, key: readonly string[]): Respelling[] {
  const values = respellings.values.map((cases): Respelling => ({ code: 'values-respelt', ...cases }));
  return [...keysSeen(respellings, key), ...values];
}

import { append, compareText, inRange, keyText, metresMoved, sum, type Key, type KeyRange } from '#core';
import { comparesRows, isFarEnough, type CheckedFilter } from './change-filter.js';
import type { Half, HalfCounts, HalvesWanted } from './halves.js';

/** A row whose key changed, as when groups merge: it left one key and came to another. */
export interface Recoding {
  /** Null if it has no identity, and is known by its label and its position. */
  readonly id: string | null;
  readonly oldKey: string;
  readonly newKey: string;
  readonly metres: number | null;
}

export interface Pair {
  readonly old: Half;
  readonly current: Half;
  /** The new key came before the span, so that a change of it within the span is no part of the recoding. */
  readonly isEarly?: true;
}

export interface FoundHalves {
  readonly halves: readonly Half[];
  /** More than `halves` has, if the limit was passed. */
  readonly halfCounts: HalfCounts;
}

/** Reads the halves of each range of a span. */
export type HalfReader = (wanted: HalvesWanted) => Promise<readonly FoundHalves[]>;

export interface HalfSource {
  readonly ranges: number;
  readonly span: HalfReader;
  /** The stored day before the span, on which a new key may have come while the old one was still there. */
  readonly dayBefore: HalfReader;
}

/** How many halves are held at once. A day that replaces every identity has two for each row. */
const MAX_HALVES = 500_000;

/**
 * In the order of their old keys. Halves are paired by identity, and those that remain by their look. With too many
 * halves, the span is read again for each share of them.
 */
export async function findPairs({ ranges, span, dayBefore }: HalfSource, maxHalves = MAX_HALVES): Promise<Pair[]> {
  const first = await span({ limit: Math.ceil(maxHalves / Math.max(1, ranges)) });
  const [left, came, nameless] = (['left', 'came', 'nameless'] as const).map((kind) =>
    sum(first, ({ halfCounts }) => halfCounts[kind]),
  );
  const isWhole = sum(first, ({ halves }) => halves.length) === left + came;
  async function* inShares(by: 'id' | 'look', count: number): AsyncGenerator<Half[]> {
    const shares = isWhole ? 1 : Math.ceil(count / maxHalves);
    for (let share = 0; share < shares; share++)
      yield (isWhole ? first : await span({ by, share, shares }))
        .flatMap(({ halves }) => halves)
        .filter((half) => half[by] !== null);
  }
  if (left === 0) return [];

  const pairs: Pair[][] = [];
  for await (const halves of inShares('id', left + came - nameless)) {
    const { paired, alone } = pairHalves(halves);
    pairs.push(
      paired,
      await pairWithDayBefore(
        alone.filter((half) => half.left),
        dayBefore,
      ),
    );
  }
  if (nameless > 0 && came > 0) {
    const taken = new Set(pairs.flat().flatMap(({ old, current }) => [sideOf(old), sideOf(current)]));
    for await (const halves of inShares('look', left + came))
      pairs.push(pairByLook(halves.filter((half) => !taken.has(sideOf(half)))));
  }
  return pairs.flat().sort(({ old: a }, { old: b }) => compareText(a.key, b.key));
}

function sideOf({ left, key }: Half): string {
  return `${left ? '-' : '+'}${key}`;
}

/** A look pairs two halves only if no other has it. Two different identities are two rows, however alike they look. */
function pairByLook(halves: readonly Half[]): Pair[] {
  const alike = new Map<string | null, Half[]>();
  for (const half of halves) append(alike, half.look, half);
  return [...alike.values()].flatMap((found) => {
    const [old, current] = [found.find(({ left }) => left), found.find(({ left }) => !left)];
    return found.length === 2 && old && current && (old.id === null || current.id === null) ? { old, current } : [];
  });
}

async function pairWithDayBefore(gone: readonly Half[], dayBefore: HalfReader): Promise<Pair[]> {
  if (gone.length === 0) return [];
  const halves = (await dayBefore({ ids: gone.flatMap(({ id }) => id ?? []) })).flatMap((each) => each.halves);
  const place = ({ id, key }: Half): string => JSON.stringify([id, key]);
  const goneAgain = new Set(gone.map(place));
  const early = pairHalves(halves).alone.filter((half) => !half.left && !goneAgain.has(place(half)));
  return pairHalves([...gone, ...early]).paired.map((pair) => ({ ...pair, isEarly: true }));
}

/** Where one id has several keys, they are paired in order. `halves` are in key order. */
function pairHalves(halves: readonly Half[]): { paired: Pair[]; alone: Half[] } {
  const came = new Map<string | null, Half[]>();
  for (const half of halves.toReversed()) if (!half.left) append(came, half.id, half);
  const [paired, alone]: [Pair[], Half[]] = [[], []];
  for (const old of halves.filter(({ left }) => left)) {
    const current = came.get(old.id)?.pop();
    if (current === undefined) alone.push(old);
    else paired.push({ old, current });
  }
  return { paired, alone: alone.concat([...came.values()].flat()) };
}

const metresBetween = ({ old, current }: Pair): number | null => metresMoved(old.position, current.position);

/** `--column` and `--moved` compare a recoded row with what it was under its old key. */
function differsEnough(pair: Pair, { column, moved }: CheckedFilter): boolean {
  return (column === undefined || pair.old.cells !== pair.current.cells) && isFarEnough(metresBetween(pair), moved);
}

/** Those that pass the filter. A recoding is in a group if either of its halves is. */
export function passingPairs(pairs: readonly Pair[], filter: CheckedFilter): Pair[] {
  return pairs.filter((pair) => (pair.old.selected || pair.current.selected) && differsEnough(pair, filter));
}

export function recodingsOf(pairs: readonly Pair[], filter: CheckedFilter, keyColumns: number): Recoding[] {
  return passingPairs(pairs, filter).map((pair) => ({
    id: pair.old.id ?? pair.current.id,
    oldKey: keyText(pair.old.key, keyColumns),
    newKey: keyText(pair.current.key, keyColumns),
    metres: metresBetween(pair),
  }));
}

/** The filter for a range, once it knows which of its keys are halves of recodings, and whether those pass. */
export function withRecodings(filter: CheckedFilter, pairs: readonly Pair[], range: KeyRange): CheckedFilter {
  if (!comparesRows(filter)) return filter;
  const verdicts = new Map<Key, boolean>();
  for (const pair of pairs) {
    for (const { key } of pair.isEarly ? [pair.old] : [pair.old, pair.current])
      if (inRange(key, range)) verdicts.set(key, verdicts.get(key) === true || differsEnough(pair, filter));
  }
  return { ...filter, verdicts: [...verdicts] };
}

/** The recoding that each key's change is half of. A key that one row left and another took has the newcomer's. */
export function recodingsByKey(recodings: readonly Recoding[]): Map<string, Recoding> {
  const byKey = new Map(recodings.map((each) => [each.oldKey, each]));
  for (const each of recodings) byKey.set(each.newKey, each);
  return byKey;
}

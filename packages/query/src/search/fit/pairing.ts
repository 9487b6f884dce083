import { COSTS } from './costs.js';
import type { TypedWord } from './envelope.js';
import { likenessOf, type Word } from './words.js';

// Finds the words of a name, such as a street's, among the typed words.

/** Some neighbouring typed words that stand for some neighbouring words of a name. Mostly it is one for one. */
export interface Pair {
  /** The position of the first of each, and how many there are. */
  readonly typedAt: number;
  readonly typedCount: number;
  readonly wordAt: number;
  readonly wordCount: number;
  readonly cost: number;
  /** Whether the typed word is only like the name's. */
  readonly isApproximate: boolean;
}

/** Whether each typed word is still free to be paired. */
export type Free = readonly boolean[];

/** A word this short has too many neighbours at one letter's distance, unless a long one beside it says which is meant. */
const SHORT_NAME = 4;
const LONG_NAME = 6;
/** How many other words may be typed between two of a name's, and what each takes from the worth of that way to pair them. */
const MOST_SKIPPED = 2;
const SKIP_LOSS = 0.3;
/** What pairing a word is worth, when two ways to pair a name are compared. */
const WORTH = { small: 0.01, kind: 0.25, title: 0.25, name: 1 };

export const isYear = ({ form }: Word): boolean => /^(1[789]|20)\d\d$/.test(form);

/** How many of the name's words, from `at`, a typed word is the initials of. The last word of a name is never cut so short. */
function initialsCount(typed: string, name: readonly Word[], at: number): number {
  if (typed.length > 3 || at + typed.length >= name.length) return 0;
  for (let i = 0; i < typed.length; i++) {
    const { text, role, isDigits } = name[at + i];
    if (role !== 'name' || isDigits || text[0] !== typed[i]) return 0;
  }
  return typed.length;
}

/** The pair that starts at a typed word and at a word of the name, if there is one. */
function pairAt(
  typed: readonly TypedWord[],
  free: Free,
  typedAt: number,
  name: readonly Word[],
  wordAt: number,
): Pair | null {
  const [one, word] = [typed[typedAt], name[wordAt]];
  const pair = (cost: number, typedCount = 1, wordCount = 1, isApproximate = false): Pair => ({
    typedAt,
    typedCount,
    wordAt,
    wordCount,
    cost,
    isApproximate,
  });
  if (one.form === word.form || one.text === word.text) return pair(COSTS.typed.same);
  if (word.isDigits && isYear(word) && wordAt > 0 && one.text === word.text.slice(2)) return pair(COSTS.typed.joined);
  if (!one.isDigits && !word.isDigits) {
    const [nextTyped, nextWord] = [free[typedAt + 1] ? typed[typedAt + 1] : undefined, name.at(wordAt + 1)];
    if (nextWord && one.form === word.form + nextWord.form) return pair(COSTS.typed.joined, 1, 2);
    if (nextTyped && one.form + nextTyped.form === word.form) return pair(COSTS.typed.joined, 2, 1);
  }
  if (word.role === 'small' || one.code !== null) return null;
  const initials = one.role === 'small' && one.text.length > 1 ? 0 : initialsCount(one.text, name, wordAt);
  if (initials > 0) return pair(COSTS.typed.initials, 1, initials);
  const likeness = likenessOf(one.text, word.text) ?? likenessOf(one.text, word.form);
  if (likeness === null || (one.role !== 'name' && (likeness !== 'mistyped' || word.role !== 'name'))) return null;
  const isBacked = name.some((other) => other !== word && other.role === 'name' && other.form.length >= LONG_NAME);
  const isShort = likeness === 'mistyped' && word.role === 'name' && word.form.length <= SHORT_NAME && !isBacked;
  return pair(COSTS.typed[isShort ? 'shortMistyped' : likeness], 1, 1, true);
}

/** The nearest pair for a word of the name, from a typed word on, and how many words of some weight it passes over. */
function nextPair(
  typed: readonly TypedWord[],
  free: Free,
  from: number,
  name: readonly Word[],
  wordAt: number,
): [Pair, number] | null {
  let best: [Pair, number] | null = null;
  for (let at = from, skipped = 0; at < typed.length && skipped <= MOST_SKIPPED && free[at]; at++) {
    const pair = pairAt(typed, free, at, name, wordAt);
    if (pair && (best === null || pair.cost + SKIP_LOSS * skipped < best[0].cost + SKIP_LOSS * best[1]))
      best = [pair, skipped];
    if (pair?.cost === 0 || name[wordAt].role === 'small') break;
    if (typed[at].role !== 'small') skipped++;
  }
  return best;
}

/** The best way to find a name's words typed in their order, and close together. Any of them may be left out. */
export function pairInOrder(typed: readonly TypedWord[], free: Free, name: readonly Word[]): Pair[] {
  let [best, bestWorth]: [Pair[], number] = [[], WORTH.kind / 2];
  for (let start = 0; start < typed.length; start++) {
    for (let first = 0; first < name.length && free[start]; first++) {
      let found = pairAt(typed, free, start, name, first);
      if (found === null) continue;
      const pairs: Pair[] = [];
      let [worth, from] = [0, start];
      for (let wordAt = first; wordAt < name.length; wordAt += found?.wordCount ?? 1) {
        let skipped = 0;
        if (wordAt > first) [found, skipped] = nextPair(typed, free, from, name, wordAt) ?? [null, 0];
        if (found === null) continue;
        pairs.push(found);
        from = found.typedAt + found.typedCount;
        for (let i = 0; i < found.wordCount; i++) worth += WORTH[name[wordAt + i].role];
        worth -= found.cost + SKIP_LOSS * skipped;
      }
      if (worth > bestWorth) [best, bestWorth] = [pairs, worth];
    }
  }
  return best;
}

/** The best pair for one word of a name, wherever it was typed. */
export function pairAnywhere(
  typed: readonly TypedWord[],
  free: Free,
  name: readonly Word[],
  wordAt: number,
): Pair | null {
  let best: Pair | null = null;
  for (let at = 0; at < typed.length; at++) {
    const pair = free[at] ? pairAt(typed, free, at, name, wordAt) : null;
    if (pair?.wordCount === 1 && pair.typedCount === 1 && pair.cost < (best?.cost ?? Infinity)) best = pair;
  }
  return best;
}

import type { Lexicon } from '#core';
import { likenessOf, SHORTEST_PART, type Likeness } from './fit/words.js';
import type { PartRef } from './part-writer.js';
import type { PartLender } from './part.js';
import { SortedLines } from './sorted-lines.js';
import { TAGS } from './terms.js';

/** The share of a clue's points that a word gets for being like the typed one. */
const SHARES: Readonly<Record<Likeness, number>> = { same: 1, mistyped: 0.75, start: 0.6, part: 0.45 };
/** A few letters may be a part of thousands of words. The likest, then the shortest, are kept. */
const MOST_WORDS = 300;

export type LikeWord = readonly [word: string, share: number];

/** Gives the words of the index that a typed word may stand for. */
export type WordFinder = (typed: string) => readonly LikeWord[];

/** Most words are in many parts, so all are listed together, and a thread keeps its last list. */
let kept: { readonly name: string; readonly words: SortedLines } | undefined;

async function wordsOf(parts: readonly PartRef[], withPart: PartLender): Promise<SortedLines> {
  const name = JSON.stringify(parts);
  if (kept?.name === name) return kept.words;
  const words = new Set<string>();
  for (const ref of parts) {
    const terms = await withPart(ref, (part) => part.terms);
    for (let i = 0; i < terms.count; i++) {
      const term = terms.at(i);
      if (term.endsWith(TAGS.name) || term.endsWith(TAGS.place)) words.add(`${term.slice(0, -1)}\n`);
    }
  }
  kept = { name, words: new SortedLines([...words].sort().join(''), words.size) };
  return kept.words;
}

function wordsLike(typed: string, words: SortedLines, lexicon: Lexicon): LikeWord[] {
  if (typed.length < 2) return [[typed, SHARES.same]];
  // One mistake leaves the word's first or second half intact, unless the two middle letters were swapped.
  const [head, tail] = [typed.slice(0, typed.length >> 1), typed.slice(typed.length >> 1)];
  const swapped = head.slice(0, -1) + tail[0] + head.slice(-1) + tail.slice(1);
  const lines = [
    ...words.startingWith(head),
    ...words.startingWith(swapped),
    ...words.containing(`${tail}\n`),
    ...(typed.length < SHORTEST_PART ? [] : words.containing(typed)),
  ];
  const found = new Map<string, number>();
  for (const word of lines.map(words.at)) {
    const likeness = likenessOf(typed, word);
    // A mistyped `rue` would gather half of the country.
    if (likeness === 'same' || (likeness && lexicon.roleOf(word) === 'name')) found.set(word, SHARES[likeness]);
  }
  return [...found].sort(([a, ofA], [b, ofB]) => ofB - ofA || a.length - b.length).slice(0, MOST_WORDS);
}

export const exactWord: WordFinder = (typed) => [[typed, SHARES.same]];

/** Finds the words that have one letter wrong, and those that the typed one is a part of. */
export async function looseWords(
  parts: readonly PartRef[],
  withPart: PartLender,
  lexicon: Lexicon,
): Promise<WordFinder> {
  const [words, known] = [await wordsOf(parts, withPart), new Map<string, LikeWord[]>()];
  return (typed) => {
    const like = known.get(typed) ?? wordsLike(typed, words, lexicon);
    known.set(typed, like);
    return like;
  };
}

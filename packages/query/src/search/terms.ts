import { CODE_TAG, HOUSE_TAG, NAME_TAG } from './labels.js';

/** Something that was typed, and the tagged words of the index that match it. */
export interface Term {
  /** Any matching word starts with one of `starts`, or contains one of `clues`. In both, a line feed is a word's end. */
  readonly starts: readonly string[];
  readonly clues: readonly string[];
  readonly isOptional: boolean;
  /** From 0, for no match, to 255. */
  quality(word: string): number;
}

// What a match is worth. A word that is typed in full and found in the label gives 100.
const EXACT = 100;
const OTHER_SPELLING = 98;
const ONE_EDIT = 70;
const START_OF_WORD = 65;
const PART_OF_WORD = 50;
const CODE = 60;
const WIDER_CODE = 40;

/** Whether one letter changed, added, dropped or swapped with the next turns one word into the other. */
function isOneEdit(a: string, b: string): boolean {
  if (Math.abs(a.length - b.length) > 1) return false;
  let [start, endA, endB] = [0, a.length, b.length];
  while (start < endA && start < endB && a[start] === b[start]) start++;
  for (; endA > start && endB > start && a[endA - 1] === b[endB - 1]; endA--) endB--;
  if (endA - start <= 1 && endB - start <= 1) return true;
  return endA === endB && endA - start === 2 && a[start] === b[start + 1] && a[start + 1] === b[start];
}

export interface WordOptions {
  /** The tags that the word may have, and the points that each tag takes from the match. */
  readonly costs: Readonly<Partial<Record<string, number>>>;
  readonly spellings: readonly string[];
  /** Whether a part of a word will do, or a word with a typing mistake. */
  readonly isLoose: boolean;
  readonly isOptional: boolean;
}

export function wordTerm(typed: string, { costs, spellings, isLoose, isOptional }: WordOptions): Term {
  const mayErr = isLoose && typed.length >= 2 && !/\d/.test(typed);
  const mayBePart = isLoose && typed.length >= 3;
  // One mistake leaves the word's first or second half intact, unless the two middle letters were swapped.
  const [head, tail] = [typed.slice(0, typed.length >> 1), typed.slice(typed.length >> 1)];
  const swapped = head.slice(0, -1) + tail[0] + head.slice(-1) + tail.slice(1);
  const starts = [...spellings.map((word) => `${word}\n`), ...(mayErr ? [head, swapped] : [])];
  const likeness = (word: string): number => {
    if (spellings.includes(word)) return word === typed ? EXACT : OTHER_SPELLING;
    if (mayErr && isOneEdit(typed, word)) return ONE_EDIT;
    if (mayBePart && word.includes(typed)) return word.startsWith(typed) ? START_OF_WORD : PART_OF_WORD;
    return 0;
  };
  return {
    starts: Object.keys(costs).flatMap((tag) => starts.map((start) => tag + start)),
    clues: [...(mayErr ? [`${tail}\n`] : []), ...(mayBePart ? [typed] : [])],
    isOptional,
    quality(word) {
      const cost = costs[word[0]];
      return cost === undefined ? 0 : Math.max(0, likeness(word.slice(1)) - cost);
    },
  };
}

function termOf(qualities: ReadonlyMap<string, number>, isOptional: boolean): Term {
  const starts = [...qualities.keys()].map((word) => `${word}\n`);
  return { starts, clues: [], isOptional, quality: (word) => qualities.get(word) ?? 0 };
}

/** A code must be there, unless `widerCode` is given: few files have postcodes, and one still tells the wider place. */
export function codeTerm(code: string, widerCode?: string): Term {
  const isOptional = widerCode !== undefined;
  const qualities = new Map([[CODE_TAG + code, CODE]]);
  if (isOptional) qualities.set(CODE_TAG + widerCode, WIDER_CODE).set(NAME_TAG + code, CODE);
  return termOf(qualities, isOptional);
}

export interface HouseOptions {
  /** The ways to write the suffix. */
  readonly alike: readonly string[];
  /** What the very same number and suffix give. */
  readonly worth: number;
  readonly isLoose: boolean;
}

/** `3` finds number 3, then 3 bis. */
export function houseTerm(number: string, suffix: string, { alike, worth, isLoose }: HouseOptions): Term {
  const start = `${HOUSE_TAG}${number} `;
  const quality = (word: string): number => {
    if (!word.startsWith(start)) return 0;
    const found = word.slice(start.length);
    if (alike.includes(found)) return found === suffix ? worth : worth - 2;
    if (suffix === '') return worth - 4;
    return isLoose && alike.length > 1 ? PART_OF_WORD : 0;
  };
  return { starts: [start], clues: [], isOptional: false, quality };
}

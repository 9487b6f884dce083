import { foldText, type Lexicon, type WordRole } from '#core';

/** A word of a label, or of a typed text. */
export interface Word {
  /** As it was written, and what stood between it and the word before. */
  readonly written: string;
  readonly gap: string;
  /** Without case, accents or leading zeros. */
  readonly text: string;
  /** The same, with an abbreviation in full and a number in digits. */
  readonly form: string;
  readonly role: WordRole;
  readonly isDigits: boolean;
}

const RUNS = /([^\p{L}\p{M}\p{N}]*)([\p{L}\p{M}]+|\p{N}+)/guy;

/** Runs of letters and runs of digits: `N°03bis` is `n`, `3`, `bis`. A number in several words, such as `dix-neuf`, is one. */
export function wordsIn(whole: string, lexicon: Lexicon): Word[] {
  const runs = [...whole.matchAll(RUNS)];
  const texts = runs.map(([, , written]) => foldText(written).replace(/^0+(?=.)/, ''));
  const words: Word[] = [];
  for (let at = 0; at < runs.length;) {
    const [value, length] = lexicon.spelledNumber(texts.slice(at, at + 3)) ?? [null, 1];
    const [, gap, first] = runs[at];
    const written = runs.slice(at + 1, at + length).reduce((joined, [run]) => joined + run, first);
    const text = texts.slice(at, at + length).join('');
    const form = value === null ? lexicon.fullForm(text) : String(value);
    if (text !== '') words.push({ written, gap, text, form, role: lexicon.roleOf(form), isDigits: /^\d/.test(text) });
    at += length;
  }
  return words;
}

/** Whether one letter changed, added, dropped or swapped with the next turns one word into the other. */
function isOneEdit(a: string, b: string): boolean {
  if (Math.abs(a.length - b.length) > 1) return false;
  let [start, endA, endB] = [0, a.length, b.length];
  while (start < endA && start < endB && a[start] === b[start]) start++;
  for (; endA > start && endB > start && a[endA - 1] === b[endB - 1]; endA--) endB--;
  if (endA - start <= 1 && endB - start <= 1) return true;
  return endA === endB && endA - start === 2 && a[start] === b[start + 1] && a[start + 1] === b[start];
}

/** How a typed word may stand for a label's: as the same word, with one letter wrong, as its start, or as another part of it. */
export type Likeness = 'same' | 'mistyped' | 'start' | 'part';

/** A shorter word is a part of too many others. */
export const SHORTEST_PART = 3;

export function likenessOf(typed: string, word: string): Likeness | null {
  if (typed === word) return 'same';
  const isNumber = typed[0] <= '9';
  if (!isNumber && typed.length >= 2 && word[0] > '9' && isOneEdit(typed, word)) return 'mistyped';
  if (typed.length < SHORTEST_PART || !word.includes(typed)) return null;
  return word.startsWith(typed) ? 'start' : 'part';
}

import type { Lexicon } from '#core';
import { NAME_TAG, PLACE_TAG, wordsIn } from './labels.js';
import { codeTerm, houseTerm, wordTerm, type Term } from './terms.js';

const MOST_WORDS = 24;
const MOST_NUMBERS = 3;
/** A number that comes first is most likely the house's. Elsewhere it is most likely the street's, as in `rue du 8 mai`. */
const LEADING_NUMBER = 115;
const LATER_NUMBER = 95;
const SUFFIX = 100;

export interface TypedSearch {
  readonly text: string;
  /** The code of a place that rows must be in, or words of its name. */
  readonly place: string;
  readonly lexicon: Lexicon;
}

/** What was typed, as terms, and the ways to read them: each number may be the house's, or a word of the street. */
export class Pattern {
  readonly terms: Term[] = [];
  /** Each reading lists the positions, in `terms`, of the terms that the reading uses. */
  readonly #readings: number[][] = [];
  readonly #isRanked: boolean;

  constructor({ text, place, lexicon }: TypedSearch, isLoose: boolean) {
    const add = (term: Term): number => this.terms.push(term) - 1;
    const { spellingsOf, smallWords, suffixesLike } = lexicon;
    const pieces = lexicon.split(text);
    const words = wordsIn(pieces.filter((_, i) => i % 2 === 0).join(' ')).slice(0, MOST_WORDS);
    const codes = pieces.filter((_, i) => i % 2 === 1).slice(0, MOST_WORDS);
    // Five digits that come first may also be a house's number.
    const mayLead = words.length > 0 && pieces[0] === '' && /^\d+$/.test(codes[0]);
    if (mayLead) words.unshift(...wordsIn(codes[0]));
    const first = words.findIndex((word) => !smallWords?.has(word));
    const placeWords = wordsIn(place).slice(0, MOST_WORDS);

    const ofWords = words.map((word, i) => {
      // A word is likelier to name the place than the street if it comes late, or if it repeats an earlier word.
      const costs = {
        [NAME_TAG]: words.indexOf(word) < i ? 20 : 0,
        [PLACE_TAG]: Math.min(15, 2 + 3 * (words.length - i)),
      };
      const isSmall = smallWords?.has(word) === true || (isLoose && i !== first && /^\p{L}$/u.test(word));
      const isOptional = (smallWords !== null && first >= 0 && isSmall) || (mayLead && i === 0);
      return add(wordTerm(word, { costs, spellings: spellingsOf(word), isLoose, isOptional }));
    });
    const inPlace = { costs: { [PLACE_TAG]: 0 }, isLoose, isOptional: false };
    const placeCode = lexicon.placeCode(place);
    const others = [
      ...codes.map((code) => codeTerm(code, first >= 0 ? lexicon.widerCode(code) : undefined)),
      ...(placeCode !== null
        ? [codeTerm(placeCode)]
        : placeWords.map((word) => wordTerm(word, { ...inPlace, spellings: spellingsOf(word) }))),
    ].map(add);
    this.#isRanked = words.length > 0;
    // Text that holds no word, such as `%`, matches nothing.
    if ((text !== '' && words.length + codes.length === 0) || (place !== '' && placeWords.length === 0)) return;

    this.#readings.push([...ofWords, ...others]);
    if (suffixesLike === null) return;
    const numbers = [...words.keys()].filter((i) => /^\d/.test(words[i]));
    for (const at of numbers.slice(0, MOST_NUMBERS)) {
      // A suffix is no word, one as in `3 bis`, or two as in `3 A1`.
      const longest = /^\d/.test(words.at(at + 2) ?? '') ? 2 : Math.min(1, words.length - at - 1);
      for (let length = 0; length <= longest; length++) {
        const worth = (at === first ? LEADING_NUMBER : LATER_NUMBER) + Math.min(1, length) * SUFFIX;
        const suffix = words.slice(at + 1, at + 1 + length).join('');
        const house = add(houseTerm(words[at], suffix, { alike: suffixesLike(suffix), worth, isLoose }));
        this.#readings.push([house, ...ofWords.toSpliced(at, 1 + length), ...others]);
      }
    }
  }

  /** The positions of the terms that every match has. */
  get needed(): number[] {
    return [...this.terms.keys()].filter(
      (i) => !this.terms[i].isOptional && this.#readings.every((reading) => reading.includes(i)),
    );
  }

  /** The best reading's score, given how well each term matches. Null if none fits. */
  score(qualities: ArrayLike<number>, penalty: number): number | null {
    let best = -Infinity;
    for (const reading of this.#readings) {
      let total = 0;
      for (const i of reading) total += qualities[i] > 0 || this.terms[i].isOptional ? qualities[i] : -Infinity;
      best = Math.max(best, total);
    }
    return best === -Infinity ? null : best - (this.#isRanked ? penalty : 0);
  }

  qualitiesOf(words: readonly string[]): number[] {
    return this.terms.map((term) => words.reduce((best, word) => Math.max(best, term.quality(word)), 0));
  }
}

import { lowerBound } from '#core';
import { likenessOf, type Likeness } from './fit/words.js';
import type { Tag } from './terms.js';

/** A term that answers to a typed word. */
export interface FoundTerm {
  readonly number: number;
  readonly word: string;
  readonly tag: Tag;
  readonly likeness: Likeness;
}

/** It sorts after every tag, and before any character of a word. */
const AFTER_TAGS = '+';

/** The sorted terms of a part of the index, as one text with a line for each. */
export class Vocabulary {
  /** Where each term starts in the text, and then where the text ends. */
  readonly #starts: Uint32Array;

  constructor(
    private readonly text: string,
    private readonly count: number,
  ) {
    this.#starts = new Uint32Array(count + 1);
    for (let i = 0; i < count; i++) this.#starts[i + 1] = text.indexOf('\n', this.#starts[i]) + 1;
  }

  /** The terms of that very word. */
  termsOf(word: string): FoundTerm[] {
    const found: FoundTerm[] = [];
    for (let i = this.#firstFrom(word); i < this.count && this.#termAt(i) < word + AFTER_TAGS; i++)
      found.push({ number: i, word, tag: this.#tagAt(i), likeness: 'same' });
    return found;
  }

  /** Those of the words that it is like, or is a part of. */
  termsLike(typed: string): FoundTerm[] {
    const found = new Map<number, FoundTerm>();
    const consider = (number: number): void => {
      if (this.#starts[number + 1] - this.#starts[number] - 2 < typed.length - 1) return;
      const word = this.#termAt(number).slice(0, -1);
      const likeness = likenessOf(typed, word);
      if (likeness) found.set(number, { number, word, tag: this.#tagAt(number), likeness });
    };
    // One mistake leaves the word's first or second half intact, unless the two middle letters were swapped.
    const [head, tail] = [typed.slice(0, typed.length >> 1), typed.slice(typed.length >> 1)];
    const swapped = head.slice(0, -1) + tail[0] + head.slice(-1) + tail.slice(1);
    for (const start of [head, swapped])
      for (let i = this.#firstFrom(start); i < this.count && this.text.startsWith(start, this.#starts[i]); i++)
        consider(i);
    for (let i = 0, at = this.text.indexOf(tail); at >= 0; at = this.text.indexOf(tail, this.#starts[i])) {
      while (this.#starts[i] <= at) i++;
      consider(i - 1);
    }
    return [...found.values()];
  }

  readonly #termAt = (i: number): string => this.text.slice(this.#starts[i], this.#starts[i + 1] - 1);

  #tagAt(i: number): Tag {
    return this.text[this.#starts[i + 1] - 2] as Tag;
  }

  #firstFrom(start: string): number {
    return lowerBound(this.count, this.#termAt, start);
  }
}

import { seek, type Lexicon } from '#core';
import type { Clue } from './clues.js';
import type { Likeness } from './fit/words.js';
import type { Source } from './part-writer.js';
import type { IndexPart } from './part.js';
import type { FoundTerm } from './vocabulary.js';

/** The share of a clue's points that a term gets. */
const SHARES: Readonly<Record<Likeness, number>> = { same: 1, mistyped: 0.75, start: 0.6, part: 0.45 };
/** A long name loses a point a word, up to this, so that the shorter of two that match comes first. */
const MOST_SIZE_LOSS = 12;

/** The stretches that have one term, and what each gets for it. */
interface Postings {
  readonly stretches: Uint32Array;
  readonly points: number;
}

function includes(sorted: Uint32Array, value: number): boolean {
  return sorted[seek(0, sorted.length, (i) => sorted[i] >= value)] === value;
}

/** Gives points to the stretches of one part. It keeps what it has looked up and decoded, for the next text. */
export class PartScorer {
  readonly #found = { exact: new Map<string, FoundTerm[]>(), loose: new Map<string, FoundTerm[]>() };
  readonly #decoded = new Map<number, Uint32Array>();
  /** For each stretch: whether its source is wanted, its points so far, and the last clue that gave it any. */
  readonly #isWanted: Uint8Array;
  readonly #points: Uint16Array;
  readonly #lastClue: Uint32Array;
  #clues = 0;

  constructor(
    private readonly part: IndexPart,
    private readonly lexicon: Lexicon,
    isWanted: (source: Source) => boolean,
  ) {
    const { length } = part.sizes;
    [this.#isWanted, this.#points, this.#lastClue] = [
      new Uint8Array(length),
      new Uint16Array(length),
      new Uint32Array(length),
    ];
    for (const [i, source] of part.sources.entries())
      if (isWanted(source)) this.#isWanted.fill(1, source.start, part.endOf(i));
  }

  /** The most points that the telling clues give any stretch. */
  mostTelling(clues: readonly Clue[]): number {
    let most = 0;
    this.#gather(clues, (_, points) => (most = Math.max(most, points)));
    return most;
  }

  /** Shows `see` each stretch to which the telling clues give at least `least`, with its points from all the clues. */
  score(clues: readonly Clue[], least: number, see: (stretch: number, points: number) => void): void {
    const others = clues.filter(({ isTelling }) => !isTelling).map((clue) => this.#postingsOf(clue));
    this.#gather(clues, (stretch, telling) => {
      if (telling < least) return;
      let points = telling - Math.min(MOST_SIZE_LOSS, this.part.sizes[stretch]);
      for (const lists of others) points += lists.find(({ stretches }) => includes(stretches, stretch))?.points ?? 0;
      see(stretch, points);
    });
  }

  #gather(clues: readonly Clue[], see: (stretch: number, points: number) => void): void {
    const [isWanted, totals, lastClue] = [this.#isWanted, this.#points, this.#lastClue];
    const gathered: number[] = [];
    for (const clue of clues) {
      if (!clue.isTelling) continue;
      const serial = ++this.#clues;
      for (const { stretches, points } of this.#postingsOf(clue)) {
        for (const stretch of stretches) {
          if (lastClue[stretch] === serial || isWanted[stretch] === 0) continue;
          if (totals[stretch] === 0) gathered.push(stretch);
          lastClue[stretch] = serial;
          totals[stretch] += points;
        }
      }
    }
    for (const stretch of gathered) {
      see(stretch, totals[stretch]);
      totals[stretch] = 0;
    }
  }

  /** Best first. */
  #postingsOf({ words, points, isLoose }: Clue): Postings[] {
    const lists: Postings[] = [];
    for (const [i, word] of words.entries()) {
      for (const { number, tag, likeness } of this.#termsOf(word, isLoose && i === 0)) {
        const worth = points[tag];
        if (worth !== undefined)
          lists.push({ stretches: this.#decode(number), points: Math.ceil(worth * SHARES[likeness]) });
      }
    }
    return lists.length > 1 ? lists.sort((a, b) => b.points - a.points) : lists;
  }

  #termsOf(word: string, isLoose: boolean): FoundTerm[] {
    const known = this.#found[isLoose ? 'loose' : 'exact'];
    let terms = known.get(word);
    if (terms === undefined)
      known.set(word, (terms = isLoose ? this.#termsLike(word) : this.part.vocabulary.termsOf(word)));
    return terms;
  }

  /** A mistyped `rue` would gather half of the country. */
  #termsLike(typed: string): FoundTerm[] {
    const { vocabulary } = this.part;
    if (typed.length < 2) return vocabulary.termsOf(typed);
    return vocabulary
      .termsLike(typed)
      .filter(({ word, likeness }) => likeness === 'same' || this.lexicon.roleOf(word) === 'name');
  }

  #decode(term: number): Uint32Array {
    let stretches = this.#decoded.get(term);
    if (stretches === undefined) this.#decoded.set(term, (stretches = this.part.postingsOf(term)));
    return stretches;
  }
}

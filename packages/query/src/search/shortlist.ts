import { pauseForCancel } from '#runtime';
import { cluesOf } from './clues.js';
import type { Envelope } from './fit/envelope.js';
import { exactWord, looseWords } from './like-words.js';
import { PartScorer } from './part-scorer.js';
import type { PartRef, Source } from './part-writer.js';
import type { PartLender } from './part.js';

/** How many stretches are read and compared at once. Two that fit a text equally well are enough to know it for a tie. */
export const SHORTLIST = 24;

/** How many points below a text's best stretch another may be: less than a word at first, and more on a second, loose try. */
const SLACK = { exact: 45, loose: 130 };

/** A stretch, by the positions of its part and of itself in that part. */
export interface Listed {
  readonly part: number;
  readonly stretch: number;
  readonly points: number;
}

/** The days whose labels count: those that came from an era's start to a date, and with `isEver`, all that left up to it. */
export interface SearchedDays {
  readonly eraStart: string;
  readonly date: string;
  readonly isEver: boolean;
}

function isSearched({ eraStart, date: last, isEver }: SearchedDays): (source: Source) => boolean {
  return ({ date, direction }) => date <= last && (direction === 'left' ? isEver : date >= eraStart);
}

export interface Shortlisting {
  readonly parts: readonly PartRef[];
  readonly withPart: PartLender;
  readonly days: SearchedDays;
  /** Whether a word may be mistyped, or be a part of a longer one. */
  readonly isLoose: boolean;
  /** A place that was given apart from the texts. */
  readonly place?: string;
  /** How many stretches are kept for each text. */
  readonly most: number;
  readonly signal?: AbortSignal;
}

/** One text's best stretches so far. */
class Shortlist {
  /** The fewest points that the telling clues must give a stretch. */
  least = 1;
  #listed: Listed[] = [];
  /** A stretch needs more points than this, from all the clues. */
  #floor = -Infinity;

  constructor(
    private readonly slack: number,
    private readonly most: number,
  ) {}

  /** Notes that the telling clues give some stretch this much. */
  expect(telling: number): void {
    this.least = Math.max(this.least, telling - this.slack);
  }

  add(part: number, stretch: number, points: number): void {
    if (points <= this.#floor) return;
    this.#floor = Math.max(this.#floor, points - this.slack - 1);
    if (this.#listed.push({ part, stretch, points }) < 4 * this.most) return;
    this.#listed = this.best();
    // A stretch that ties with the last may still come before it.
    this.#floor = Math.max(this.#floor, (this.#listed.at(this.most - 1)?.points ?? -Infinity) - 1);
  }

  /** Best first. Of equals, the earlier in the index comes first, which on a first day is the order of keys. */
  best(): Listed[] {
    const sorted = this.#listed.sort((a, b) => b.points - a.points || a.part - b.part || a.stretch - b.stretch);
    return sorted.slice(0, this.most).filter(({ points }) => points >= sorted[0].points - this.slack);
  }
}

/**
 * For each text, the stretches that are worth reading. Only one part is in use at a time. A first pass finds what the
 * telling clues can give, so that the second need score only the few parts and stretches that come close.
 */
export async function shortlists(envelopes: readonly Envelope[], how: Shortlisting): Promise<Listed[][]> {
  const { parts, withPart, isLoose } = how;
  const find = isLoose && envelopes.length > 0 ? await looseWords(parts, withPart, envelopes[0].lexicon) : exactWord;
  const texts = envelopes.map((envelope) => {
    const clues = cluesOf(envelope, find, how.place);
    const [telling, others] = [true, false].map((wanted) => clues.filter(({ isTelling }) => isTelling === wanted));
    return { telling, others, list: new Shortlist(SLACK[isLoose ? 'loose' : 'exact'], how.most) };
  });
  const withScorer = async (ref: PartRef, use: (scorer: PartScorer) => void): Promise<void> => {
    await pauseForCancel(how.signal);
    await withPart(ref, (part) => use(new PartScorer(part, isSearched(how.days))));
  };

  const possible = parts.map(() => new Uint16Array(texts.length));
  for (const [part, ref] of parts.entries()) {
    await withScorer(ref, (scorer) => {
      for (const [i, { telling, list }] of texts.entries()) {
        const [found, most] = scorer.glance(telling);
        list.expect(found);
        possible[part][i] = most;
      }
    });
  }
  for (const [part, ref] of parts.entries()) {
    const close = texts.filter(({ list }, i) => possible[part][i] >= list.least);
    if (close.length === 0) continue;
    await withScorer(ref, (scorer) => {
      for (const { telling, others, list } of close) {
        scorer.score(telling, others, list.least, (stretch, ofTelling, points) => {
          list.expect(ofTelling);
          list.add(part, stretch, points);
        });
      }
    });
  }
  return texts.map(({ list }) => list.best());
}

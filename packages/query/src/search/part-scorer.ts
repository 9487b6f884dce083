import type { Clue } from './clues.js';
import type { Source } from './part-writer.js';
import type { IndexPart } from './part.js';
import { AFTER_TAGS, type Tag } from './terms.js';

/** A long name loses a point a word, up to this, so that the shorter of two that match comes first. */
const MOST_SIZE_LOSS = 12;
/** A clue with more postings than this in a part, such as `saint`, is common there. */
const COMMON = 600;
/** Postings that are this many are too slow to search for each stretch, and are turned into bits while there is room. */
const MANY_POSTINGS = 64;
const BITS_ROOM_WORDS = 1 << 20;

/** A term of the part. Its postings are decoded when they are first needed. */
interface Term {
  readonly number: number;
  readonly tag: Tag;
  readonly weight: number;
  stretches?: Uint32Array;
  /** For a term with many postings, a bit for each of the part's stretches. */
  bits?: Uint32Array;
}

/** The terms that answer to a clue, with the points of each, best first, and the weight of all their postings. */
interface Answer {
  readonly terms: readonly { readonly term: Term; readonly points: number }[];
  readonly weight: number;
}

/** For each stretch of the part in hand, its points so far, which are zero between two texts, and the last clue that gave it any. */
const tally = { points: new Uint16Array(0), lastClue: new Uint32Array(0), clues: 0 };

/** Room for the decoded postings of the part in hand. New arrays for each part would be freed too late. */
let room = new Uint32Array(0);
/** The same for its terms' bits. */
let roomForBits: Uint32Array | undefined;

function includes(sorted: Uint32Array, value: number): boolean {
  let low = 0;
  for (let high = sorted.length; low < high;) {
    const middle = (low + high) >>> 1;
    if (sorted[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low < sorted.length && sorted[low] === value;
}

/**
 * Gives points to the stretches of one part. It keeps what it has looked up and decoded, for the next text. A thread's
 * scorers share their memory, so each must be done with before another is used.
 */
export class PartScorer {
  readonly #terms = new Map<string, Term[]>();
  /** One for each stretch. Null if all are wanted. */
  readonly #isWanted: Uint8Array | null = null;
  #roomUsed = 0;
  #bitsUsed = 0;

  constructor(
    private readonly part: IndexPart,
    isWanted: (source: Source) => boolean,
  ) {
    const { sources, sizes } = part;
    if (tally.points.length < sizes.length)
      [tally.points, tally.lastClue] = [new Uint16Array(sizes.length), new Uint32Array(sizes.length)];
    if (room.length < part.ref.headBytes) room = new Uint32Array(Math.ceil(1.25 * part.ref.headBytes));
    if (sources.every(isWanted)) return;
    this.#isWanted = new Uint8Array(sizes.length);
    for (const [i, source] of sources.entries())
      if (isWanted(source)) this.#isWanted.fill(1, source.start, part.endOf(i));
  }

  /**
   * A quick look at what some telling clues give: the most that a stretch with a rare one gets, and the most that any can.
   * The stretches that have only common ones are not visited.
   */
  glance(telling: readonly Clue[]): [found: number, possible: number] {
    const answers = this.#answersTo(telling);
    const common = answers.filter(({ weight }) => weight > COMMON);
    const ofCommon = common.reduce((total, { terms }) => total + terms[0].points, 0);
    let found = 0;
    for (const stretch of this.#gather(answers.filter(({ weight }) => weight <= COMMON))) {
      const points = tally.points[stretch];
      tally.points[stretch] = 0;
      if (points + ofCommon > found) found = Math.max(found, points + this.#pointsOf(stretch, common));
    }
    return [found, Math.max(found, ofCommon)];
  }

  /** Shows `see` each stretch to which the telling clues give at least `least`: its points from those, and from all. */
  score(
    telling: readonly Clue[],
    others: readonly Clue[],
    least: number,
    see: (stretch: number, telling: number, all: number) => void,
  ): void {
    // The commonest clues gather nothing, as long as a stretch that had only those would fall short.
    const gathering = this.#answersTo(telling).sort((a, b) => a.weight - b.weight);
    const spared: Answer[] = [];
    let ofSpared = 0;
    for (let last = gathering.at(-1); last && ofSpared + last.terms[0].points < least; last = gathering.at(-1)) {
      ofSpared += last.terms[0].points;
      spared.push(...gathering.splice(-1));
    }
    const ofOthers = this.#answersTo(others);
    for (const stretch of this.#gather(gathering)) {
      let points = tally.points[stretch];
      tally.points[stretch] = 0;
      if (points + ofSpared < least || (points += this.#pointsOf(stretch, spared)) < least) continue;
      see(
        stretch,
        points,
        points + this.#pointsOf(stretch, ofOthers) - Math.min(MOST_SIZE_LOSS, this.part.sizes[stretch]),
      );
    }
  }

  /** The stretches that answer to some clues. Their points are left in the tally, for the caller to take out. */
  #gather(answers: readonly Answer[]): number[] {
    const [isWanted, { points: totals, lastClue }] = [this.#isWanted, tally];
    const gathered: number[] = [];
    for (const { terms } of answers) {
      const clue = (tally.clues = (tally.clues % 0xffffffff) + 1);
      for (const { term, points } of terms) {
        const stretches = this.#stretchesOf(term);
        for (let i = 0; i < stretches.length; i++) {
          const stretch = stretches[i];
          if (lastClue[stretch] === clue || isWanted?.[stretch] === 0) continue;
          if (totals[stretch] === 0) gathered.push(stretch);
          lastClue[stretch] = clue;
          totals[stretch] += points;
        }
      }
    }
    return gathered;
  }

  #pointsOf(stretch: number, answers: readonly Answer[]): number {
    let total = 0;
    for (const { terms } of answers) {
      for (const { term, points } of terms) {
        if (!this.#has(term, stretch)) continue;
        total += points;
        break;
      }
    }
    return total;
  }

  #has(term: Term, stretch: number): boolean {
    const bits = term.bits ?? this.#bitsOf(term);
    return bits ? (bits[stretch >>> 5] & (1 << (stretch & 31))) !== 0 : includes(this.#stretchesOf(term), stretch);
  }

  #bitsOf(term: Term): Uint32Array | undefined {
    const end = this.#bitsUsed + Math.ceil(this.part.sizes.length / 32);
    if (term.weight < MANY_POSTINGS || end > BITS_ROOM_WORDS) return undefined;
    const bits = (roomForBits ??= new Uint32Array(BITS_ROOM_WORDS)).subarray(this.#bitsUsed, end).fill(0);
    for (const stretch of this.#stretchesOf(term)) bits[stretch >>> 5] |= 1 << (stretch & 31);
    this.#bitsUsed = end;
    return (term.bits = bits);
  }

  /** Of those clues that any term answers to. */
  #answersTo(clues: readonly Clue[]): Answer[] {
    const answers: Answer[] = [];
    for (const clue of clues) {
      const terms: Answer['terms'][number][] = [];
      let weight = 0;
      for (const [word, share] of clue.words) {
        for (const term of this.#termsOf(word)) {
          const worth = clue.points[term.tag];
          if (worth === undefined) continue;
          terms.push({ term, points: Math.ceil(worth * share) });
          weight += term.weight;
        }
      }
      if (terms.length > 1) terms.sort((a, b) => b.points - a.points);
      if (terms.length > 0) answers.push({ terms, weight });
    }
    return answers;
  }

  #termsOf(word: string): Term[] {
    let terms = this.#terms.get(word);
    if (terms !== undefined) return terms;
    this.#terms.set(word, (terms = []));
    const all = this.part.terms;
    for (let number = all.firstFrom(word); number < all.count && all.at(number) < word + AFTER_TAGS; number++)
      terms.push({ number, tag: all.at(number).slice(-1) as Tag, weight: this.part.weightOf(number) });
    return terms;
  }

  #stretchesOf(term: Term): Uint32Array {
    if (term.stretches === undefined) {
      term.stretches = this.part.postingsOf(term.number, room.subarray(this.#roomUsed));
      this.#roomUsed += term.stretches.length;
    }
    return term.stretches;
  }
}

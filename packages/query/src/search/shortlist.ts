import type { Lexicon } from '#core';
import { pauseForCancel } from '#runtime';
import type { Clue } from './clues.js';
import { PartScorer } from './part-scorer.js';
import type { PartRef, Source } from './part-writer.js';
import type { IndexPart } from './part.js';

/** How many stretches are read and compared at once. Two that fit a text equally well are enough to know it for a tie. */
export const SHORTLIST = 24;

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

export function isSearched({ eraStart, date: last, isEver }: SearchedDays): (source: Source) => boolean {
  return ({ date, direction }) => date <= last && (direction === 'left' ? isEver : date >= eraStart);
}

export interface Shortlisting {
  readonly parts: readonly PartRef[];
  readonly open: (ref: PartRef) => Promise<IndexPart>;
  readonly lexicon: Lexicon;
  readonly isWanted: (source: Source) => boolean;
  /** How far below a text's best stretch another may be, and how many are kept. */
  readonly slack: number;
  readonly most: number;
  readonly signal?: AbortSignal;
}

/** Best first. Of equals, the earlier in the index comes first, which on a first day is the order of keys. */
function bestOf(list: Listed[], { slack, most }: Shortlisting): Listed[] {
  list.sort((a, b) => b.points - a.points || a.part - b.part || a.stretch - b.stretch);
  return list.slice(0, most).filter(({ points }) => points >= list[0].points - slack);
}

/**
 * For each text, given as its clues, the stretches that are worth reading. Only one part is in use at a time. A first pass
 * finds what the telling clues can give, so that the second need score only the few parts and stretches that come close.
 */
export async function shortlists(texts: readonly (readonly Clue[])[], how: Shortlisting): Promise<Listed[][]> {
  const scorerOf = async (ref: PartRef): Promise<PartScorer> => {
    await pauseForCancel(how.signal);
    return new PartScorer(await how.open(ref), how.lexicon, how.isWanted);
  };
  const mostByPart: number[][] = [];
  for (const ref of how.parts) {
    const scorer = await scorerOf(ref);
    mostByPart.push(texts.map((clues) => scorer.mostTelling(clues)));
  }
  const least = texts.map((_, text) => mostByPart.reduce((best, most) => Math.max(best, most[text] - how.slack), 1));

  const lists = texts.map((): Listed[] => []);
  // Once a list is full, a stretch needs more points than its last one has.
  const floors = texts.map(() => -Infinity);
  for (const [part, ref] of how.parts.entries()) {
    const close = [...texts.keys()].filter((text) => mostByPart[part][text] >= least[text]);
    if (close.length === 0) continue;
    const scorer = await scorerOf(ref);
    for (const text of close) {
      scorer.score(texts[text], least[text], (stretch, points) => {
        if (points > floors[text]) lists[text].push({ part, stretch, points });
      });
      if (lists[text].length <= how.most) continue;
      lists[text] = bestOf(lists[text], how);
      floors[text] = lists[text].at(how.most - 1)?.points ?? lists[text][0].points - how.slack - 1;
    }
  }
  return lists.map((list) => bestOf(list, how));
}

import { append } from '#core';
import { isIdentityMark, isLookMark, type Holder } from './holder.js';
import type { Sighting } from './task.js';

/** Whether two holders of one key may be one row. An identity that is only filled in, or cleared, makes no other row. */
export function mayBeSame(a: Holder, b: Holder): boolean {
  return a.id === null || b.id === null || a.marks.some((mark) => isIdentityMark(mark) && b.marks.includes(mark));
}

/** The rows that left keys and came to keys on one day, by their marks. */
export class Crossings {
  readonly #left = new Map<string, Holder[]>();
  readonly #came = new Map<string, Holder[]>();

  constructor(sightings: readonly Sighting[]) {
    for (const { before, after } of sightings) {
      if (before) for (const mark of before.marks) append(this.#left, mark, before);
      if (after) for (const mark of after.marks) append(this.#came, mark, after);
    }
  }

  /** What a row that left has become under another key. Any mark but an identity must be no other row's. */
  successorOf(holder: Holder): Holder | undefined {
    for (const mark of holder.marks) {
      const [came, left] = [this.#came.get(mark) ?? [], this.#left.get(mark) ?? []];
      // Where one identity has several keys, they are paired in order.
      const rank = Math.max(
        0,
        left.findIndex(({ key }) => key === holder.key),
      );
      if (isIdentityMark(mark) && came.length > rank) return came[rank];
      const isAlone = came.length === 1 && left.every(({ key }) => key === holder.key);
      if (isAlone && (!isLookMark(mark) || mayBeSame(holder, came[0]))) return came[0];
    }
    return undefined;
  }

  /** Whether a row that came to a key left another. */
  cameFromElsewhere({ marks, key }: Holder): boolean {
    return marks.filter(isIdentityMark).some((mark) => this.#left.get(mark)?.some((left) => left.key !== key));
  }

  /** Whether a row left that very key. */
  hasLeft({ marks, key }: Holder): boolean {
    return marks.some((mark) => this.#left.get(mark)?.some((left) => left.key === key));
  }
}

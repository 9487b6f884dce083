import { compareText, intersection, seek, type KeyRange } from '#core';

/** Keys that lie in many small ranges. */
export class ScatteredKeys {
  /** In order, and apart. */
  readonly #ranges: KeyRange[] = [];

  constructor(ranges: readonly KeyRange[]) {
    const joined = this.#ranges;
    for (const range of ranges.toSorted((a, b) => compareText(a.from, b.from))) {
      const last = joined.at(-1);
      if (last === undefined || (last.to !== null && last.to < range.from)) joined.push(range);
      else if (last.to !== null && (range.to === null || range.to > last.to))
        joined[joined.length - 1] = { ...last, to: range.to };
    }
  }

  /** The part of a range from the first of these keys to the last. Null if it has none. */
  within({ from, to }: KeyRange): KeyRange | null {
    const ranges = this.#ranges;
    const endsAfter = ({ to: end }: KeyRange): boolean => end === null || end > from;
    const first = seek(0, ranges.length, (i) => endsAfter(ranges[i]));
    const end = seek(first, ranges.length, (i) => to !== null && ranges[i].from >= to);
    return first === end ? null : intersection({ from: ranges[first].from, to: ranges[end - 1].to }, { from, to });
  }
}

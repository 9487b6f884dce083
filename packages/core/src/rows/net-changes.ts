import { compareText } from '../text.js';
import { changeBetween, subjectOf, type Change } from './change.js';
import type { Group } from './group.js';
import type { Key } from './key.js';
import { Table } from './table.js';

interface Ends {
  first: Group | null;
  last: Group | null;
}

/** Folds changes, in the order in which they apply, into each key's first old rows and last new ones. */
export class NetChanges {
  readonly #ends = new Map<Key, Ends>();

  constructor(private readonly columns: readonly string[]) {}

  add(change: Change, reversed: boolean): void {
    const [first, last] = reversed ? [change.after, change.before] : [change.before, change.after];
    const { key } = subjectOf(change);
    const known = this.#ends.get(key);
    if (known) known.last = last;
    else this.#ends.set(key, { first, last });
  }

  /**
   * One row keeps its whole table in memory. This forgets the keys that are back where they began, and copies the
   * others' rows into one table. Returns its size.
   */
  pack(): number {
    for (const [key, { first, last }] of this.#ends)
      if (changeBetween(first, last, this.columns) === null) this.#ends.delete(key);
    const all = [...this.#ends.values()];
    const table = Table.copy(
      this.columns,
      [...all.map(({ first }) => first), ...all.map(({ last }) => last)].filter((group) => group !== null),
    );
    let next = 0;
    const moved = (group: Group | null): Group | null =>
      group && { key: group.key, table, start: next, end: (next += group.end - group.start) };
    for (const ends of all) ends.first = moved(ends.first);
    for (const ends of all) ends.last = moved(ends.last);
    return table.textBytes;
  }

  /** In key order. */
  changes(): Change[] {
    return [...this.#ends]
      .sort(([a], [b]) => compareText(a, b))
      .map(([, { first, last }]) => changeBetween(first, last, this.columns))
      .filter((change) => change !== null);
  }
}

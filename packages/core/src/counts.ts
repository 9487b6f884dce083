import { compareText } from './text.js';

/** Counts by name, as pairs: they survive JSON, and a name such as `__proto__` is a name like any other. */
export type Counts = readonly (readonly [name: string, count: number])[];

export class Tally {
  readonly #counts = new Map<string, number>();

  static sum(parts: Iterable<Counts>): Counts {
    const tally = new Tally();
    for (const part of parts) for (const [name, count] of part) tally.add(name, count);
    return tally.counts();
  }

  add(name: string, count = 1): void {
    this.#counts.set(name, (this.#counts.get(name) ?? 0) + count);
  }

  /** Sorted by name, without zeros. */
  counts(): Counts {
    return [...this.#counts].filter(([, count]) => count !== 0).sort(([a], [b]) => compareText(a, b));
  }
}

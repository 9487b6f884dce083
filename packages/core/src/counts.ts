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

export function sum<T>(items: readonly T[], value: (item: T) => number): number {
  return items.reduce((total, item) => total + value(item), 0);
}

export function compareText(a: string, b: string): number {
  return a === b ? 0 : a < b ? -1 : 1;
}

/** `plural(1200, 'row')` is `1,200 rows`. */
export function plural(count: number, noun: string): string {
  return `${String(count).replace(/\B(?=(\d{3})+$)/g, ',')} ${noun}${count === 1 ? '' : 's'}`;
}

/** `1.4 GB`, in powers of ten. */
export function formatBytes(bytes: number): string {
  const power = Math.min(4, Math.floor(Math.log10(Math.max(1, bytes)) / 3));
  return `${(bytes / 1000 ** power).toFixed(power === 0 ? 0 : 1)} ${['B', 'kB', 'MB', 'GB', 'TB'][power]}`;
}

export function batchesOf<T>(items: readonly T[], size: number): T[][] {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, i) => items.slice(i * size, (i + 1) * size));
}

/** Like `flat`, which is many times slower on long lists. */
export function concatAll<T>(lists: readonly (readonly T[])[]): T[] {
  return ([] as T[]).concat(...lists);
}

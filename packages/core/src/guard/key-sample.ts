import { sum } from '../lists.js';
import type { Key } from '../rows/key.js';

const SAMPLE_SIZE = 1024;

/** The keys that share a hash: how many they are, and the lowest of them. */
type Entry = readonly [hash: number, count: number, example: Key];

/**
 * Of a set of keys, those with the lowest hashes. Which they are does not depend on how the set was cut into tasks, and
 * the samples of two sets hold the same hashes where the sets do, so they show how far the sets overlap.
 */
export interface KeySample {
  /** How many keys the whole set has. */
  readonly keys: number;
  /** In order of hash. */
  readonly entries: readonly Entry[];
}

export class KeySampler {
  #entries = new Map<number, Entry>();
  /** No higher hash can still be among the lowest. */
  #limit = Infinity;
  #keys = 0;

  static sum(samples: readonly KeySample[]): KeySample {
    const sampler = new KeySampler();
    for (const { entries } of samples) for (const entry of entries) sampler.keep(entry);
    return { ...sampler.sample(), keys: sum(samples, ({ keys }) => keys) };
  }

  /** Counts a key, and says whether it is worth giving to `keep`. Few are, so most need never be made a string. */
  offer(hash: number): boolean {
    this.#keys++;
    return hash <= this.#limit;
  }

  keep(entry: Entry): void {
    const [hash, count, example] = entry;
    if (hash > this.#limit) return;
    const held = this.#entries.get(hash);
    this.#entries.set(hash, held ? [hash, held[1] + count, held[2] < example ? held[2] : example] : entry);
    if (this.#entries.size < 2 * SAMPLE_SIZE) return;
    this.#limit = this.#sortedHashes()[SAMPLE_SIZE - 1];
    for (const each of this.#entries.keys()) if (each > this.#limit) this.#entries.delete(each);
  }

  sample(): KeySample {
    const lowest = [...this.#sortedHashes().subarray(0, SAMPLE_SIZE)];
    return { keys: this.#keys, entries: lowest.map((hash) => this.#entries.get(hash)).filter((each) => !!each) };
  }

  #sortedHashes(): Float64Array {
    return Float64Array.from(this.#entries.keys()).sort();
  }
}

export interface Overlap {
  /** How many keys of the first set share a hash with a key of the second. */
  readonly count: number;
  /** False if the count was scaled up from the samples. */
  readonly isExact: boolean;
  readonly example: readonly [first: Key, second: Key];
}

/** Null if the samples have no hash in common. */
export function overlapOf(first: KeySample, second: KeySample): Overlap | null {
  // Past the last hash of a full sample, nothing is known of its set.
  const limit = Math.min(...[first, second].map(({ entries }) => entries.at(SAMPLE_SIZE - 1)?.[0] ?? Infinity));
  const known = first.entries.filter(([hash]) => hash <= limit);
  const others = new Map(second.entries.map(([hash, , example]) => [hash, example]));
  const shared = known.filter(([hash]) => others.has(hash));
  if (shared.length === 0) return null;
  const [knownKeys, sharedKeys] = [known, shared].map((entries) => sum(entries, ([, count]) => count));
  const [hash, , example] = shared.reduce((lowest, each) => (each[2] < lowest[2] ? each : lowest));
  return {
    count: Math.round((first.keys * sharedKeys) / knownKeys),
    isExact: knownKeys === first.keys,
    example: [example, others.get(hash) ?? ''],
  };
}

import type { Job } from '#runtime';
import type { Store } from '#store';
import { setsAround, type ChangeSet, type Past } from './change-sets.js';
import { arrivalOf, departureOf, staysOfKey, type Stay } from './stays.js';
import { staysOfIdentity } from './story.js';
import { sightingsOf, type IdentityTask, type Sighting } from './task.js';

/** Follows an identity from key to key. */
export class Trail {
  readonly #stays = new Map<string, Stay[]>();

  constructor(
    private readonly job: Job,
    private readonly past: Past,
  ) {}

  async staysOf(values: readonly string[]): Promise<Stay[]> {
    const name = JSON.stringify(values);
    const stays = this.#stays.get(name) ?? (await staysOfKey(this.past, values));
    this.#stays.set(name, stays);
    return stays;
  }

  /** The stays of an identity under some keys, and under the keys that it was recoded from and to. */
  async follow(id: string, keys: readonly (readonly string[])[]): Promise<Stay[]> {
    const seen = new Map<ChangeSet, Sighting[]>();
    const otherHalf = async (half: ChangeSet, hasLeft: boolean, key: string): Promise<Sighting | undefined> => {
      for (const set of setsAround(this.past.sets, half, hasLeft)) {
        const sightings = seen.get(set) ?? (await this.#search(id, changeFilesOf(set)));
        seen.set(set, sightings);
        // While the old and new keys overlap, this key's own arrival or departure shows too, and is not the other half.
        const overlaps = hasLeft ? set.order < half.order : set.order > half.order;
        const other = sightings.find(({ left, values }) => left !== hasLeft && !(overlaps && values.join(',') === key));
        if (other) return other;
      }
      return undefined;
    };
    // Looping over a Set also visits the entries that the loop adds, so each key that is found is followed in turn.
    const reached = new Set<Stay[]>();
    for (const values of keys) reached.add(await this.staysOf(values));
    for (const stays of reached) {
      for (const stay of stays.filter(({ ids }) => ids.has(id))) {
        const left = departureOf(stay);
        const before = await otherHalf(arrivalOf(stay).set, false, stay.key);
        const after = left && (await otherHalf(left.set, true, stay.key));
        for (const other of [before, after]) if (other) reached.add(await this.staysOf(other.values));
      }
    }
    return staysOfIdentity([...reached].flat(), id);
  }

  /** The keys that have or had an identity. Files are not sorted by identity, so the live table is read through, then the changes. */
  async keysOf(id: string, { state }: Store): Promise<(readonly string[])[]> {
    const rows = state?.files.map((file) => ({ ...file, settings: state.settings, isChanges: false })) ?? [];
    const live = await this.#search(id, rows);
    const found = live.length > 0 ? live : await this.#search(id, this.past.sets.flatMap(changeFilesOf));
    return found.map(({ values }) => values);
  }

  #search(id: string, files: IdentityTask['files']): Promise<Sighting[]> {
    return sightingsOf(this.job, this.past.storage, { id, latest: this.past.latest, files });
  }
}

function changeFilesOf({ files, settings }: ChangeSet): IdentityTask['files'] {
  return files.map((file) => ({ ...file, settings, isChanges: true }));
}

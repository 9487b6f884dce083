import { batchesOf } from '#core';
import { pauseForCancel, type Job } from '#runtime';
import type { Store } from '#store';
import { setsAround, type ChangeSet, type Past } from './change-sets.js';
import { arrivalOf, departureOf, staysOfKey, type Stay } from './stays.js';
import { staysOfIdentity } from './story.js';
import { findIdentity, sightingsIn, type IdentityTask, type Sighting } from './task.js';

const FILES_PER_TASK = 64;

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

  /** The stays of an identity under some keys, and under those that it was recoded from and to. */
  async follow(id: string, keys: readonly (readonly string[])[]): Promise<Stay[]> {
    const seen = new Map<ChangeSet, Sighting[]>();
    const otherHalf = async (half: ChangeSet, hasLeft: boolean, key: string): Promise<Sighting | undefined> => {
      for (const set of setsAround(this.past.sets, half, hasLeft)) {
        const sightings = seen.get(set) ?? (await this.#search(id, changeFilesOf(set)));
        seen.set(set, sightings);
        // In an overlap, the key's own arrival or departure is not the other half.
        const overlaps = hasLeft ? set.order < half.order : set.order > half.order;
        const other = sightings.find(({ left, values }) => left !== hasLeft && !(overlaps && values.join(',') === key));
        if (other) return other;
      }
      return undefined;
    };
    // A Set's loop also takes what is added on the way.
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

  /** An identity is not what files are sorted by, so this reads its column in the live table, then in the changes. */
  async keysOf(id: string, { state }: Store): Promise<(readonly string[])[]> {
    const rows = state?.files.map((file) => ({ ...file, settings: state.settings, isChanges: false })) ?? [];
    const live = await this.#search(id, rows);
    const found = live.length > 0 ? live : await this.#search(id, this.past.sets.flatMap(changeFilesOf));
    return found.map(({ values }) => values);
  }

  /** A few files are read here, which is quicker than starting threads. */
  async #search(id: string, files: IdentityTask['files']): Promise<Sighting[]> {
    const { storage, latest, signal } = this.past;
    const tasks = batchesOf(files, FILES_PER_TASK).map((batch) => ({ id, latest, files: batch }));
    await pauseForCancel(signal);
    if (tasks.length > 1) return (await this.job.map(findIdentity, tasks)).flat();
    return sightingsIn(storage, { id, latest, files });
  }
}

function changeFilesOf({ files, settings }: ChangeSet): IdentityTask['files'] {
  return files.map((file) => ({ ...file, settings, isChanges: true }));
}

import type { Job } from '#runtime';
import type { Store } from '#store';
import { setsAround, type ChangeSet, type Past } from './change-sets.js';
import { arrivalOf, departureOf, staysOfKey, type DatedEvent, type Stay } from './stays.js';
import { staysOfIdentity } from './story.js';
import { sightingsOf, type IdentityTask, type Sighting } from './task.js';
import { twinOf } from './twins.js';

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

  /** The same row's stays, with those before the first and after the last that only a twin leads to. */
  async withTwins(known: readonly Stay[]): Promise<Stay[]> {
    const stays = new Set(known);
    const order = (dated: DatedEvent | undefined): number => dated?.set.order ?? Number.MAX_SAFE_INTEGER;
    for (const [ownEnd, otherEnd, direction] of [
      [arrivalOf, departureOf, -1],
      [departureOf, arrivalOf, 1],
    ] as const) {
      for (let size = 0; size < stays.size;) {
        size = stays.size;
        const [outermost] = [...stays].sort((a, b) => direction * (order(ownEnd(b)) - order(ownEnd(a))));
        const end = ownEnd(outermost);
        const values = end && (await twinOf(this.job, this.past, end));
        const twin = values && (await this.staysOf(values)).find((stay) => otherEnd(stay)?.set.day === end.set.day);
        // Two different identities are two rows, however alike they look.
        if (!twin || (twin.ids.size > 0 && outermost.ids.size > 0 && !end.set.isWhole)) break;
        const id = [...twin.ids].at(0);
        for (const stay of [twin, ...(id === undefined ? [] : await this.follow(id, [values]))]) stays.add(stay);
      }
    }
    return [...stays];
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

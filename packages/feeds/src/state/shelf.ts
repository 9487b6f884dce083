import { compareText, inParallel, sum, type Failure } from '#core';
import type { Version } from '#sources';
import { locationOf, type Storage } from '#storage';
import type { Store } from '#store';
import type { DumpOptions } from '../config/config.js';
import { readJson, writeJson } from './feed-folder.js';

const DUMPS = 'dumps';

/**
 * - `new`: fetched whole, and not yet judged.
 * - `held`: refused.
 * - `waiting`: a change-only file that follows a held or missing day.
 * - `carried`: stored, with the groups that it lacks carried.
 * - `discarded`: its files are gone. The record keeps it from being fetched again.
 */
export type DumpState = 'new' | 'held' | 'waiting' | 'carried' | 'discarded';

/** A day's files, as they were fetched. */
export interface KeptDump {
  readonly id: string;
  readonly date: string;
  readonly fetched: string;
  readonly state: DumpState;
  readonly reason?: Failure;
  /** For each source, the key of its file or folder, and the version that was fetched. */
  readonly keys: readonly string[];
  readonly versions: readonly Version[];
  readonly bytes: number;
  readonly sha256: string;
  /** The feed's options at the time, so that it can be accepted with no configuration at hand. */
  readonly options: DumpOptions;
}

/** The dumps that a feed has fetched and that are not, or not wholly, in its store. Each is a folder, then a record beside it. */
export class Shelf {
  private constructor(
    readonly folder: Storage,
    private records: readonly KeptDump[],
  ) {}

  static async open(folder: Storage): Promise<Shelf> {
    const keys = (await folder.list(`${DUMPS}/`))
      .map(({ key }) => key)
      .filter((key) => /^[^/]+\/\d[^/]+\.json$/.test(key));
    const records = await inParallel(keys, (key) => readJson<KeptDump>(folder, key));
    return new Shelf(
      folder,
      records.filter((record) => record !== null),
    );
  }

  /** By date, then in the order fetched. */
  get dumps(): KeptDump[] {
    return this.records.toSorted((a, b) => compareText(a.date, b.date) || compareText(a.fetched, b.fetched));
  }

  get bytes(): number {
    return sum(this.records, ({ state, bytes }) => (state === 'discarded' ? 0 : bytes));
  }

  /** The last dump that was fetched for a date. */
  latest(date: string): KeptDump | undefined {
    return this.dumps.findLast((dump) => dump.date === date);
  }

  /** The days that wait for a decision: the last refused dump of each date that the store lacks. */
  held(store: Store): KeptDump[] {
    const refused = this.dumps.filter(
      ({ state, date }) => (state === 'held' || state === 'waiting') && !store.around(date).on,
    );
    return refused.filter(({ date }, i) => refused.at(i + 1)?.date !== date);
  }

  keyOf(id: string, ...names: readonly string[]): string {
    return [DUMPS, id, ...names].join('/');
  }

  sourcesOf({ keys }: KeptDump): string[] {
    return keys.map((key) => locationOf(this.folder, key));
  }

  async save(dump: KeptDump): Promise<void> {
    await writeJson(this.folder, `${this.keyOf(dump.id)}.json`, dump);
    this.records = [...this.records.filter(({ id }) => id !== dump.id), dump];
  }

  async remove({ id }: Pick<KeptDump, 'id'>): Promise<void> {
    await this.folder.delete([`${this.keyOf(id)}.json`]);
    this.records = this.records.filter((dump) => dump.id !== id);
    await this.removeFiles(id);
  }

  async removeFiles(id: string): Promise<void> {
    if (this.folder.disk) this.folder.disk.remove(this.keyOf(id));
    else await this.folder.delete((await this.folder.list(`${this.keyOf(id)}/`)).map(({ key }) => key));
  }

  /** Removes what a process that was killed left of a download. */
  async sweep(): Promise<void> {
    const names =
      this.folder.disk?.namesIn(DUMPS) ?? (await this.folder.list(`${DUMPS}/`)).map(({ key }) => key.split('/')[1]);
    const isWanted = (name: string): boolean =>
      name.endsWith('.json') || this.records.some(({ id, state }) => id === name && state !== 'discarded');
    for (const name of new Set(names)) if (!isWanted(name)) await this.removeFiles(name);
  }
}

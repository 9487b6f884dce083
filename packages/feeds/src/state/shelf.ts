import { compareText, inParallel, sum, type Failure } from '#core';
import type { Version } from '#sources';
import { abortUploads, locationOf, removeFolder, type Lease, type Storage } from '#storage';
import type { Store } from '#store';
import {
  DUMPS,
  faultOfDumpFile,
  isHeld,
  listNotes,
  markReleased,
  readNote,
  recordKey,
  removeNote,
  writeNote,
  type KeptFile,
} from '#upkeep';
import type { DumpOptions } from '../config/config.js';

/**
 * - `new`: fetched whole, and not yet judged.
 * - `held`: refused.
 * - `waiting`: a change-only file that follows a held or missing day.
 * - `stored`: in the store, and kept a while in case its day must be made again.
 * - `carried`: stored by version 0.2.0 with groups carried. Such a day does not list its carried rows, so `accept` needs the dump.
 * - `discarded`: its files are gone, or there never were any. The record keeps the day from being asked for again.
 */
export type DumpState = 'new' | 'held' | 'waiting' | 'stored' | 'carried' | 'discarded';

/** A day's files, as they were fetched. */
export interface KeptDump {
  readonly id: string;
  readonly date: string;
  readonly fetched: string;
  readonly state: DumpState;
  readonly reason?: Failure;
  /** Set if it is meant to change its day, which is stored already. */
  readonly isCorrection?: boolean;
  /** The day before, if this dump came ahead of its own day's time, and on the same date as that day's late dump. */
  readonly mayBeOf?: string;
  /** For a dump that is `stored`, the digest that its day then had. */
  readonly digest?: string;
  /** For each source, the key of its file or folder, and the version that was fetched. */
  readonly keys: readonly string[];
  readonly versions: readonly Version[];
  /** Every file, as it was written. Version 0.2.0 did not list them. */
  readonly files?: readonly KeptFile[];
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
    const records = await inParallel(await listNotes(folder, `${DUMPS}/`), (key) => readNote<KeptDump>(folder, key));
    return new Shelf(
      folder,
      records.filter((record) => record !== null),
    );
  }

  /** By date, then in the order fetched. */
  get dumps(): KeptDump[] {
    return this.records.toSorted((a, b) => compareText(a.date, b.date) || compareText(a.fetched, b.fetched));
  }

  /** The dumps that stay until someone accepts or discards them. */
  get undecided(): KeptDump[] {
    return this.dumps.filter(({ state }) => state !== 'discarded' && state !== 'stored');
  }

  /** The size of the dumps that were judged and stay, which is what `maxHeld` bounds. */
  get bytes(): number {
    return sum(this.undecided, ({ state, bytes }) => (state === 'new' ? 0 : bytes));
  }

  /** A date's dumps that are in the store. */
  storedOn(date: string): KeptDump[] {
    return this.dumps.filter((dump) => dump.date === date && dump.state === 'stored');
  }

  undecidedOn(date: string): KeptDump[] {
    return this.undecided.filter((dump) => dump.date === date);
  }

  /** The last dump that was fetched for a date. */
  latest(date: string): KeptDump | undefined {
    return this.dumps.findLast((dump) => dump.date === date);
  }

  /** The time to record for a date's next dump. It gives the dumps their order, even if the clock has been set back. */
  nextTimeOn(date: string): string {
    const last = this.latest(date);
    return new Date(Math.max(Date.now(), last ? Date.parse(last.fetched) + 1 : 0)).toISOString();
  }

  /** The refused dumps that the store still lacks: those of a missing day, and corrections of a stored one. */
  pending(store: Store): KeptDump[] {
    return this.dumps.filter(
      ({ state, date, isCorrection }) =>
        (state === 'held' || state === 'waiting') && (isCorrection === true || !store.around(date).on),
    );
  }

  /** Some of the pending dumps, each as it stands when its turn comes: storing one file of a day changes the records of its others. */
  *pendingInTurn(store: Store, isWanted: (dump: KeptDump) => boolean): Generator<KeptDump> {
    for (const { id } of this.pending(store).filter(isWanted)) yield* this.records.filter((dump) => dump.id === id);
  }

  /** The days that wait for a decision, each as its last pending dump. */
  held(store: Store): KeptDump[] {
    const pending = this.pending(store);
    return pending.filter(({ date }, i) => pending.at(i + 1)?.date !== date);
  }

  /** Whether someone has given a day up, and nothing has come for it since. */
  isGivenUp(date: string): boolean {
    return this.latest(date)?.state === 'discarded';
  }

  /**
   * Whether a dump's files are still those of its record. A dump of several files that has lost one would otherwise read as
   * a smaller dump. One that has lain on the shelf is read again in full; for a new one, the sizes are enough.
   */
  async isIntact({ id, state, bytes, files = [] }: KeptDump): Promise<boolean> {
    const found = await this.folder.list(`${this.keyOf(id)}/`);
    if (found.length < Math.max(1, files.length) || sum(found, ({ size }) => size) !== bytes) return false;
    for (const file of state === 'new' ? [] : files)
      if ((await faultOfDumpFile(this.folder, file)) !== null) return false;
    return true;
  }

  keyOf(id: string, ...names: readonly string[]): string {
    return [DUMPS, id, ...names].join('/');
  }

  sourcesOf({ keys }: KeptDump): string[] {
    return keys.map((key) => locationOf(this.folder, key));
  }

  async save(dump: KeptDump): Promise<void> {
    await this.#tellBackups(dump.id, isHeld(dump));
    await writeNote(this.folder, recordKey(dump.id), dump);
    this.records = [...this.records.filter(({ id }) => id !== dump.id), dump];
  }

  async remove({ id }: Pick<KeptDump, 'id'>): Promise<void> {
    await this.#tellBackups(id, false);
    await removeNote(this.folder, recordKey(id));
    this.records = this.records.filter((dump) => dump.id !== id);
    await this.removeFiles(id);
  }

  /** Backups keep a held dump until they learn that it was let go on purpose. */
  async #tellBackups(id: string, isHeldNow: boolean): Promise<void> {
    const old = this.records.find((dump) => dump.id === id);
    if (old && old.state !== 'new' && isHeld(old) !== isHeldNow) await markReleased(this.folder, id, !isHeldNow);
  }

  removeFiles(id: string): Promise<void> {
    return removeFolder(this.folder, this.keyOf(id));
  }

  /** Removes what a process that was killed left of a download. */
  async sweep(lease: Lease): Promise<void> {
    const names =
      this.folder.disk?.namesIn(DUMPS) ?? (await this.folder.list(`${DUMPS}/`)).map(({ key }) => key.split('/')[1]);
    // If no later run has begun by now, none of the names just listed is a later run's.
    await lease.confirm();
    const isWanted = (name: string): boolean =>
      name.endsWith('.json') || this.records.some(({ id, state }) => id === name && state !== 'discarded');
    for (const name of new Set(names)) if (!isWanted(name)) await this.removeFiles(name);
    await abortUploads(this.folder, `${DUMPS}/`);
  }
}

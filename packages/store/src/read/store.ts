import { BaliseError, checkDate, damaged, inParallel, isDamage, lowerBound, numbersFrom, orDamage } from '#core';
import { openStorage, type Storage } from '#storage';
import { advanceManifest, type Draft } from '../log/draft.js';
import { lastCommit, readDescriptor, readEntry, readHead, readManifest } from '../log/entries.js';
import {
  entryDayOf,
  FORMAT,
  NO_DAYS,
  type CalendarDay,
  type Day,
  type DayRef,
  type Entry,
  type EntryDay,
  type Manifest,
  type State,
} from '../log/format.js';
import type { Sealed } from '../log/sealed-json.js';

/** A job asks for the same few days again and again, but may also pass over thousands. */
const DAYS_REMEMBERED = 8;

/** A store as of one commit. It never writes, and later commits do not change what it shows. */
export class Store {
  readonly #days = new Map<string, Day>();

  constructor(
    readonly storage: Storage,
    readonly head: Sealed<Entry> | null,
    readonly manifest: Manifest,
    /** The entries before the head that a dry run has supposed. */
    private readonly supposed: readonly Entry[] = [],
  ) {}

  /** Reads the last entry and its manifest, whatever the store's age. A place where there is no store has no days. */
  static async open(location: string): Promise<Store> {
    const storage = openStorage(location);
    for (;;) {
      const head = await readHead(storage);
      if (head === null) return new Store(storage, null, NO_DAYS);
      const manifest = await orDamage(readManifest(storage, head.body));
      if (!isDamage(manifest)) return new Store(storage, head, manifest);
      // Two commits between the two reads would have swept that manifest.
      if ((await lastCommit(storage)) === head.body.commit) throw manifest;
    }
  }

  get location(): string {
    return this.storage.location;
  }

  get commit(): number {
    return this.head?.body.commit ?? 0;
  }

  get calendar(): readonly CalendarDay[] {
    return this.manifest.calendar;
  }

  get state(): State | null {
    return this.manifest.state;
  }

  /** The same log, read with another manifest. */
  with(change: Partial<Manifest>): Store {
    return new Store(this.storage, this.head, { ...this.manifest, ...change }, this.supposed);
  }

  /** The store as it would be after a commit. */
  supposing(draft: Draft): Store {
    const commit = this.commit + 1;
    const { manifest, dropped } = advanceManifest(this.manifest, draft, commit);
    const days = draft.days.map((day) => entryDayOf(day, day));
    const unwritten = { storeId: '', run: '', time: '', manifest: { path: '', sha256: '' }, previous: null };
    const { kind } = draft;
    const body: Entry = { ...unwritten, format: FORMAT, commit, kind, days, dropped, horizon: manifest.horizon };
    return new Store(this.storage, { sha256: '', body }, manifest, [...this.supposed, body]);
  }

  async entry(commit: number): Promise<Entry> {
    if (commit === this.head?.body.commit) return this.head.body;
    return this.supposed.find((entry) => entry.commit === commit) ?? (await readEntry(this.storage, commit)).body;
  }

  /** The entries from that commit to the last. */
  entriesFrom(commit: number): Promise<Entry[]> {
    return inParallel(numbersFrom(Math.max(1, commit), this.commit), (each) => this.entry(each));
  }

  /** What the log says of a version of a day. It says so even once that version has been pruned. */
  async entryDay({ date, commit }: DayRef): Promise<EntryDay> {
    const day = (await this.entry(commit)).days.find((written) => written.date === date);
    if (day === undefined) throw damaged(`Commit ${commit} of ${this.location} does not hold ${date}.`);
    return day;
  }

  async day(ref: DayRef): Promise<Day> {
    const name = `${ref.date} ${ref.commit}`;
    const day = this.#days.get(name) ?? (await readDescriptor(this.storage, await this.entryDay(ref)));
    if (this.#days.size === DAYS_REMEMBERED) this.#days.clear();
    this.#days.set(name, day);
    return day;
  }

  /** Reads several days at once, and keeps of each only what `pick` gives. */
  mapDays<T>(refs: readonly DayRef[], pick: (day: Day) => T | Promise<T>): Promise<T[]> {
    return inParallel(refs, async (ref) => pick(await this.day(ref)));
  }

  /** The stored days on either side of a date, and on it. */
  around(date: string): { before?: CalendarDay; on?: CalendarDay; after?: CalendarDay } {
    const { calendar } = this;
    const at = lowerBound(calendar.length, (i) => calendar[i].date, date);
    const on = calendar.at(at)?.date === date ? calendar[at] : undefined;
    return { before: at > 0 ? calendar[at - 1] : undefined, on, after: calendar.at(on ? at + 1 : at) };
  }

  /** The stored day that stands at a date: that day or the one before. With no date, the last day. */
  dayAt(date?: string): CalendarDay {
    if (date !== undefined) checkDate(date);
    const last = this.calendar.at(-1);
    if (last === undefined) {
      throw new BaliseError(
        'NO_SUCH_DAY',
        this.head ? `No day is stored in ${this.location}.` : `There is no store at ${this.location}.`,
        'Run `balise integrate DATE FILE` first, or name the store with --store.',
      );
    }
    const { before, on } = this.around(date ?? last.date);
    const day = on ?? before;
    if (day !== undefined) return day;
    const first = this.calendar[0].date;
    const why = this.manifest.horizon === null ? '' : ' Earlier days were pruned.';
    throw new BaliseError(
      'NO_SUCH_DAY',
      `${date ?? ''} is before the first stored day, ${first}.${why}`,
      `Choose a date from ${first} to ${last.date}.`,
    );
  }
}

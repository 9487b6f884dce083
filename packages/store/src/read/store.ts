import {
  BaliseError,
  checkDate,
  damaged,
  inParallel,
  isDamage,
  lowerBound,
  numbersFrom,
  orDamage,
  unlessDamaged,
} from '#core';
import { openStorage, type Storage } from '#storage';
import { calendarDay } from '../log/calendar.js';
import { listedOf, readVolume, yearOf, type ListedDay, type Listing } from '../log/catalogue.js';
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
import { KnownDamage, LostDay } from './damage.js';

/** A job asks for the same few days again and again, but may also pass over thousands. */
const DAYS_REMEMBERED = 8;

/** What a job reads in place of what is stored. None of it has been committed. */
interface Overlay {
  /** The entries before the head that a dry run has supposed. */
  readonly supposed: readonly Entry[];
  /** By date, the days whose damaged files have stand-ins. */
  readonly days: ReadonlyMap<string, Day>;
  /** The dates of the lost days, which are left out of the calendar. */
  readonly lost: readonly string[];
}

const NO_OVERLAY: Overlay = { supposed: [], days: new Map(), lost: [] };

/** A store as of one commit. It never writes, and later commits do not change what it shows. */
export class Store {
  readonly #days = new Map<string, Day>();
  readonly #volumes = new Map<string, Promise<Map<string, Listing> | null>>();

  constructor(
    readonly storage: Storage,
    readonly head: Sealed<Entry> | null,
    readonly manifest: Manifest,
    readonly damage = new KnownDamage(),
    readonly overlay = NO_OVERLAY,
  ) {}

  /** Reads the last entry and its manifest, whatever the store's age. A place where there is no store has no days. */
  static async open(location: string): Promise<Store> {
    const storage = openStorage(location);
    for (;;) {
      const damage = new KnownDamage();
      const head = await readHead(storage, damage.note);
      if (head === null) return new Store(storage, null, NO_DAYS);
      const manifest = await orDamage(readManifest(storage, head.body, damage.note));
      if (!isDamage(manifest)) return new Store(storage, head, manifest, damage);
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

  get isPublication(): boolean {
    return this.head?.body.origin?.isPublication === true;
  }

  get state(): State | null {
    return this.manifest.state;
  }

  /** The same log, read with another manifest. */
  with(change: Partial<Manifest>): Store {
    return new Store(this.storage, this.head, { ...this.manifest, ...change }, this.damage, this.overlay);
  }

  /** The same commit, with these days read in place of the stored ones of their dates, and without the lost days. */
  withStandIns(days: readonly Day[], lost: readonly string[] = []): Store {
    const { storage, head, manifest, damage, overlay } = this;
    const byDate = new Map([...overlay.days, ...days.map((day) => [day.date, day] as const)]);
    const isLost = new Set(lost);
    const calendar = manifest.calendar
      .filter(({ date }) => !isLost.has(date))
      .map((stored) => {
        const day = byDate.get(stored.date);
        return day ? calendarDay(entryDayOf(day, day), stored.commit) : stored;
      });
    const changed = { ...overlay, days: byDate, lost: [...overlay.lost, ...lost].sort() };
    return new Store(storage, head, { ...manifest, calendar }, damage, changed);
  }

  /** The store as it would be after a commit. */
  supposing(draft: Draft): Store {
    const commit = this.commit + 1;
    const { manifest, dropped } = advanceManifest(this.manifest, draft, commit);
    const days = draft.days.map((day) => entryDayOf(day, day));
    const unwritten = { storeId: '', run: '', time: '', manifest: { path: '', sha256: '' }, previous: null };
    const { kind } = draft;
    const body: Entry = { ...unwritten, format: FORMAT, commit, kind, days, dropped, horizon: manifest.horizon };
    const overlay = { ...this.overlay, supposed: [...this.overlay.supposed, body] };
    return new Store(this.storage, { sha256: '', body }, manifest, this.damage, overlay);
  }

  async entry(commit: number): Promise<Entry> {
    if (commit === this.head?.body.commit) return this.head.body;
    const supposed = this.overlay.supposed.find((entry) => entry.commit === commit);
    return supposed ?? (await readEntry(this.storage, commit, this.damage.note)).body;
  }

  /** The entries from that commit to the last, less any that are lost. */
  async entriesFrom(commit: number): Promise<Entry[]> {
    const commits = numbersFrom(Math.max(1, commit), this.commit);
    return (await inParallel(commits, (each) => unlessDamaged(this.entry(each)))).filter((entry) => entry !== null);
  }

  /** What the log says of a version of a day. It says so even once that version has been pruned. */
  async entryDay({ date, commit }: DayRef): Promise<EntryDay> {
    const day = (await this.entry(commit)).days.find((written) => written.date === date);
    if (day === undefined) throw damaged(`Commit ${commit} of ${this.location} does not hold ${date}.`);
    return day;
  }

  async day(ref: DayRef): Promise<Day> {
    const name = `${ref.date} ${ref.commit}`;
    const day = this.#standInFor(ref) ?? this.#days.get(name) ?? (await this.#readDay(ref));
    if (this.#days.size === DAYS_REMEMBERED) this.#days.clear();
    this.#days.set(name, day);
    return day;
  }

  /** Reads several days at once, and keeps of each only what `pick` gives. */
  mapDays<T>(refs: readonly DayRef[], pick: (day: Day) => T | Promise<T>): Promise<T[]> {
    return inParallel(refs, async (ref) => pick(await this.day(ref)));
  }

  /** What it takes to read a day's changes. For many days, this makes far fewer requests than `day`. */
  async listed(ref: DayRef): Promise<ListedDay> {
    const atHand = this.#standInFor(ref) ?? this.#days.get(`${ref.date} ${ref.commit}`);
    return atHand ?? (await this.#listingOf(ref)) ?? listedOf(await this.day(ref));
  }

  allListed(refs: readonly DayRef[]): Promise<ListedDay[]> {
    return inParallel(refs, (ref) => this.listed(ref));
  }

  /** The run that wrote a day. It tells the day from one of the same commit in a copy that went another way. */
  async runOf(ref: DayRef): Promise<string> {
    return ((await this.#listingOf(ref)) ?? (await this.entry(ref.commit))).run;
  }

  async #readDay(ref: DayRef): Promise<Day> {
    try {
      return await readDescriptor(this.storage, await this.entryDay(ref), this.damage.note);
    } catch (error) {
      throw isDamage(error) ? error.withHint(`${ref.date} is lost. ${new LostDay(ref.date).hint}`) : error;
    }
  }

  #standInFor({ date, commit }: DayRef): Day | undefined {
    const day = this.overlay.days.get(date);
    return day && this.around(date).on?.commit === commit ? day : undefined;
  }

  async #listingOf(ref: DayRef): Promise<Listing | undefined> {
    const volume = this.manifest.catalogue?.find(({ year }) => year === yearOf(ref));
    if (volume === undefined) return undefined;
    const days = this.#volumes.get(volume.year) ?? readVolume(this.storage, volume);
    this.#volumes.set(volume.year, days);
    const listing = (await days)?.get(ref.date);
    return listing?.commit === ref.commit ? listing : undefined;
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
    const lost = this.overlay.lost.findLast((each) => each <= (date ?? last.date) && each > (day?.date ?? ''));
    if (lost !== undefined) throw new LostDay(lost);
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

import { existsSync } from 'node:fs';
import { BaliseError, checkDate, lowerBound } from '#core';
import { canBeFolder, damaged, listFolder } from '#storage';
import {
  advanceManifest,
  type CalendarDay,
  type Day,
  type DayRef,
  type Draft,
  type Entry,
  type Manifest,
  type State,
} from '../log/format.js';
import { StoreLayout } from '../log/layout.js';
import { lastCommit, readEntry, readManifest } from '../log/log.js';
import type { Sealed } from '../log/sealed-json.js';

const NO_DAYS: Manifest = { state: null, calendar: [], spellings: [] };

/** A store as of one commit. It never writes, and later commits do not change what it shows. */
export class Store {
  constructor(
    readonly layout: StoreLayout,
    readonly head: Sealed<Entry> | null,
    readonly manifest: Manifest,
    /** The days of the commits that a dry run supposes after the head. */
    private readonly supposed: readonly (readonly Day[])[] = [],
  ) {}

  /** Reads the last entry and its manifest, whatever the store's age. A folder that does not exist has no days. */
  static open(root: string): Store {
    const layout = new StoreLayout(root);
    const head = readHead(layout);
    return new Store(layout, head, head ? readManifest(layout, head.body) : NO_DAYS);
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

  /** The store as it would be after a commit. */
  supposing(draft: Draft): Store {
    const supposed = [...this.supposed, draft.days];
    return new Store(
      this.layout,
      this.head,
      advanceManifest(this.manifest, draft, this.commit + supposed.length).manifest,
      supposed,
    );
  }

  entry(commit: number): Entry {
    return (commit === this.head?.body.commit ? this.head : readEntry(this.layout, commit)).body;
  }

  day({ date, commit }: DayRef): Day {
    const days = commit > this.commit ? this.supposed[commit - this.commit - 1] : this.entry(commit).days;
    const day = days.find((written) => written.date === date);
    if (day === undefined) throw damaged(`Commit ${commit} of ${this.layout.root} does not hold ${date}.`);
    return day;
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
        `No day is stored in ${this.layout.root}.`,
        'Run `balise integrate DATE FILE` first, or name the store with --store.',
      );
    }
    const { before, on } = this.around(date ?? last.date);
    const day = on ?? before;
    if (day !== undefined) return day;
    const first = this.calendar[0].date;
    throw new BaliseError(
      'NO_SUCH_DAY',
      `${date ?? ''} is before the first stored day, ${first}.`,
      `Choose a date from ${first} to ${last.date}.`,
    );
  }
}

/** The last entry; null for a store that has none. Refuses a folder that holds something else. */
export function readHead(layout: StoreLayout): Sealed<Entry> | null {
  if (!canBeFolder(layout.root)) {
    throw new BaliseError(
      'USAGE',
      `The store ${layout.root} is a file, or lies under one.`,
      'Name a folder with --store.',
    );
  }
  const hasPublicFiles = listFolder(layout.latest).length + listFolder(layout.diff).length > 0;
  const commit = lastCommit(layout);
  if (commit > 0) return readEntry(layout, commit);
  if (!hasPublicFiles) {
    // A first run that was killed leaves its lock beside its leftovers. Without one, they are someone else's files.
    const foreign = layout.ownFolders.find((folder) => listFolder(folder).length > 0);
    if (foreign === undefined || existsSync(layout.lock)) return null;
    throw new BaliseError(
      'STORE_UNSUPPORTED',
      `${layout.root} is no store, and holds ${foreign}.`,
      'Name a new folder with --store.',
    );
  }
  if (listFolder(layout.changes).length > 0) throw damaged(`The log ${layout.log} is missing.`);
  throw new BaliseError(
    'STORE_UNSUPPORTED',
    `${layout.root} has no log: the Spark program seems to have written it.`,
    `Bring it over with \`balise adopt ${layout.root} --store NEW_FOLDER\`.`,
  );
}

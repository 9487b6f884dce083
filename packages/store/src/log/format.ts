import {
  EMPTY_DIGEST,
  unionOfNames,
  type ChangeCounts,
  type Counts,
  type Department,
  type Key,
  type Settings,
} from '#core';

// What the log and the manifests hold; docs/store-format.md describes each field.

export const FORMAT = 1;

export interface FileRef {
  /** Absolute in memory; relative to the store on disk. */
  readonly path: string;
  readonly sha256: string;
}

/** An immutable Parquet file, sorted by key. No key's rows span two files. */
export interface DataFile extends FileRef {
  readonly rows: number;
  readonly bytes: number;
  /** Its size once decoded. */
  readonly textBytes: number;
  readonly first: Key;
  readonly last: Key;
}

export interface RejectFile extends DataFile {
  readonly source: string;
  /** The file's `line` column counts from here. */
  readonly firstLine: number;
}

/** The table on one day. */
export interface State {
  readonly settings: Settings;
  readonly columns: readonly string[];
  readonly rows: number;
  readonly keys: number;
  readonly digest: string;
  readonly communes: Counts;
  /** In key order. */
  readonly files: readonly DataFile[];
}

export function emptyState(settings: Settings, columns: readonly string[] = []): State {
  return { settings, columns, rows: 0, keys: 0, digest: EMPTY_DIGEST, communes: [], files: [] };
}

/** How a day differs from the day before. */
export interface Transition extends ChangeCounts {
  readonly changedColumns: Counts;
  /** The first day, or the first under a new key. Its `changes` then insert the whole table. */
  readonly startsEra: boolean;
  /** The DELETE of every row of the era that ends, sorted by the old key. */
  readonly closing: readonly DataFile[];
  readonly changes: readonly DataFile[];
}

/** What was read to make a day. */
export interface Intake {
  readonly source: {
    readonly name: string;
    readonly bytes: number;
    readonly textBytes: number;
    /** A hash of its files' sizes, times and inodes. */
    readonly identity?: string;
  };
  readonly duplicates: number;
  readonly rejected: number;
  readonly multiline: number;
  readonly rejects: readonly RejectFile[];
}

export interface Day extends Transition, Intake, Omit<State, 'files' | 'communes'> {
  readonly date: string;
  readonly departments: readonly Department[];
  readonly allowShrink: boolean;
  readonly warnings: readonly string[];
}

/** A version of a day: the commit whose entry holds it. */
export interface DayRef {
  readonly date: string;
  readonly commit: number;
}

export interface CalendarDay extends DayRef, ChangeCounts {
  readonly rows: number;
  readonly bytes: number;
  readonly sourceBytes: number;
  readonly startsEra: boolean;
}

export interface Manifest {
  /** The last day's table; null while there is no day. */
  readonly state: State | null;
  /** The days as they now stand, oldest first. */
  readonly calendar: readonly CalendarDay[];
  /** Every column name ever stored, as first spelt. */
  readonly spellings: readonly string[];
}

export type CommitKind = 'integrate' | 'replace' | 'insert' | 'undo' | 'repair';

export interface Entry {
  readonly format: number;
  readonly storeId: string;
  readonly commit: number;
  /** Names this commit's folders, and tells it from another of the same number in a copy of the store. */
  readonly run: string;
  readonly kind: CommitKind;
  readonly time: string;
  /** The days that this commit wrote, and the versions of days that it took out of the calendar. */
  readonly days: readonly Day[];
  readonly dropped: readonly DayRef[];
  readonly manifest: FileRef;
  /** The SHA-256 of the entry before. */
  readonly previous: string | null;
}

export function changeFilesOf({ closing, changes }: Transition): DataFile[] {
  return [...closing, ...changes];
}

export function calendarDay(day: Day, commit: number): CalendarDay {
  const { date, rows, inserts, updates, deletes, startsEra } = day;
  const bytes = changeFilesOf(day).reduce((total, file) => total + file.bytes, 0);
  return { date, commit, rows, inserts, updates, deletes, bytes, sourceBytes: day.source.textBytes, startsEra };
}

/** The calendar after a commit. */
export function advanceCalendar(
  calendar: readonly CalendarDay[],
  { commit, days, dropped }: Pick<Entry, 'commit' | 'days' | 'dropped'>,
): CalendarDay[] {
  const kept = calendar.filter(({ date }) => !dropped.some((day) => day.date === date));
  return [...kept, ...days.map((day) => calendarDay(day, commit))].sort((a, b) => (a.date < b.date ? -1 : 1));
}

/** A commit to be made. Its new files lie in the writer's scratch folder. */
export interface Draft {
  readonly kind: CommitKind;
  /** Each takes the place of the stored day of its date, if there is one. */
  readonly days: readonly Day[];
  readonly removed?: readonly string[];
  /** The last day's table once this is committed. */
  readonly state: State | null;
}

export function advanceManifest(
  { calendar, spellings }: Manifest,
  { days, removed = [], state }: Draft,
  commit: number,
): { manifest: Manifest; dropped: DayRef[] } {
  const dates = new Set([...days.map(({ date }) => date), ...removed]);
  const dropped = calendar.filter(({ date }) => dates.has(date)).map((day) => ({ date: day.date, commit: day.commit }));
  const manifest = {
    state,
    calendar: advanceCalendar(calendar, { commit, days, dropped }),
    spellings: state ? unionOfNames(spellings, ...days.map(({ columns }) => columns)) : [],
  };
  return { manifest, dropped };
}

import {
  EMPTY_DIGEST,
  settleReading,
  sum,
  topGroupsOf,
  type ChangeCounts,
  type Counts,
  type Finding,
  type GroupPath,
  type Key,
  type ProfileChoice,
  type Selection,
  type Settings,
  type TableSummary,
  type TopGroup,
} from '#core';

// What the log, the day descriptors and the manifests hold; docs/reference/store-format.md describes each field.

export const FORMAT = 3;

export interface FileRef {
  /** Its key in the store. */
  readonly path: string;
  readonly sha256: string;
  /** For a file that is not in the store, such as one in a job's scratch space, the storage that it is in. Never stored. */
  readonly at?: string;
}

/** An immutable Parquet file, sorted by key. No key's rows span two files. */
export interface DataFile extends FileRef {
  readonly rows: number;
  readonly bytes: number;
  /** Its size once decoded. */
  readonly textBytes: number;
  readonly first: Key;
  readonly last: Key;
  /** In a copy's file of changes, the top-level groups of its old and new rows. With none, it may hold any. */
  readonly groups?: readonly string[];
}

export interface RejectFile extends DataFile {
  readonly source: string;
  /** The file's `line` column counts from here. */
  readonly firstLine: number;
}

/** The table on one day. */
export interface State extends TableSummary {
  /** In key order. */
  readonly files: readonly DataFile[];
  /** Absent if there are none. */
  readonly further?: FurtherSummary & { readonly files: readonly DataFile[] };
}

/**
 * Under `--duplicates first`, the table has one row a key. The further rows of repeated keys make a second table, with
 * the same key and columns, which the public folders do not show.
 */
export interface FurtherSummary {
  readonly rows: number;
  readonly digest: string;
}

/** A day's further rows, and how they differ from those of the day before. */
export interface FurtherDay extends FurtherSummary, Pick<Transition, 'closing' | 'changes'> {}

/** Every file that a state names: the table's, then those of its further rows. */
export function rowFilesOf(state: State | null): DataFile[] {
  return [...(state?.files ?? []), ...(state?.further?.files ?? [])];
}

export function emptyState(settings: Settings, columns: readonly string[] = []): State {
  return { settings, columns, rows: 0, keys: 0, digest: EMPTY_DIGEST, groups: [], files: [] };
}

/** How a day differs from the day before. */
export interface Transition extends ChangeCounts {
  readonly changedColumns: Counts;
  /** The first day kept, or the first under a new key. Its `changes` then insert the whole table. */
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
  /** Stored rows that stay because their line could not be read. */
  readonly kept?: number;
  /** Which keys were kept. Before format 3, also the rows that were dropped though they differ from their key's first. */
  readonly remarks?: readonly DataFile[];
  readonly carried?: readonly Carried[];
  /** The keys that were carried. Before format 3 they were not listed. */
  readonly carriedKeys?: readonly CarriedKeysFile[];
  /** Set if the dump held only changed rows. */
  readonly delta?: (ChangeOnly | ChangeOnly2) & { readonly records: number };
}

/** Rows of a group that the dump lacked, and that stay as they were the day before. */
export interface Carried {
  readonly group: string;
  readonly rows: number;
  /** The first of the days in a row on which it was carried. */
  readonly since: string;
  /** For a group below the top: its level, the groups above it, and its name if its rows give one. */
  readonly level?: string;
  readonly within?: readonly string[];
  readonly name?: string;
}

/** A file of changes that has only the key's columns, and deletes keys that were carried with one group. */
export interface CarriedKeysFile extends DataFile {
  readonly carriedWith: GroupPath;
}

/** How a change-only file is read. */
export interface ChangeOnly {
  /** The column that marks its deletes. With none, it has none. */
  readonly opColumn: string | null;
  /** The markers of a delete, in capitals; `*` is any. With none given, it is `DELETE`, and unusual markers are refused. */
  readonly deleteValues: readonly string[];
  /** Whether an empty cell keeps its stored value. */
  readonly partial: boolean;
}

/** The same before format 3, when a key's first row counted, and a column that the file lacked was emptied. */
export interface ChangeOnly2 extends Pick<ChangeOnly, 'opColumn'> {
  readonly deleteValue: string;
}

/** A day's descriptor. It holds keys and values, so the log has only its hash. */
export interface Day extends Transition, Intake, Omit<TableSummary, 'groups'> {
  readonly date: string;
  /** Absent if they would make the descriptor large: see `groupCountsOf`. */
  readonly groups?: readonly TopGroup[];
  /** In that case, how many groups the finest level has. */
  readonly finestGroups?: number;
  /** Set if the day starts an era only because the day before was lost. It then has no `closing`. */
  readonly followsLoss?: boolean;
  /** The paths of those of its rejects, remarks and lists of keys that a repair found damaged for good. */
  readonly lostFiles?: readonly string[];
  /** By column, how many cells have a value. In a store begun without these counts, they may be too high. */
  readonly filled?: Counts;
  /** How many of its rows are localities. Absent if its table cannot have any, and before format 3. */
  readonly localities?: number;
  /** Absent if neither this day nor the day before has any. */
  readonly further?: FurtherDay;
  /** Whether the further rows are all there. Absent from days stored before format 3: see `hasAllRows`. */
  readonly allRows?: boolean;
  /** In a copy: the commit that wrote this day in the store that it is a copy of, and its digest there. */
  readonly origin?: { readonly commit: number; readonly digest: string };
  /** In a copy, unless the table has no groups or too many. */
  readonly groupDigests?: readonly GroupDigests[];
  readonly allowShrink: boolean;
  /** Absent from days stored before format 3, which have English `warnings` instead. */
  readonly findings?: readonly Finding[];
  readonly warnings?: readonly string[];
}

/** A top-level group, the digest of its rows, and that of its further rows. */
export type GroupDigests = readonly [group: string, table: string, further: string];

/** Each day would repeat a longer list of groups, however little had changed. It holds about a thousand. */
const MOST_GROUPS_TEXT = 48 << 10;

/** What a descriptor says of its table's groups. Where it does not list them, they are counted from the day's rows. */
export function groupCountsOf({ groups: finest }: Pick<State, 'groups'>): Pick<Day, 'groups' | 'finestGroups'> {
  const groups = topGroupsOf(finest);
  return JSON.stringify(groups).length <= MOST_GROUPS_TEXT
    ? { groups, finestGroups: undefined }
    : { groups: undefined, finestGroups: finest.length };
}

/** A day's settings. One from before format 3 was read under the first rules for a value's text, which it does not say. */
export function settingsOf({ settings, allRows }: Day): Settings {
  return allRows === undefined
    ? { ...settings, reading: settleReading({ valueRules: 1 }, settings.reading) }
    : settings;
}

/** Whether a day's descriptor was written again from its table, and so says nothing of its dump. */
export function isRewritten({ findings = [] }: Day): boolean {
  return findings.some(({ code }) => code === 'descriptor-lost');
}

export function findingsOf({ findings = [], warnings = [] }: Day): Finding[] {
  return [...warnings.map((text): Finding => ({ code: 'sentence', text })), ...findings];
}

/** A version of a day: the commit that wrote it. */
export interface DayRef {
  readonly date: string;
  readonly commit: number;
}

/** A day's figures, none of which gives away a key or a value. */
export interface DayCounts extends ChangeCounts {
  readonly date: string;
  readonly rows: number;
  readonly bytes: number;
  readonly sourceBytes: number;
  readonly startsEra: boolean;
  /** Set if some groups were carried. The descriptor names them. */
  readonly carriedRows?: number;
  readonly followsLoss?: boolean;
}

export interface CalendarDay extends DayRef, DayCounts {}

export interface EntryDay extends DayCounts {
  readonly digest: string;
  /** In an entry of format 1, and in one that a dry run supposes, this is the descriptor itself. */
  readonly descriptor: FileRef | Day;
}

/** The hashes of the last dump's zones, a file a bucket. It is a cache: without it, a day is only slower. */
export interface HashIndex {
  readonly prefix: number;
  /** Drawn at random for each store, so that no two records collide in every store. */
  readonly seed: string;
  /** A prefix that made a zone too large for one task. No prefix as short is tried again. */
  readonly tooShort: number;
  readonly buckets: readonly IndexBucket[];
}

/** An index can be as large as the table, and is only a cache, so a CRC-32 checks it. */
export interface IndexBucket extends Omit<FileRef, 'sha256'> {
  readonly bytes: number;
  readonly crc32: number;
  /** The zones whose stored rows are not those of the dump that was hashed. They are compared again, whatever their hash. */
  readonly again?: IndexBucket;
}

/** A sealed `State` of a past day, whose files are kept for as long as the manifest names it. It is a cache too. */
export interface Checkpoint {
  readonly date: string;
  readonly path: string;
}

/** The file that lists the change files of one year's days. It is a cache of their descriptors. */
export interface Volume extends FileRef {
  readonly year: string;
}

export interface Manifest {
  /** The last day's table; null while there is no day. */
  readonly state: State | null;
  /** The days as they now stand, oldest first. */
  readonly calendar: readonly CalendarDay[];
  /** Every column name ever stored, as first spelt. */
  readonly spellings: readonly string[];
  /** The days before this date were pruned. */
  readonly horizon: string | null;
  /** In the order in which they were written. */
  readonly checkpoints: readonly Checkpoint[];
  readonly index: HashIndex | null;
  /** Oldest first. Absent before format 3. */
  readonly catalogue?: readonly Volume[];
}

export const NO_DAYS: Manifest = {
  state: null,
  calendar: [],
  spellings: [],
  horizon: null,
  checkpoints: [],
  index: null,
};

export type CommitKind = 'integrate' | 'replace' | 'insert' | 'undo' | 'repair' | 'prune';

/** Some of a table's groups. They are told by one profile for good, or a new one could bring in rows with no change. */
export interface GroupChoice {
  readonly selection: Selection;
  readonly profile?: ProfileChoice;
}

/** What a copy, made by `publish` or `follow`, knows of the store that it is a copy of. */
export interface Origin extends GroupChoice {
  readonly storeId: string;
  /** The last commit that it has seen there, and that entry's checksum. */
  readonly commit: number;
  readonly sha256: string;
  /** The starts of the checksums of the entries that this commit is the first to have seen, up to that one. */
  readonly seen: readonly string[];
  /** It has taken all that the commits up to this one did. */
  readonly upTo: number;
  /** The groups that the other store holds, if that is itself a filtered copy. */
  readonly within: Selection;
  /** Set if it is only there to be served, and so has no public folders and no Delta tables. */
  readonly isPublication?: boolean;
}

export interface Entry {
  readonly format: number;
  readonly storeId: string;
  readonly commit: number;
  /** Names this commit's files, and tells it from another of the same number in a copy of the store. */
  readonly run: string;
  readonly kind: CommitKind;
  readonly time: string;
  /** The days that this commit wrote, and the versions of days that it took out of the calendar. */
  readonly days: readonly EntryDay[];
  readonly dropped: readonly DayRef[];
  readonly horizon: string | null;
  readonly manifest: FileRef;
  /** The SHA-256 of the entry before. */
  readonly previous: string | null;
  /** Whether, once this commit is published, it and all before it have their spares. */
  readonly hasSpares?: boolean;
  readonly origin?: Origin;
}

export function changeFilesOf({ closing, changes }: Pick<Transition, 'closing' | 'changes'>): DataFile[] {
  return [...closing, ...changes];
}

/** The change files of a day's table, then those of its further rows. */
export function allChangeFilesOf(day: Pick<Day, 'closing' | 'changes' | 'further'>): DataFile[] {
  return [...changeFilesOf(day), ...(day.further ? changeFilesOf(day.further) : [])];
}

/** What a day set aside. No row depends on these files, and only the day's dump could give them again. */
export function sideFilesOf({ rejects, remarks = [], carriedKeys = [] }: Day): DataFile[] {
  return [...rejects, ...remarks, ...carriedKeys];
}

export function parquetFilesOf(day: Day): DataFile[] {
  return [...allChangeFilesOf(day), ...sideFilesOf(day)];
}

export function entryDayOf(day: Day, descriptor: FileRef | Day): EntryDay {
  const { date, rows, inserts, updates, deletes, startsEra, digest } = day;
  const bytes = sum(changeFilesOf(day), (file) => file.bytes);
  return {
    date,
    rows,
    inserts,
    updates,
    deletes,
    bytes,
    sourceBytes: day.source.textBytes,
    startsEra,
    ...(day.carried && { carriedRows: sum(day.carried, (group) => group.rows) }),
    ...(day.followsLoss === true && { followsLoss: true }),
    digest,
    descriptor,
  };
}

/** Null if the descriptor is not a file of its own. */
export function descriptorFileOf({ descriptor }: EntryDay): FileRef | null {
  return 'path' in descriptor ? descriptor : null;
}

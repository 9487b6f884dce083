// The keys of everything in a store. docs/reference/store-format.md describes each.

export const LATEST = 'bal_latest';
export const DIFF = 'bal_diff';
export const LOG = '_log';
/** Holds a second copy of each entry, descriptor and manifest, under that file's own key. */
const SPARES = '_spare';
export const STAGING = '_staging';
export const SEARCH_CACHE = '_search';
export const LOCK = '_lock';
/** Holds the number of the last commit whose public folders, Delta logs and sweep are done. */
export const PUBLISHED = '_published';
/** In a backup, says how far it was copied. */
export const BACKUP = '_backup';
/** In a follower, says where its origin is. It is never served. */
export const FOLLOWED = '_followed';

/** Where a commit's files go. Each of these holds names that start with the commit's number and its run. */
export const FOLDERS = {
  rows: '_data/rows',
  changes: '_data/changes',
  days: '_data/days',
  manifests: '_data/manifests',
  catalogue: '_data/catalogue',
  index: '_index',
  checkpoints: '_checkpoints',
} as const;

export type FileKind = keyof typeof FOLDERS;

/** The folders that belong to the store. Any other name in it is the user's. */
export const OWN_FOLDERS: readonly string[] = [
  LATEST,
  DIFF,
  LOG,
  SPARES,
  '_data',
  FOLDERS.checkpoints,
  FOLDERS.index,
  SEARCH_CACHE,
  STAGING,
];

export function paddedCommit(commit: number): string {
  return String(commit).padStart(12, '0');
}

/** What the keys of one run's files start with, in each folder. */
export function runPrefix(commit: number, run: string): string {
  return `${paddedCommit(commit)}-${run}`;
}

export function entryKey(commit: number): string {
  return `${LOG}/${paddedCommit(commit)}.json`;
}

export function spareOf(key: string): string {
  return `${SPARES}/${key}`;
}

/** The file that a spare is a copy of. Any other key is its own original. */
export function originalOf(key: string): string {
  return key.startsWith(`${SPARES}/`) ? key.slice(SPARES.length + 1) : key;
}

export function dayFolder(date: string): string {
  return `${DIFF}/day=${date}`;
}

/** The commit that a key names. It is 0 for format 1's rows, index and checkpoints, which name none. */
export function commitOf(key: string): number {
  return Number(/\/(\d{12})(-[0-9a-f]{16}|\.json$)/.exec(key)?.[1] ?? 0);
}

export function isIn(kind: FileKind, key: string): boolean {
  return key.startsWith(`${FOLDERS[kind]}/`);
}

import type { StoreVersion } from '#connectors';
import { sha256 } from '#core';
import type { Whereabouts } from '#query';
import type { Storage } from '#storage';
import { readNote, writeNote } from '#upkeep';
import type { WatchList } from '../config/lists.js';

/** What a feed remembers of a watch list. If it is lost, the list starts again from the last stored day. */
export interface ListNote {
  /** The table up to which its changes have been told. Null if the store had no day when the list was first seen. */
  readonly told: StoreVersion | null;
  /** The keys that its file had then. */
  readonly keys: readonly string[];
  /** Those of their rows that are gone, or under another key. */
  readonly elsewhere: readonly (readonly [listed: string, now: Whereabouts])[];
}

export function listNoteKey({ name }: WatchList): string {
  return `lists/${sha256(name).slice(0, 16)}.json`;
}

export function readListNote(folder: Storage, list: WatchList): Promise<ListNote | null> {
  return readNote<ListNote>(folder, listNoteKey(list));
}

export function writeListNote(folder: Storage, list: WatchList, note: ListNote): Promise<void> {
  return writeNote(folder, listNoteKey(list), note);
}

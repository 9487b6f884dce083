import { unlessDamaged } from '#core';
import type { Storage } from '#storage';
import { parseStored, readChecked } from './checked.js';
import { allChangeFilesOf, settingsOf, type Day, type DayRef, type Volume } from './format.js';

// Reading a day's descriptor takes two requests, since its entry comes first. So that a question about many days need
// not make them all, the catalogue repeats what it takes to read the days' changes, in one volume a year.

/** A day with more files is left out: its descriptor is one more request among many. */
const MOST_FILES = 32;

/** What it takes to read a day's changes. */
export type ListedDay = Pick<
  Day,
  'date' | 'settings' | 'columns' | 'rows' | 'digest' | 'startsEra' | 'closing' | 'changes' | 'further'
>;

/** A day as a volume has it, with the commit and the run that wrote it. */
export interface Listing extends ListedDay, DayRef {
  readonly run: string;
}

export function yearOf({ date }: Pick<DayRef, 'date'>): string {
  return date.slice(0, 4);
}

export function listedOf(day: ListedDay): ListedDay {
  const { date, settings, columns, rows, digest, startsEra, closing, changes, further } = day;
  return { date, settings, columns, rows, digest, startsEra, closing, changes, further };
}

/** Null for a day that no volume should list. */
export function listingOf(day: Day, commit: number, run: string): Listing | null {
  return allChangeFilesOf(day).length > MOST_FILES
    ? null
    : { ...listedOf(day), settings: settingsOf(day), commit, run };
}

/** A volume's days, by date. Null if it is damaged, or if a later commit has swept it. */
export async function readVolume(storage: Storage, volume: Volume): Promise<Map<string, Listing> | null> {
  const bytes = await unlessDamaged(readChecked(storage, volume));
  return bytes && new Map((parseStored(storage, bytes) as Listing[]).map((day) => [day.date, day]));
}

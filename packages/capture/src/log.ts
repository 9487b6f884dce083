import { inParallel, type ChangeCounts } from '#core';
import { openStore, type StoreOption } from '#runtime';
import { deltaLocations, type CalendarDay, type Carried, type DeltaLocations } from '#store';

export interface LoggedDay extends ChangeCounts {
  readonly date: string;
  readonly rows: number;
  /** The size of the day's changes on disk. */
  readonly bytes: number;
  /** Set on a day whose dump lacked some groups. */
  readonly carried?: readonly Carried[];
}

export interface Days {
  /** Oldest first. */
  readonly days: readonly LoggedDay[];
}

export function loggedDay({ date, rows, inserts, updates, deletes, bytes }: CalendarDay): LoggedDay {
  return { date, rows, inserts, updates, deletes, bytes };
}

export interface Log extends Days {
  /** Where the two Delta Lake tables are. Null for a store that is still in format 1. */
  readonly delta: DeltaLocations | null;
  readonly warnings: readonly string[];
}

export async function log(options: StoreOption = {}): Promise<Log> {
  const store = await openStore(options);
  const warnings = store.head ? [] : [`There is no store at ${store.location}. If that is a surprise, check --store.`];
  const days = await inParallel(store.calendar, async (day) =>
    day.carriedRows === undefined ? loggedDay(day) : { ...loggedDay(day), carried: (await store.day(day)).carried },
  );
  return { days, delta: deltaLocations(store), warnings };
}

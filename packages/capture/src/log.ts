import { inParallel, unlessDamaged, withWarnings, type ChangeCounts, type Finding, type Findings } from '#core';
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

export interface Log extends Days, Findings {
  /** Where the two Delta Lake tables are. Null for a store that is still in format 1, or is a publication. */
  readonly delta: DeltaLocations | null;
}

export async function log(options: StoreOption = {}): Promise<Log> {
  const store = await openStore(options);
  const findings: Finding[] = store.head ? [] : [{ code: 'no-store', store: store.location }];
  const days = await inParallel(store.calendar, async (day) =>
    day.carriedRows === undefined
      ? loggedDay(day)
      : { ...loggedDay(day), carried: (await unlessDamaged(store.day(day)))?.carried },
  );
  return { days, delta: deltaLocations(store), ...withWarnings(findings) };
}

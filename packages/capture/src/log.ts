import type { ChangeCounts } from '#core';
import { storeFolder, type StoreOption } from '#runtime';
import { Store, type CalendarDay } from '#store';

export interface LoggedDay extends ChangeCounts {
  readonly date: string;
  readonly rows: number;
  /** The size of the day's changes on disk. */
  readonly bytes: number;
}

export interface Log {
  /** Oldest first. */
  readonly days: readonly LoggedDay[];
}

export function loggedDay({ date, rows, inserts, updates, deletes, bytes }: CalendarDay): LoggedDay {
  return { date, rows, inserts, updates, deletes, bytes };
}

export function log(options: StoreOption = {}): Log {
  return { days: Store.open(storeFolder(options)).calendar.map(loggedDay) };
}

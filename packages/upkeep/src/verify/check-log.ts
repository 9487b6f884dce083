import { BaliseError, unionOfNames } from '#core';
import {
  advanceCalendar,
  lastCommit,
  readEntry,
  readManifest,
  Store,
  type CalendarDay,
  type Entry,
  type Sealed,
  type StoreLayout,
} from '#store';

export interface LogCheck {
  readonly entries: readonly Entry[];
  /** Faults of the log itself, which nothing can derive. */
  readonly broken: readonly string[];
  readonly manifestFault: string | null;
  /** If the manifest is lost, this has the log's calendar and no live table. Null if the last entry is lost. */
  readonly store: Store | null;
}

/** Gives the damage that stopped `read` as a value. */
export function damageIn<T>(read: () => T): T | BaliseError {
  try {
    return read();
  } catch (error) {
    if (error instanceof BaliseError && error.code === 'STORE_DAMAGED') return error;
    throw error;
  }
}

/** Reads the whole log, checks its chain, and checks the manifest against it. */
export function checkLog(layout: StoreLayout): LogCheck {
  const last = lastCommit(layout);
  // Says why there is no log.
  if (last === 0) Store.open(layout.root).dayAt();
  const entries: Entry[] = [];
  const broken: string[] = [];
  let head: Sealed<Entry> | null = null;
  for (let commit = 1; commit <= last; commit++) {
    const entry = damageIn(() => readEntry(layout, commit));
    if (entry instanceof BaliseError) broken.push(entry.message);
    else {
      entries.push(entry.body);
      if (head !== null && entry.body.previous !== head.sha256)
        broken.push(`${layout.entry(commit)} does not follow the entry before it.`);
    }
    head = entry instanceof BaliseError ? null : entry;
  }
  if (head === null) return { entries, broken, manifestFault: null, store: null };

  const { body } = head;
  const calendar = entries.reduce<CalendarDay[]>(advanceCalendar, []);
  const manifest = damageIn(() => readManifest(layout, body));
  if (manifest instanceof BaliseError) {
    const spellings = entries.reduce<string[]>(
      (names, { days }) => unionOfNames(names, ...days.map(({ columns }) => columns)),
      [],
    );
    return {
      entries,
      broken,
      manifestFault: manifest.message,
      store: new Store(layout, head, { state: null, calendar, spellings }),
    };
  }
  if (broken.length === 0 && JSON.stringify(calendar) !== JSON.stringify(manifest.calendar))
    broken.push(`${body.manifest.path} lists other days than the log.`);
  return { entries, broken, manifestFault: null, store: new Store(layout, head, manifest) };
}

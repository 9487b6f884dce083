import { inParallel, isDamage, numbersFrom, orDamage, unionOfNames, unlessDamaged } from '#core';
import { locationOf, type Storage } from '#storage';
import {
  advanceCalendar,
  entryKey,
  lastCommit,
  NO_DAYS,
  readEntry,
  readManifest,
  Store,
  type CalendarDay,
  type Entry,
} from '#store';

export interface LogCheck {
  readonly entries: readonly Entry[];
  /** Faults of the log itself, which nothing can derive. */
  readonly broken: readonly string[];
  readonly manifestFault: string | null;
  /** If the manifest is lost, this has the log's calendar and no live table. Null if the last entry is lost. */
  readonly store: Store | null;
}

export function logFaults({ broken, manifestFault }: LogCheck): string[] {
  return manifestFault === null ? [...broken] : [...broken, manifestFault];
}

/** Reads the whole log, checks its chain, and checks the manifest against it. */
export async function checkLog(storage: Storage): Promise<LogCheck> {
  const last = await lastCommit(storage);
  // Says why there is no log.
  if (last === 0) (await Store.open(storage.location)).dayAt();
  const read = await inParallel(numbersFrom(1, Math.max(1, last)), (commit) => orDamage(readEntry(storage, commit)));
  const entries = read.flatMap((entry) => (isDamage(entry) ? [] : entry.body));
  const broken = read.flatMap((entry, i) => {
    if (isDamage(entry)) return entry.message;
    const before = read[i - 1];
    const follows = i === 0 || isDamage(before) || entry.body.previous === before.sha256;
    return follows ? [] : `${locationOf(storage, entryKey(i + 1))} does not follow the entry before it.`;
  });
  const head = read[read.length - 1];
  if (isDamage(head)) return { entries, broken, manifestFault: null, store: null };

  const calendar = entries.reduce<CalendarDay[]>(advanceCalendar, []);
  const manifest = await orDamage(readManifest(storage, head.body));
  if (isDamage(manifest)) {
    // Later commits sweep a manifest, which is no fault.
    if ((await lastCommit(storage)) > last) return checkLog(storage);
    const store = new Store(storage, head, { ...NO_DAYS, calendar, horizon: head.body.horizon });
    const columns = await inParallel(calendar, async (day) => (await unlessDamaged(store.day(day)))?.columns ?? []);
    return {
      entries,
      broken,
      manifestFault: manifest.message,
      store: store.with({ spellings: unionOfNames(...columns) }),
    };
  }
  if (broken.length === 0 && JSON.stringify(calendar) !== JSON.stringify(manifest.calendar))
    broken.push(`${locationOf(storage, head.body.manifest.path)} lists other days than the log.`);
  return { entries, broken, manifestFault: null, store: new Store(storage, head, manifest) };
}

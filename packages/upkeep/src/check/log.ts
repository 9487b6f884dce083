import { inParallel, numbersFrom, unionOfNames, unlessDamaged } from '#core';
import { locationOf } from '#storage';
import {
  advanceCalendar,
  entryCheck,
  entryKey,
  lastCommit,
  matching,
  NO_DAYS,
  parseEntry,
  PUBLISHED,
  publishedCommit,
  readEntry,
  readManifest,
  Store,
  unseal,
  type CalendarDay,
  type Entry,
  type Sealed,
} from '#store';
import type { Inspection, Subject } from './inspection.js';
import { portionOfCommit } from './portions.js';

export interface LogCheck {
  /** Those that were to be checked, and can be read. */
  readonly entries: readonly Entry[];
  /** The last commit whose files should have their spares by now. */
  readonly sparesUpTo: number;
  /** If the manifest is lost, this has the log's calendar and no live table. Null if the days cannot be known at all. */
  readonly store: Store | null;
}

async function lastWithSpares(inspection: Inspection, last: number): Promise<number> {
  const { storage } = inspection;
  const marker = await storage.get(PUBLISHED);
  if (marker && unseal(marker) === null && (await publishedCommit(storage)) === 0) {
    const message = `${locationOf(storage, PUBLISHED)} does not match its checksum.`;
    inspection.faults.push({ role: 'marker', path: PUBLISHED, portion: portionOfCommit(last), message });
  }
  const published = Math.min(last, (marker && unseal<number>(marker)?.body) ?? 0);
  const entry = published === 0 ? null : await unlessDamaged(readEntry(storage, published));
  return entry?.body.hasSpares === true ? published : 0;
}

/** The store that a whole log describes, for want of its manifest. */
async function withoutManifest(empty: Store, entries: readonly Entry[]): Promise<Store> {
  const horizon = empty.head?.body.horizon ?? null;
  const store = empty.with({ calendar: entries.reduce<CalendarDay[]>(advanceCalendar, []), horizon });
  const columns = await inParallel(store.calendar, async (day) => (await unlessDamaged(store.day(day)))?.columns ?? []);
  return store.with({ spellings: unionOfNames(...columns) });
}

/** Reads the log's entries, checks their chain, and checks the manifest against them. By default the log ends where it says. */
export async function checkLog(inspection: Inspection, knownLast = 0): Promise<LogCheck> {
  const { storage, faults } = inspection;
  const last = Math.max(knownLast, await lastCommit(storage));
  // Says why there is no log.
  if (last === 0) (await Store.open(storage.location)).dayAt();
  const sparesUpTo = await lastWithSpares(inspection, last);
  const subjectOf = (role: Subject['role'], commit: number, path = entryKey(commit)): Subject => ({
    role,
    path,
    portion: portionOfCommit(commit),
  });

  const commits = numbersFrom(1, last).filter(
    (commit) => commit === last || inspection.covers(portionOfCommit(commit)),
  );
  const read = new Map<number, Sealed<Entry>>();
  await inParallel(commits, async (commit) => {
    const bytes = await inspection.readBoth(subjectOf('entry', commit), entryCheck(commit), commit <= sparesUpTo);
    if (bytes) read.set(commit, parseEntry(storage, bytes));
  });
  const entries = commits.flatMap((commit) => read.get(commit)?.body ?? []);
  for (const { commit, previous } of entries) {
    const message = `${locationOf(storage, entryKey(commit))} does not follow the entry before it.`;
    if (previous !== (read.get(commit - 1)?.sha256 ?? previous))
      faults.push({ ...subjectOf('chain', commit), message });
  }
  const head = read.get(last);
  if (head === undefined) return { entries, sparesUpTo, store: null };

  const { manifest: file } = head.body;
  const isWhole = entries.length === last && inspection.faultsOf('chain').length === 0;
  const bytes = await inspection.readBoth(subjectOf('manifest', last, file.path), matching(file), last <= sparesUpTo);
  const manifest = bytes && (await unlessDamaged(readManifest(storage, head.body)));
  if (manifest === null)
    return {
      entries,
      sparesUpTo,
      store: isWhole ? await withoutManifest(new Store(storage, head, NO_DAYS), entries) : null,
    };
  if (
    isWhole &&
    JSON.stringify(entries.reduce<CalendarDay[]>(advanceCalendar, [])) !== JSON.stringify(manifest.calendar)
  ) {
    const message = `${locationOf(storage, file.path)} lists other days than the log.`;
    faults.push({ ...subjectOf('chain', last, file.path), message });
  }
  return { entries, sparesUpTo, store: new Store(storage, head, manifest) };
}

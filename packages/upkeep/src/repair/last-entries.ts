import { randomUUID } from 'node:crypto';
import { inParallel, numbersFrom, sha256, unlessDamaged } from '#core';
import type { Storage } from '#storage';
import {
  advanceCalendar,
  entryDayOf,
  entryKey,
  FOLDERS,
  lastCommit,
  paddedCommit,
  readEntry,
  seal,
  spareOf,
  type CalendarDay,
  type Day,
  type DayRef,
  type Entry,
  type EntryDay,
  type FileRef,
  type Manifest,
} from '#store';

// Without its last entry a store cannot be opened. But the last manifest lists every day with its commit, so the entries at
// the end of the log can be written again. No other entry can be, since the next one holds its hash.

interface Unchecked {
  readonly file: FileRef;
  readonly content: unknown;
}

/** The one JSON file under a prefix, for which no checksum vouches any more. Null if there are several, or its spare differs. */
async function readSingle(storage: Storage, prefix: string, ending = ''): Promise<Unchecked | null> {
  const paths = (await storage.list(prefix)).map(({ key }) => key).filter((key) => key.endsWith(`${ending}.json`));
  const [bytes, spare] =
    paths.length === 1 ? await inParallel([paths[0], spareOf(paths[0])], (key) => storage.get(key)) : [];
  if (!bytes || spare?.equals(bytes) === false) return null;
  try {
    return { file: { path: paths[0], sha256: sha256(bytes) }, content: JSON.parse(bytes.toString()) as unknown };
  } catch (error) {
    if (error instanceof SyntaxError) return null;
    throw error;
  }
}

/** What a commit's entry said of a day. If the descriptor is gone too, as in format 1, the entry names one that is not there. */
async function entryDayFor(storage: Storage, { commit, ...day }: CalendarDay): Promise<EntryDay> {
  const prefix = `${FOLDERS.days}/${paddedCommit(commit)}-`;
  const found = await readSingle(storage, prefix, day.date);
  const missing = { path: `${prefix}${'0'.repeat(16)}/${day.date}.json`, sha256: '' };
  return found ? entryDayOf(found.content as Day, found.file) : { ...day, digest: '', descriptor: missing };
}

/** The run of a commit, from the names of its files. Empty if none is left. */
async function runOf(storage: Storage, commit: number): Promise<string> {
  const prefixes = [FOLDERS.manifests, FOLDERS.changes].map((folder) => `${folder}/${paddedCommit(commit)}-`);
  const key = (await inParallel(prefixes, (prefix) => storage.list(prefix))).flat().at(0)?.key ?? '';
  return /-([0-9a-f]{16})/.exec(key)?.[1] ?? '';
}

/** Writes again the lost entries at the end of a log, and gives their keys. None if the last manifest is lost too. */
export async function rewriteLastEntries(storage: Storage): Promise<string[]> {
  const last = await lastCommit(storage);
  const read = await inParallel(numbersFrom(1, last), (commit) => unlessDamaged(readEntry(storage, commit)));
  const sound = read.filter((entry) => entry !== null);
  const found = await readSingle(storage, `${FOLDERS.manifests}/${paddedCommit(last)}-`);
  const { calendar, horizon = null, catalogue } = (found?.content ?? {}) as Partial<Manifest>;
  // With no entry left, the store would get a new id, and so be a stranger to its backups and its targets.
  if (!found || calendar === undefined || read[last - 1] !== null || (sound.length === 0 && last > 1)) return [];

  const before = sound.at(-1);
  const storeId = before?.body.storeId ?? randomUUID();
  const isSame = (a: DayRef, b: DayRef): boolean => a.date === b.date && a.commit === b.commit;
  let days = sound.map(({ body }) => body).reduce<CalendarDay[]>(advanceCalendar, []);
  let previous = before?.sha256 ?? null;
  const keys: string[] = [];
  for (const commit of numbersFrom((before?.body.commit ?? 0) + 1, last)) {
    const written = await inParallel(
      calendar.filter((day) => day.commit === commit),
      (day) => entryDayFor(storage, day),
    );
    // Which of these commits took a day out is not known, unless it wrote that date again. So the last one does.
    const isDropped = (old: DayRef): boolean =>
      commit === last ? !calendar.some((day) => isSame(day, old)) : written.some(({ date }) => date === old.date);
    const dropped = days.filter(isDropped).map((old) => ({ date: old.date, commit: old.commit }));
    const isPrune = commit === last && horizon !== (before?.body.horizon ?? null);
    const kinds = written.length > 0 ? (['integrate', 'replace'] as const) : (['repair', 'undo'] as const);
    const body: Entry = {
      format: catalogue ? 3 : 2,
      storeId,
      commit,
      run: await runOf(storage, commit),
      kind: isPrune ? 'prune' : kinds[dropped.length > 0 ? 1 : 0],
      time: new Date().toISOString(),
      days: written,
      dropped,
      horizon,
      manifest: found.file,
      previous,
      hasSpares: catalogue && true,
    };
    const entry = seal(body);
    for (const key of [entryKey(commit), spareOf(entryKey(commit))])
      await storage.put(key, Buffer.from(entry.body)).then(() => storage.flush([key]));
    [days, previous] = [advanceCalendar(days, body), entry.sha256];
    keys.push(entryKey(commit));
  }
  return keys;
}

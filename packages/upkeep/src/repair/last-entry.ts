import { basename } from 'node:path';
import { inParallel, sha256, unlessDamaged } from '#core';
import type { Storage } from '#storage';
import {
  advanceCalendar,
  entryDayOf,
  entryKey,
  FOLDERS,
  paddedCommit,
  readEntry,
  readManifest,
  runPrefix,
  seal,
  spareOf,
  type Day,
  type Entry,
  type FileRef,
  type Manifest,
} from '#store';

/** A JSON file that no checksum vouches for any more. Null if it is missing, or no JSON. */
async function readUnchecked(storage: Storage, path: string): Promise<{ file: FileRef; content: unknown } | null> {
  const bytes = await storage.get(path);
  try {
    return bytes && { file: { path, sha256: sha256(bytes) }, content: JSON.parse(bytes.toString()) as unknown };
  } catch (error) {
    if (error instanceof SyntaxError) return null;
    throw error;
  }
}

/**
 * Writes a lost last entry again from its commit's manifest and descriptors, which say all that it said but its time. No
 * other entry can be, since the next one holds its hash. False if any of those files is gone too, or they disagree.
 */
export async function rewriteLastEntry(storage: Storage, commit: number): Promise<boolean> {
  const previous = commit > 1 ? await unlessDamaged(readEntry(storage, commit - 1)) : null;
  const before = previous && (await unlessDamaged(readManifest(storage, previous.body)));
  const manifests = await storage.list(`${FOLDERS.manifests}/${paddedCommit(commit)}-`);
  const found = manifests.length === 1 ? await readUnchecked(storage, manifests[0].key) : null;
  const { calendar, horizon, catalogue } = (found?.content ?? {}) as Partial<Manifest>;
  // A manifest of format 1 has no horizon, and its descriptors were in the entry.
  if (!previous || !before || !found || calendar === undefined || horizon === undefined) return false;

  const run = basename(found.file.path, '.json').split('-')[1];
  const written = calendar.filter((day) => day.commit === commit);
  const descriptors = await inParallel(written, ({ date }) =>
    readUnchecked(storage, `${FOLDERS.days}/${runPrefix(commit, run)}/${date}.json`),
  );
  const days = descriptors.flatMap((each) => (each ? entryDayOf(each.content as Day, each.file) : []));
  const kept = new Set(calendar.map((day) => `${day.date} ${day.commit}`));
  const dropped = before.calendar
    .filter((day) => !kept.has(`${day.date} ${day.commit}`))
    .map((day) => ({ date: day.date, commit: day.commit }));
  if (JSON.stringify(advanceCalendar(before.calendar, { commit, days, dropped })) !== JSON.stringify(calendar))
    return false;

  const kinds = days.length > 0 ? (['integrate', 'replace'] as const) : (['repair', 'undo'] as const);
  const body: Entry = {
    format: catalogue ? 3 : 2,
    storeId: previous.body.storeId,
    commit,
    run,
    kind: horizon === before.horizon ? kinds[dropped.length > 0 ? 1 : 0] : 'prune',
    time: new Date().toISOString(),
    days,
    dropped,
    horizon,
    manifest: found.file,
    previous: previous.sha256,
    hasSpares: catalogue && true,
  };
  const [key, bytes] = [entryKey(commit), Buffer.from(seal(body).body)];
  for (const each of [key, spareOf(key)]) await storage.put(each, bytes);
  await storage.flush([key, spareOf(key)]);
  return true;
}

import { mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { log, type Log } from '#capture';
import { BaliseError, inParallel } from '#core';
import type { Control } from '#runtime';
import { flush, isWithin, listFolder, remove, sha256 } from '#storage';
import {
  changeFilesOf,
  commitName,
  hasContent,
  publish,
  readChecked,
  readEntry,
  readHead,
  readManifest,
  Store,
  StoreLayout,
  unseal,
  withLock,
  type DayRef,
  type Entry,
  type FileRef,
  type Manifest,
  type Sealed,
} from '#store';
import { batchesOfFeeds, drain, type Counter } from '../feed/batches.js';
import { countsOf, feedsBetween, type FeedOptions, type SyncResult } from '../feed/feed-target.js';
import { isInHistory, markAt } from '../feed/plan.js';
import { foreignTarget } from '../feed/target.js';
import type { Bucket } from './bucket.js';

const TRANSFERS_AT_ONCE = 8;

const entryName = (commit: number): string => `_log/${commitName(commit)}.json`;

/** The files of some commits. Those of a day since replaced or undone are copied too, but only where `canHave` them. */
function filesOf(
  entries: readonly Entry[],
  calendar: readonly DayRef[],
  canHave: (file: FileRef) => boolean,
): FileRef[] {
  const current = new Set(calendar.map(({ date, commit }) => `${date} ${commit}`));
  return entries.flatMap(({ commit, days }) =>
    days.flatMap((day) =>
      [...changeFilesOf(day), ...day.rejects].filter((file) => current.has(`${day.date} ${commit}`) || canHave(file)),
    ),
  );
}

async function transfer<T>(
  stage: string,
  items: readonly T[],
  { onProgress, signal }: Control,
  move: (item: T) => Promise<void>,
): Promise<void> {
  let done = 0;
  await inParallel(TRANSFERS_AT_ONCE, items, async (item) => {
    signal?.throwIfAborted();
    await move(item);
    onProgress?.({ stage, done: ++done, total: items.length, unit: 'tasks' });
  });
}

function damagedCopy(bucket: Bucket, name: string): BaliseError {
  return new BaliseError(
    'STORE_DAMAGED',
    `${bucket.url}/${name} does not match its checksum.`,
    'Sync the store there again with --full.',
  );
}

async function fetchEntry(bucket: Bucket, commit: number): Promise<Sealed<Entry>> {
  const entry = unseal<Entry>(await bucket.read(entryName(commit)));
  if (entry === null) throw damagedCopy(bucket, entryName(commit));
  return entry;
}

/**
 * A copy stands at its last entry that has a manifest. A sync uploads only the store's last manifest, and that entry
 * after all else, so the copy moves from one whole state to the next.
 */
function wholeCommit(names: ReadonlySet<string>): number {
  const commits = [...names].map((name) => Number(/^_data\/manifests\/(\d{12})-/.exec(name)?.[1] ?? 0));
  return commits.filter((commit) => names.has(entryName(commit))).reduce((a, b) => Math.max(a, b), 0);
}

export async function copyStore(
  store: Store,
  bucket: Bucket,
  { full, dryRun }: FeedOptions,
  control: Control,
): Promise<SyncResult> {
  const head = store.entry(store.commit);
  const names = new Set((await bucket.list()).map(({ name }) => name));
  const logged = [...names].filter((name) => /^_log\/\d{12}\.json$/.test(name)).sort();
  const last =
    logged.length === 0 ? null : (await fetchEntry(bucket, Number(logged[logged.length - 1].slice(5, 17)))).body;
  if (last && last.storeId !== head.storeId) throw foreignTarget(bucket.url, 'is a copy of another store');
  if (last && !isInHistory(store, last)) throw foreignTarget(bucket.url, 'has commits that this store never made');

  const at = wholeCommit(names);
  const from = at === 0 ? null : markAt(store, at, null);
  const to = markAt(store, store.commit, null);
  const counter: Counter = { INSERT: 0, UPDATE: 0, DELETE: 0 };
  const { feeds, reload } = feedsBetween(store, 'table', from, to, full);
  if (reload) counter.INSERT = store.state?.keys ?? 0;
  else await drain(batchesOfFeeds(feeds, counter, control));
  const result = {
    from: from?.date ?? null,
    to: to.date,
    ...countsOf(counter),
    reloaded: reload,
    dryRun,
    warnings: [],
  };
  if (dryRun || (at === store.commit && !full)) return result;

  const nameOf = ({ path }: { path: string }): string => relative(store.layout.root, path);
  const commits = Array.from({ length: store.commit }, (_, i) => i + 1).slice(full ? 0 : at);
  const current = [...(store.state?.files ?? []), head.manifest];
  const files = [
    ...filesOf(
      commits.map((commit) => store.entry(commit)),
      store.calendar,
      (file) => hasContent(file.path, file),
    ),
    ...current,
  ].filter((file) => full || !names.has(nameOf(file)));
  // A manifest left by a sync that was cut short would make its entry look whole, so that is cleared first.
  for (const name of names)
    if (name.startsWith('_data/manifests/') && name.slice(16, 28) > commitName(at) && name !== nameOf(head.manifest))
      await bucket.remove(name);
  await transfer('upload', files, control, (file) => bucket.write(nameOf(file), readChecked(file)));
  for (const commit of commits.filter((each) => full || !names.has(entryName(each)))) {
    await bucket.write(entryName(commit), readFileSync(store.layout.entry(commit)), !names.has(entryName(commit)));
  }

  // The generation before stays, for a restore that is under way.
  const previous = at === 0 || at === store.commit ? [] : await generationOf(bucket, at);
  const kept = new Set([...current.map(nameOf), ...previous]);
  await transfer(
    'prune',
    [...names].filter((name) => /^_data\/(rows|manifests)\//.test(name) && !kept.has(name)),
    control,
    (name) => bucket.remove(name),
  );
  return result;
}

async function generationOf(bucket: Bucket, commit: number): Promise<string[]> {
  const { path } = (await fetchEntry(bucket, commit)).body.manifest;
  const { state } = JSON.parse((await bucket.read(path)).toString()) as Manifest;
  return [path, ...(state?.files.map((file) => file.path) ?? [])];
}

/** Brings a copy back into a new folder, checking every file. The store appears only once it is whole. */
export async function restoreStore(bucket: Bucket, folder: string, control: Control): Promise<Log> {
  const layout = new StoreLayout(folder);
  const refuseIfStore = (): void => {
    if (readHead(layout) !== null)
      throw new BaliseError('OUTPUT_REFUSED', `${layout.root} is a store already.`, 'Name a new folder with --store.');
  };
  refuseIfStore();
  const names = new Set((await bucket.list()).map(({ name }) => name));
  const last = wholeCommit(names);
  if (last === 0)
    throw new BaliseError(
      'SOURCE_UNREADABLE',
      `${bucket.url} holds no copy of a store.`,
      'Give the URL that `balise sync` was given.',
    );

  await withLock(layout, async (scratch) => {
    refuseIfStore();
    const draft = new StoreLayout(join(scratch.dir, 'store'));
    const written: string[] = [];
    const fetch = async ({ path, sha256: expected }: { path: string; sha256?: string }): Promise<void> => {
      const name = relative(draft.root, path);
      const bytes = isWithin(draft.root, path) ? await bucket.read(name) : null;
      if (bytes === null || (expected !== undefined && sha256(bytes) !== expected)) throw damagedCopy(bucket, name);
      mkdirSync(dirname(path), { recursive: true });
      writeFileSync(path, bytes);
      written.push(path, dirname(path));
    };
    const commits = Array.from({ length: last }, (_, i) => i + 1);
    await transfer('log', commits, control, (commit) => fetch({ path: draft.entry(commit) }));
    const head = readEntry(draft, last).body;
    await fetch(head.manifest);
    const { calendar, state } = readManifest(draft, head);
    const entries = commits.map((commit) => readEntry(draft, commit).body);
    const files = [
      ...filesOf(entries, calendar, ({ path }) => names.has(relative(draft.root, path))),
      ...(state?.files ?? []),
    ];
    await transfer('download', files, control, fetch);
    await flush([
      ...new Set([...written, draft.data, ...listFolder(draft.data).map((name) => join(draft.data, name))]),
    ]);

    remove(layout.data);
    renameSync(draft.data, layout.data);
    renameSync(draft.log, layout.log);
    await publish(Store.open(folder), scratch.dir);
  });
  return log({ store: folder });
}

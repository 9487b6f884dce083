import { randomUUID } from 'node:crypto';
import { BaliseError, damaged, inParallel, sha256, uniqueName } from '#core';
import { locationOf } from '#storage';
import type { Files } from '../files/files.js';
import { readChecked } from '../log/checked.js';
import { advanceManifest, type Draft } from '../log/draft.js';
import {
  descriptorFileOf,
  entryDayOf,
  FORMAT,
  parquetFilesOf,
  rowFilesOf,
  type Day,
  type Entry,
  type FileRef,
  type FurtherDay,
  type Manifest,
  type Origin,
  type State,
} from '../log/format.js';
import { entryKey, FOLDERS, isIn, runPrefix, type FileKind } from '../log/layout.js';
import { seal, unseal, type Sealed } from '../log/sealed-json.js';
import { checkpointsDue } from '../read/checkpoint.js';
import { Store } from '../read/store.js';
import { nextCatalogue } from './catalogue.js';
import { ensurePublishedFile } from './finish-commit.js';

/** How often an entry is sent before its fate is given up as unknown. */
const ENTRY_ATTEMPTS = 3;

/** A commit whose files are all in the store and flushed. Only its entry is missing. */
export interface PreparedCommit {
  readonly entry: Sealed<string>;
  readonly store: Store;
}

/** A copy's days come from its origin alone, or they could not be proven. */
function originAfter({ head, location }: Store, { origin, kind }: Draft): Origin | undefined {
  const kept = head?.body.origin;
  if (origin !== undefined || kept === undefined) return origin;
  if (kind === 'repair' || kind === 'prune') return { ...kept, seen: [] };
  throw new BaliseError(
    'USAGE',
    `${location} is a copy that \`balise ${kept.isPublication === true ? 'publish' : 'follow'}\` keeps, and takes days in no other way.`,
    'That command’s --full takes again any day that is damaged. For days of your own, name another store with --store.',
  );
}

/** Puts all that a draft needs into the store, under keys that name the next commit and this run. */
export async function prepareCommit(store: Store, given: Draft, run: string, files: Files): Promise<PreparedCommit> {
  const { storage } = store;
  const commit = store.commit + 1;
  const origin = originAfter(store, given);
  const draft = await withFilesInStore(given, files);
  const advanced = advanceManifest(store.manifest, draft, commit);

  const { state, calendar, checkpoints: kept } = advanced.manifest;
  const wanted = [...(draft.checkpoints ?? [])];
  const present = [...kept, ...wanted].map(({ date }) => date);
  const due = checkpointsDue(calendar, present, files.sizes).at(-1);
  if (state && due !== undefined && due === calendar.at(-1)?.date) wanted.push({ date: due, state });
  const checkpoints = await inParallel(wanted, async ({ date, state: table }) => {
    const { path } = await files.put('checkpoints', `${date}.json`, Buffer.from(seal(table).body));
    return { date, path };
  });

  const catalogue = await nextCatalogue(store, draft, calendar, run, files);
  const manifest: Manifest = { ...advanced.manifest, checkpoints: [...kept, ...checkpoints], catalogue };
  const manifestBytes = Buffer.from(JSON.stringify(manifest));
  const manifestFile = { path: `${FOLDERS.manifests}/${runPrefix(commit, run)}.json`, sha256: sha256(manifestBytes) };
  const days = await inParallel(draft.days, async (day) =>
    entryDayOf(day, await files.put('days', `${day.date}.json`, Buffer.from(JSON.stringify(day)))),
  );
  await storage.put(manifestFile.path, manifestBytes);

  // The index is not flushed: a lost bucket only costs a slow day.
  const needed = [
    ...draft.days.flatMap(parquetFilesOf),
    ...days.flatMap((day) => descriptorFileOf(day) ?? []),
    ...[state, ...wanted.map((checkpoint) => checkpoint.state)].flatMap(rowFilesOf),
    ...checkpoints,
    ...catalogue,
    manifestFile,
  ];
  await storage.flush([
    ...new Set(needed.map(({ path }) => path).filter((path) => path.includes(runPrefix(commit, run)))),
  ]);
  if (commit === 1) await ensurePublishedFile(storage);

  const body: Entry = {
    format: FORMAT,
    storeId: store.head?.body.storeId ?? randomUUID(),
    commit,
    run,
    kind: draft.kind,
    time: new Date().toISOString(),
    days,
    dropped: advanced.dropped,
    horizon: manifest.horizon,
    manifest: manifestFile,
    previous: store.head?.sha256 ?? null,
    hasSpares: true,
    origin,
  };
  const entry = seal(body);
  return { entry, store: new Store(storage, { sha256: entry.sha256, body }, manifest, store.damage) };
}

function isInStore(kind: FileKind, { at, path }: FileRef): boolean {
  return at === undefined && isIn(kind, path);
}

/** Copies in the files that lie elsewhere. An object that needs no copy stays the very same. */
async function withFilesInStore(draft: Draft, files: Files): Promise<Draft> {
  const bringIn = <File extends FileRef>(kind: FileKind, list: readonly File[]): Promise<File[]> =>
    inParallel(list, async (file) => {
      if (isInStore(kind, file)) return file;
      const name = `part-${uniqueName()}.parquet`;
      return { ...file, at: undefined, ...(await files.put(kind, name, await readChecked(files.store, file))) };
    });
  const bringState = async (state: State): Promise<State> => {
    if (rowFilesOf(state).every((file) => isInStore('rows', file))) return state;
    const further = state.further && { ...state.further, files: await bringIn('rows', state.further.files) };
    return { ...state, files: await bringIn('rows', state.files), further };
  };
  const bringChanges = async <Table extends Day | FurtherDay>(table: Table): Promise<Table> => ({
    ...table,
    closing: await bringIn('changes', table.closing),
    changes: await bringIn('changes', table.changes),
  });
  const bringDay = async (day: Day): Promise<Day> => ({
    ...(await bringChanges(day)),
    further: day.further && (await bringChanges(day.further)),
    rejects: await bringIn('changes', day.rejects),
    carriedKeys: day.carriedKeys && (await bringIn('changes', day.carriedKeys)),
    remarks: day.remarks && (await bringIn('changes', day.remarks)),
  });
  return {
    ...draft,
    days: await inParallel(draft.days, bringDay, 1),
    state: draft.state && (await bringState(draft.state)),
    checkpoints: await inParallel(
      draft.checkpoints ?? [],
      async ({ date, state }) => ({ date, state: await bringState(state) }),
      1,
    ),
  };
}

/**
 * Creates the log entry, which is the commit. False if another writer took that number first. A reply may be lost, so
 * whenever the answer is not a plain yes, the entry that is there decides. A failure leaves the outcome unknown.
 */
export async function createEntry({ entry, store: { storage, commit } }: PreparedCommit): Promise<boolean> {
  const [key, bytes] = [entryKey(commit), Buffer.from(entry.body)];
  let failure: unknown = damaged(`The log entry ${locationOf(storage, key)} cannot be read back.`);
  for (let attempt = 0; attempt < ENTRY_ATTEMPTS; attempt++) {
    const [created] = await Promise.allSettled([storage.create(key, bytes)]);
    if (created.status === 'fulfilled' && created.value) return true;
    if (created.status === 'rejected') failure = created.reason;
    try {
      const found = await storage.get(key);
      const winner = found && unseal(found)?.sha256;
      if (winner === entry.sha256) await storage.flush([key]);
      if (winner) return winner === entry.sha256;
    } catch (error) {
      failure = error;
    }
  }
  const { code, message, hint } = BaliseError.from(failure);
  throw new BaliseError(code, message, `${hint} The commit may have been made: \`balise log\` will say.`, {
    cause: failure,
  });
}

import { inParallel, messageOf, unlessDamaged, type Finding } from '#core';
import type { Storage } from '#storage';
import { advanceDeltaLog } from '../delta/delta-log.js';
import { publishedCommit, readEntry, readManifest } from '../log/entries.js';
import type { Entry } from '../log/format.js';
import { entryKey, PUBLISHED } from '../log/layout.js';
import { seal } from '../log/sealed-json.js';
import { Store } from '../read/store.js';
import { deltaTablesOf, isUpgraded } from './delta-tables.js';
import { showPublicFolders } from './public-folders.js';
import { writeSpares } from './spares.js';
import { sweep } from './sweep.js';

/** Without `_published`, files of a commit that the log lacks are taken to mean that its entry was lost. */
export async function ensurePublishedFile(storage: Storage): Promise<void> {
  await storage.create(PUBLISHED, Buffer.from(seal(0).body));
}

/** The commit before the last; null if there is none, or its manifest is gone. */
export async function previousOf({ storage, commit }: Store): Promise<Store | null> {
  const head = commit > 1 ? await unlessDamaged(readEntry(storage, commit - 1)) : null;
  const manifest = head && (await unlessDamaged(readManifest(storage, head.body)));
  return manifest && new Store(storage, head, manifest);
}

/** The first commit that has spares also gives them to all the commits before it. */
async function writeMissingSpares(
  store: Store,
  entries: readonly Entry[],
  published: number,
  before: Store | null,
): Promise<void> {
  if (store.head?.body.hasSpares !== true) return;
  const last = published === 0 ? null : await unlessDamaged((before ?? store).entry(published));
  await writeSpares(store, published === 0 || last?.hasSpares === true ? entries : await store.entriesFrom(1));
}

/**
 * Does all that follows a commit: the public folders, the spares, the Delta logs and the sweep. It is safe to interrupt and
 * to repeat, and the next writer finishes what one left undone. `previous` saves reading that commit again.
 *
 * A sweep that fails only leaves garbage, so it gives a finding. Any other failure is thrown.
 */
export async function finishCommit(store: Store, previous?: Store | null): Promise<Finding[]> {
  const { storage, commit } = store;
  if (commit === 0) return [];
  const published = await publishedCommit(storage);
  if (published !== null && published >= commit) return showPublicFolders(store, []).then(() => []);
  if (published === null) await ensurePublishedFile(storage);
  // A writer may have died between creating its entry and flushing it.
  if (previous === undefined) await storage.flush([entryKey(commit)]);

  const entries = await store.entriesFrom((published ?? 0) + 1);
  const before = previous === undefined ? await previousOf(store) : previous;
  await showPublicFolders(store, entries);
  // In a bucket each of these takes a few round trips, so they run together.
  const steps = [
    () => writeMissingSpares(store, entries, published ?? 0, before).then(() => []),
    ...deltaTablesOf(store, before).map((table) => () => advanceDeltaLog(storage, table)),
  ];
  const obsolete = await inParallel(steps, (step) => step());
  const findings: Finding[] = [];
  try {
    await storage.delete(obsolete.flat());
    if (isUpgraded(store)) await sweep(store, before, entries);
  } catch (error) {
    findings.push({ code: 'sweep-failed', error: messageOf(error) });
    // What a prune removes must go, so each writer tries again until it has.
    if (entries.some(({ kind }) => kind === 'prune')) return findings;
  }
  await storage.put(PUBLISHED, Buffer.from(seal(commit).body));
  await storage.flush([PUBLISHED]);
  return findings;
}

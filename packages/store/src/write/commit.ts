import { randomUUID } from 'node:crypto';
import { linkSync, mkdirSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { BaliseError, systemCode } from '#core';
import { flush, sha256 } from '#storage';
import { advanceManifest, FORMAT, type Draft, type Entry } from '../log/format.js';
import { seal } from '../log/sealed-json.js';
import { Store } from '../read/store.js';
import { moveDay, moveEntry, moveState, toDisk, type Move } from '../relocate.js';
import { commitPrefix } from './sweep.js';

/** Puts the draft's files on the disk, then creates the next log entry. That one link is the commit. */
export async function commit(store: Store, draft: Draft, run: { id: string; dir: string }): Promise<Store> {
  const { layout } = store;
  const number = store.commit + 1;
  const changes = join(layout.changes, commitPrefix(number, run.id));
  for (const folder of [changes, layout.rows, layout.manifests, layout.log]) mkdirSync(folder, { recursive: true });

  const added: string[] = [];
  const into =
    (folder: string): Move =>
    (path) => {
      if (dirname(path) === folder) return path;
      const target = join(folder, basename(path));
      linkSync(path, target);
      added.push(target);
      return target;
    };
  const days = draft.days.map((day) => moveDay(day, into(changes)));
  const state = draft.state && moveState(draft.state, into(layout.rows));

  const { manifest, dropped } = advanceManifest(store.manifest, { ...draft, days, state }, number);
  const manifestPath = join(layout.manifests, `${commitPrefix(number, run.id)}.json`);
  const manifestText = JSON.stringify({ ...manifest, state: state && moveState(state, toDisk(layout.root)) });
  writeFileSync(manifestPath, manifestText);

  const entry: Entry = {
    format: FORMAT,
    storeId: store.head?.body.storeId ?? randomUUID(),
    commit: number,
    run: run.id,
    kind: draft.kind,
    time: new Date().toISOString(),
    days,
    dropped,
    manifest: { path: manifestPath, sha256: sha256(manifestText) },
    previous: store.head?.sha256 ?? null,
  };
  const sealed = seal(moveEntry(entry, toDisk(layout.root)));
  const entryDraft = join(run.dir, basename(layout.entry(number)));
  writeFileSync(entryDraft, sealed.body);

  await flush([
    ...added,
    manifestPath,
    entryDraft,
    changes,
    layout.changes,
    layout.rows,
    layout.manifests,
    layout.data,
    layout.root,
  ]);
  createOnce(entryDraft, layout.entry(number));
  await flush([layout.log]);
  return new Store(layout, { sha256: sealed.sha256, body: entry }, manifest);
}

function createOnce(draft: string, entry: string): void {
  try {
    linkSync(draft, entry);
  } catch (error) {
    if (systemCode(error) !== 'EEXIST') throw error;
    throw new BaliseError(
      'STORE_BUSY',
      `Another writer created ${entry} first.`,
      'Nothing of this run was committed. Run it again.',
    );
  }
}

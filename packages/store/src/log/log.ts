import { BaliseError } from '#core';
import { damaged, listFolder, readIfPresent } from '#storage';
import { readChecked } from '../files/data-file.js';
import { fromDisk, moveEntry, moveState } from '../relocate.js';
import { FORMAT, type Entry, type Manifest } from './format.js';
import type { StoreLayout } from './layout.js';
import { unseal, type Sealed } from './sealed-json.js';

/** The number of the last commit that the public folders show; 0 if none or unknown. */
export function publishedCommit(layout: StoreLayout): number {
  const bytes = readIfPresent(layout.published);
  return (bytes && unseal<number>(bytes)?.body) ?? 0;
}

export function lastNumberIn(folder: string): number {
  return parseInt(listFolder(folder).findLast((name) => /^\d{12}(-|\.json$)/.test(name)) ?? '0', 10);
}

/** The number of the last commit; 0 if there is none. */
export function lastCommit(layout: StoreLayout): number {
  // Read first, because a writer may commit and publish between the two reads.
  const published = publishedCommit(layout);
  const listed = lastNumberIn(layout.log);
  // Without that witness, the data says how far the log went. Entries that are lost must not pass for never written.
  const written = published === 0 && listed > 0 ? lastNumberIn(layout.changes) : 0;
  return Math.max(listed, published, written);
}

export function readEntry(layout: StoreLayout, commit: number): Sealed<Entry> {
  const path = layout.entry(commit);
  const bytes = readIfPresent(path);
  if (bytes === null) throw damaged(`The log entry ${path} is missing.`);
  const entry = unseal<Entry>(bytes);
  if (entry?.body.commit !== commit) throw damaged(`The log entry ${path} does not match its checksum.`);
  if (entry.body.format > FORMAT) {
    throw new BaliseError(
      'STORE_UNSUPPORTED',
      `${layout.root} has format ${entry.body.format}; this Balise reads up to ${FORMAT}.`,
      'Upgrade Balise.',
    );
  }
  return { sha256: entry.sha256, body: moveEntry(entry.body, fromDisk(layout.root)) };
}

export function readManifest(layout: StoreLayout, entry: Entry): Manifest {
  const manifest = JSON.parse(readChecked(entry.manifest).toString()) as Manifest;
  return { ...manifest, state: manifest.state && moveState(manifest.state, fromDisk(layout.root)) };
}

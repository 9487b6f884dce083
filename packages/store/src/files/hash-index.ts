import { appendFileSync, mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import { asWords, foldName } from '#core';
import { listFolder, readIfPresent, remove, sha256, uniqueName } from '#storage';
import type { State } from '../log/format.js';
import type { StoreLayout } from '../log/layout.js';

/**
 * The zones' hashes behind a table: one file a bucket, in `_index/<stamp>-<buckets>-<prefix>/`.
 *
 *     │ entries │ CRC-32 of the entries, u32 LE │ label: "<stamp>-<buckets>-<prefix>/<bucket>" │
 *
 * The label is added once the day is committed, so a bucket is never taken for another's, or another day's.
 */
export interface IndexBucket {
  readonly path: string;
  readonly label: string;
}

export interface HashIndex {
  readonly prefix: number;
  readonly buckets: readonly IndexBucket[];
}

/** An index that a day has written in its scratch folder. With no file, it only tells the next day what prefix to use. */
export interface WrittenIndex {
  readonly prefix: number;
  readonly files: readonly string[];
}

const CRC_BYTES = 4;

/** An index holds only for the table and the rules that it was made from. */
function stampOf({ digest, settings }: State): string {
  return sha256(JSON.stringify([digest, settings.key.map(foldName), settings.duplicates])).slice(0, 32);
}

function bucketsOf(layout: StoreLayout, name: string, length: number): IndexBucket[] {
  return Array.from({ length }, (_, bucket) => ({
    path: join(layout.index, name, String(bucket)),
    label: `${name}/${bucket}`,
  }));
}

export function findIndex(layout: StoreLayout, state: State): HashIndex | null {
  const pattern = new RegExp(`^${stampOf(state)}-\\d{1,4}-[1-9]\\d{0,3}$`);
  const name = listFolder(layout.index).find((candidate) => pattern.test(candidate));
  if (name === undefined) return null;
  const [, buckets, prefix] = name.split('-').map(Number);
  return { prefix, buckets: bucketsOf(layout, name, buckets) };
}

/** Null if the bucket is missing, damaged or another's. */
export function readIndexBucket({ path, label }: IndexBucket): Int32Array | null {
  const bytes = readIfPresent(path);
  const end = (bytes?.length ?? 0) - label.length - CRC_BYTES;
  if (bytes === null || end < 0 || bytes.toString('latin1', end + CRC_BYTES) !== label) return null;
  const entries = bytes.subarray(0, end);
  return crc32(entries) === bytes.readUInt32LE(end) ? asWords(entries) : null;
}

export function writeIndexBucket(path: string, entries: Uint8Array): void {
  const checksum = Buffer.alloc(CRC_BYTES);
  checksum.writeUInt32LE(crc32(entries));
  writeFileSync(path, entries, { flag: 'wx' });
  appendFileSync(path, checksum);
}

/** Not flushed: a lost bucket only costs a slow day. */
export function publishIndex(
  layout: StoreLayout,
  state: State,
  { prefix, files: written }: WrittenIndex,
  scratch: string,
): void {
  const name = `${stampOf(state)}-${written.length}-${prefix}`;
  const draft = join(scratch, `index-${uniqueName()}`);
  mkdirSync(draft);
  for (const [bucket, { label }] of bucketsOf(layout, name, written.length).entries()) {
    appendFileSync(written[bucket], label);
    renameSync(written[bucket], join(draft, String(bucket)));
  }
  remove(layout.index);
  mkdirSync(layout.index);
  renameSync(draft, join(layout.index, name));
}

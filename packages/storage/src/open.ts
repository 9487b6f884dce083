import { resolve } from 'node:path';
import { BaliseError, isUrl, redactUrl } from '#core';
import { HttpStorage, type HttpAccess } from './http/http-storage.js';
import { LocalStorage } from './local/local-storage.js';
import { S3Storage } from './s3/s3-storage.js';
import type { Storage } from './storage.js';

const mounted = new Map<string, Storage>();

/** Lets this thread open a storage that no path or URL leads to, such as one in memory. Returns what undoes that. */
export function mountStorage(storage: Storage): () => void {
  mounted.set(storage.location, storage);
  return () => mounted.delete(storage.location);
}

export function isWebUrl(location: string): boolean {
  return /^https?:\/\//i.test(location);
}

/** A location appears in messages and in tasks, so it holds no secret. */
function normalWebUrl(typed: string): string {
  const url = URL.canParse(typed) ? new URL(typed) : null;
  if (url && url.username + url.password + url.search === '')
    return url.origin + url.pathname.replace(/\/+(index\.html)?$/, '');
  throw new BaliseError(
    'USAGE',
    `${redactUrl(typed)} is not a plain URL of a folder, with no password and no query.`,
    'A token goes in BALISE_STORE_TOKEN, or in a feed, under `headers`.',
  );
}

/** A location as a user typed it, in the one form that storages know: an absolute path, or a URL with no final slash. */
export function normalLocation(typed: string): string {
  if (mounted.has(typed)) return typed;
  // One slash is enough to tell a URL: a shell or a path function may have eaten the other.
  if (!/^[a-z][a-z0-9+.-]+:\//i.test(typed)) return resolve(typed);
  if (isWebUrl(typed)) return normalWebUrl(typed);
  const bucket = /^s3a?:\/\/([\w.-]+(?:\/.*?)??)\/*$/is.exec(typed);
  if (bucket && !/\/\.{0,2}\/|\/\.{1,2}$/.test(bucket[1])) return `s3://${bucket[1]}`;
  throw new BaliseError(
    'USAGE',
    `${redactUrl(typed)} is neither a folder nor a well-formed URL of S3 or of the web.`,
    'Give a path, or s3://BUCKET/PREFIX. Credentials go in AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY.',
  );
}

/** Opening costs nothing, and does not look at what is there. A new kind of storage gets its scheme here. */
export function openStorage(typed: string, access?: HttpAccess): Storage {
  const location = normalLocation(typed);
  if (isWebUrl(location)) return new HttpStorage(location, access);
  return mounted.get(location) ?? (isUrl(location) ? new S3Storage(location) : new LocalStorage(location));
}

/** The storage that directly holds what a location names, and its key there. The key of a whole bucket is empty. */
export function openParent(typed: string): { storage: Storage; key: string } {
  const location = normalLocation(typed);
  if (/^\w+:\/\/[^/]*$/.test(location)) return { storage: openStorage(location), key: '' };
  const slash = location.lastIndexOf('/');
  return { storage: openStorage(location.slice(0, slash) || '/'), key: location.slice(slash + 1) };
}

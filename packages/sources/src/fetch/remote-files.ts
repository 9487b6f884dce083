import type { Job } from '#runtime';
import { locationOf, openParent } from '#storage';
import { sourceChanged, type SourceFile } from '../files/source-file.js';
import { spool, withProgress } from '../files/spool.js';

/** An object in a bucket. */
export interface RemoteFile {
  readonly url: string;
  /** Its path under the URL that was listed; empty if that URL is its own. */
  readonly name: string;
  readonly size: number;
}

/** The object that a URL names, or else all those under it. */
export async function remoteFilesAt(url: string): Promise<RemoteFile[]> {
  const { storage, key } = openParent(url);
  const found = await storage.list(key);
  const exact = found.filter((object) => object.key === key);
  const folder = key === '' ? '' : `${key}/`;
  return (exact.length > 0 ? exact : found.filter((object) => object.key.startsWith(folder))).map((object) => ({
    url: locationOf(storage, object.key),
    name: object.key.slice(folder.length),
    size: object.size,
  }));
}

export async function fetchFile(job: Job, { url, size }: RemoteFile): Promise<SourceFile> {
  const { storage, key } = openParent(url);
  const chunks = await storage.stream(key);
  if (chunks === null) throw sourceChanged({ name: url });
  return spool(job, url, withProgress(job, 'download', size, chunks));
}

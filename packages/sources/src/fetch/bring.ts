import { inParallel, isUrl } from '#core';
import { jobWithin, type Job, type Stage } from '#runtime';
import { checkUnchanged, type SourceFile } from '../files/source-file.js';
import { chunksOf, spool } from '../files/spool.js';

/** A file that a source names: on this machine, in an S3 bucket, or at an http(s) URL. */
export type Origin = SourceFile | { readonly url: string };

const FETCHES_AT_ONCE = 4;

function bucketOf(location: string): string | undefined {
  return /^s3:\/\/([^/]+)/.exec(location)?.[1];
}

/** Tasks reach the disk that holds the scratch space, or else the S3 bucket that does. */
function isInReach({ run }: Job, origin: Origin): boolean {
  return 'path' in origin && bucketOf(origin.path) === bucketOf(run.dir);
}

async function copyIn(job: Job, origin: Origin): Promise<SourceFile> {
  if ('url' in origin) return (await import('./download.js')).download(job, origin.url);
  const copy = await spool(job, origin.name, chunksOf(job, isUrl(origin.path) ? 'download' : 'upload', origin));
  if (!isUrl(origin.path)) await checkUnchanged(origin);
  return copy;
}

/** Copies a remote file to the scratch space. Null if that fails: the driver then tries, and says what is wrong. */
export const fetchOnWorker: Stage<Origin, SourceFile | null> = {
  name: 'fetch',
  module: '#sources/stages',
  // A worker may have no way to the internet, or no credentials for that bucket.
  run: (origin, { run }) => copyIn(jobWithin(run), origin).catch(() => null),
};

/** The files, each where the job's tasks can read it. A cluster's workers share out the fetching of several. */
export async function bringInReach(job: Job, origins: readonly Origin[]): Promise<SourceFile[]> {
  const remote = origins.filter((origin) => !isInReach(job, origin) && ('url' in origin || isUrl(origin.path)));
  const isShared = remote.length > 1 && !job.runtime.executor.isLocal;
  const fetched = isShared ? await job.map(fetchOnWorker, remote) : [];
  const bring = async (origin: Origin): Promise<SourceFile> =>
    'path' in origin && isInReach(job, origin) ? origin : (fetched[remote.indexOf(origin)] ?? copyIn(job, origin));
  // Progress is reported file by file, so on a terminal they go one at a time.
  const files = await inParallel(origins, bring, job.runtime.executor.isLocal ? 1 : FETCHES_AT_ONCE);
  // An object is copied block by block, and could have been replaced between two.
  await checkUnchanged(...remote.filter((origin) => 'path' in origin));
  return files;
}

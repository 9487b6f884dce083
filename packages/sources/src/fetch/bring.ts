import { inParallel, isUrl, messageOf, type Finding } from '#core';
import { withJobWithin, type Job, type Stage } from '#runtime';
import { checkUnchanged, type SourceFile } from '../files/source-file.js';
import { chunksOf, spool } from '../files/spool.js';

/** A file that a source names: on this machine, in an S3 bucket, or at an http(s) URL. */
export type Origin = SourceFile | { readonly url: string };

const FETCHES_AT_ONCE = 4;
const MAX_FETCH_MS = 600_000;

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
  checkUnchanged(origin);
  return copy;
}

/**
 * Copies a remote file to the scratch space, or says why it could not. The driver then tries: a worker may have no way to
 * the internet, or no credentials for that bucket, and a slow download must not pass for a hung task.
 */
export const fetchOnWorker: Stage<Origin, SourceFile | string> = {
  name: 'fetch',
  module: '#sources/stages',
  run: (origin, { run }) => withJobWithin(run, (job) => copyIn(job, origin), MAX_FETCH_MS).catch(messageOf),
};

/** The files, each where the job's tasks can read it. A cluster's workers share out the fetching of several. */
export async function bringInReach(
  job: Job,
  origins: readonly Origin[],
  findings: Finding[] = [],
): Promise<SourceFile[]> {
  const remote = origins.filter((origin) => !isInReach(job, origin) && ('url' in origin || isUrl(origin.path)));
  const { isLocal } = job.runtime.executor;
  const fetched = remote.length > 1 && !isLocal ? await job.map(fetchOnWorker, remote) : [];
  const bring = async (origin: Origin): Promise<SourceFile> => {
    const file = 'path' in origin && isInReach(job, origin) ? origin : fetched[remote.indexOf(origin)];
    return typeof file === 'object' ? file : copyIn(job, origin);
  };
  // Progress is reported file by file, so on a terminal they go one at a time.
  const files = await inParallel(origins, bring, isLocal ? 1 : FETCHES_AT_ONCE);
  const reasons = fetched.filter((each) => typeof each === 'string');
  if (reasons.length > 0) findings.push({ code: 'fetched-by-master', count: reasons.length, error: reasons[0] });
  return files;
}

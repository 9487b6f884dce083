import { tmpdir } from 'node:os';
import type { DuckDBConnection } from '@duckdb/node-api';
import { isUrl } from '#core';
import { openDuckDb, withDuckDb, type DuckDbOptions, type Job, type OpenDuckDb } from '#runtime';

// Starting DuckDB costs several times as much as converting a small file, and a table may come in hundreds of parts.

const shared = new WeakMap<Job, { opened?: Promise<OpenDuckDb> }>();

function optionsOf({ localDir, signal, runtime: { executor } }: Job): DuckDbOptions {
  return {
    scratch: isUrl(localDir) ? tmpdir() : localDir,
    signal,
    threads: executor.isLocal ? executor.slots : undefined,
  };
}

/** Runs `work`, whose conversions all use one DuckDB. It is started only if there is one. */
export async function sharingDuckDb<T>(job: Job, work: () => Promise<T>): Promise<T> {
  const scope: { opened?: Promise<OpenDuckDb> } = {};
  shared.set(job, scope);
  try {
    return await work();
  } finally {
    shared.delete(job);
    (await scope.opened)?.close();
  }
}

/** Runs `work` on the DuckDB that the job shares, or else on one of its own. */
export async function withJobDuckDb<T>(job: Job, work: (db: DuckDBConnection) => Promise<T>): Promise<T> {
  const scope = shared.get(job);
  if (scope === undefined) return withDuckDb(optionsOf(job), work);
  const { db } = await (scope.opened ??= openDuckDb(optionsOf(job)));
  job.stopIfCancelled();
  return work(db);
}

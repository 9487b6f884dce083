import { createReadStream } from 'node:fs';
import pRetry from 'p-retry';
import type { Postgres } from '#connectors/postgres/postgres';
import { BaliseError, silenceMs } from '#core';
import type { Job } from '#runtime';
import { requireVariables, type Environment } from './pipeline.js';

/** What a server that is not up yet says, or its container, or a proxy before it. A refused login is none of these. */
const NOT_UP =
  /ECONNREFUSED|ECONNRESET|EHOSTUNREACH|ENOTFOUND|EAI_AGAIN|terminated unexpectedly|the database system is|le système de bases? de données/i;

function isNotUp(error: unknown): error is BaliseError {
  return error instanceof BaliseError && NOT_UP.test(error.message);
}

/** Waits for a server that is still starting, as long as for one that has fallen silent. */
export async function connectPostgres(job: Job, environment: Environment, defaultHost: string): Promise<Postgres> {
  const [database, user, password] = requireVariables(environment, [
    'POSTGRES_DB',
    'POSTGRES_USER',
    'POSTGRES_PASSWORD',
  ]);
  const config = {
    host: environment.POSTGRES_HOST ?? defaultHost,
    port: Number(environment.POSTGRES_PORT ?? 5432),
    database,
    user,
    password,
  };
  const connector = await import('#connectors/postgres/postgres');
  const deadline = performance.now() + silenceMs();
  try {
    return await pRetry(() => connector.Postgres.connect(config, job.signal, job.report), {
      forever: true,
      minTimeout: 100,
      maxTimeout: 2000,
      signal: job.signal,
      shouldRetry: (error) => isNotUp(error) && performance.now() < deadline,
      onFailedAttempt(error) {
        const done = error.attemptNumber;
        if (isNotUp(error)) job.report({ stage: 'waiting for PostgreSQL', done, total: 0, unit: 'tasks' });
      },
    });
  } catch (error) {
    job.stopIfCancelled();
    if (!isNotUp(error)) throw error;
    const waited = `It was waited for ${silenceMs() / 1000} s, which BALISE_SILENCE_SECONDS sets.`;
    throw new BaliseError(error.code, error.message, `${waited} ${error.hint}`, { cause: error });
  }
}

/** The options that make DuckDB write what `copyFiles` reads. */
export const COPY_CSV = '(FORMAT csv, HEADER false)';

/** `into` is a quoted table with its columns. Gives the rows copied. */
export function copyFiles(job: Job, db: Postgres, into: string, paths: readonly string[]): Promise<number> {
  async function* chunks(): AsyncGenerator<Uint8Array> {
    for (const [done, path] of paths.entries()) {
      yield* createReadStream(path, { highWaterMark: 1 << 20 });
      job.report({ stage: 'load', done: done + 1, total: paths.length, unit: 'tasks' });
    }
  }
  return db.copy(`COPY ${into} FROM STDIN (FORMAT csv, ENCODING 'UTF8')`, chunks());
}

export async function hasTables(db: Postgres, ...tables: readonly string[]): Promise<boolean> {
  const sql = 'SELECT FROM unnest($1::text[]) AS name WHERE to_regclass(name) IS NULL';
  return (await db.query(sql, [tables])).length === 0;
}

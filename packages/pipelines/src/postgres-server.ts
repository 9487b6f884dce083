import { createReadStream } from 'node:fs';
import pRetry from 'p-retry';
import type { Postgres } from '#connectors/postgres/postgres';
import { BaliseError, messageOf, silenceMs, systemCode } from '#core';
import type { Job } from '#runtime';
import { requireVariables, type Environment } from './pipeline.js';

/** How a connection fails when the server is not up yet, or its container. 57P03 is the server's own "starting up". */
const NOT_UP: readonly unknown[] = ['ECONNREFUSED', 'ECONNRESET', 'EHOSTUNREACH', 'ENOTFOUND', 'EAI_AGAIN', '57P03'];
/** What pg says, with no code, when a proxy before such a server hangs up. */
const HUNG_UP = 'Connection terminated unexpectedly';

function isNotUp(error: unknown): error is BaliseError {
  return (
    error instanceof BaliseError && (NOT_UP.includes(systemCode(error.cause)) || messageOf(error.cause) === HUNG_UP)
  );
}

/** Waits for a server that is still starting, as long as for one that has fallen silent. */
export async function connectPostgres(job: Job, environment: Environment, defaultHost: string): Promise<Postgres> {
  const [database, user, password] = requireVariables(environment, [
    'POSTGRES_DB',
    'POSTGRES_USER',
    'POSTGRES_PASSWORD',
  ]);
  const [host, port] = [environment.POSTGRES_HOST ?? defaultHost, Number(environment.POSTGRES_PORT ?? 5432)];
  const config = { host, port, database, user, password };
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
    throw error.withHint(`${waited} ${error.hint}`);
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

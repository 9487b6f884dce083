import { createReadStream } from 'node:fs';
import type { Postgres } from '#connectors/postgres/postgres';
import type { Job } from '#runtime';
import { requireVariables, type Environment } from './pipeline.js';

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
  return (await import('#connectors/postgres/postgres')).Postgres.connect(config, job.signal);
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

import { join } from 'node:path';
import type { DuckDBConnection } from '@duckdb/node-api';
import { uniqueName } from '#core';

export interface DuckDbOptions {
  /** Where it may spill. */
  readonly scratch: string;
  readonly signal?: AbortSignal;
  readonly threads?: number;
  readonly memoryLimit?: string;
}

export interface OpenDuckDb {
  readonly db: DuckDBConnection;
  readonly close: () => void;
}

/** An in-memory DuckDB. It is loaded only here, and never reaches for the network. */
export async function openDuckDb({
  scratch,
  signal,
  threads,
  memoryLimit = '1GB',
}: DuckDbOptions): Promise<OpenDuckDb> {
  const { DuckDBInstance } = await import('@duckdb/node-api');
  const instance = await DuckDBInstance.create(':memory:', {
    autoinstall_known_extensions: 'false',
    autoload_known_extensions: 'false',
    temp_directory: join(scratch, `duckdb-${uniqueName()}`),
    memory_limit: memoryLimit,
    ...(threads === undefined ? {} : { threads: String(threads) }),
  });
  const db = await instance.connect();
  const interrupt = (): void => {
    db.interrupt();
  };
  signal?.addEventListener('abort', interrupt);
  const close = (): void => {
    signal?.removeEventListener('abort', interrupt);
    db.closeSync();
    instance.closeSync();
  };
  return { db, close };
}

/** A DuckDB for the length of `work`. */
export async function withDuckDb<T>(options: DuckDbOptions, work: (db: DuckDBConnection) => Promise<T>): Promise<T> {
  const { db, close } = await openDuckDb(options);
  try {
    options.signal?.throwIfAborted();
    return await work(db);
  } finally {
    close();
  }
}

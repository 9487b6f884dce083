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

/** An in-memory DuckDB for the length of `work`. It is loaded only here, and never reaches for the network. */
export async function withDuckDb<T>(
  { scratch, signal, threads, memoryLimit = '1GB' }: DuckDbOptions,
  work: (db: DuckDBConnection) => Promise<T>,
): Promise<T> {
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
  try {
    signal?.throwIfAborted();
    return await work(db);
  } finally {
    signal?.removeEventListener('abort', interrupt);
    db.closeSync();
    instance.closeSync();
  }
}

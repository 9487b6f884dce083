import { pipeline } from 'node:stream/promises';
import type pg from 'pg';
import { from as copyFrom } from 'pg-copy-streams';
import { BaliseError, quoteName, serviceError } from '#core';
import { closeClient, newClient } from './connection.js';
import { Watchdog } from './watchdog.js';

/** A write shows as progress only when it ends, so on a slow link one large write would look like silence. */
const COPY_PIECE_BYTES = 256 << 10;
/** PostgreSQL cuts a longer name short without a word. */
const MAX_NAME_BYTES = 63;

export interface TableName {
  readonly schema: string;
  readonly name: string;
}

export function quoteColumn(name: string): string {
  if (name !== '' && Buffer.byteLength(name) <= MAX_NAME_BYTES) return quoteName(name);
  throw new BaliseError(
    'TARGET_REFUSED',
    `PostgreSQL cannot have the name ${JSON.stringify(name)}.`,
    `A name has 1 to ${MAX_NAME_BYTES} bytes.`,
  );
}

export function quoteTable({ schema, name }: TableName): string {
  return `${quoteName(schema)}.${quoteColumn(name)}`;
}

/** One connection. Every failure names the server, and never the password. */
export class Postgres {
  readonly #client: pg.Client;
  readonly #server: string;
  readonly #watchdog: Watchdog;

  private constructor(config: pg.ClientConfig) {
    this.#client = newClient(config);
    this.#server = `PostgreSQL at ${this.#client.host}:${this.#client.port}`;
    this.#watchdog = new Watchdog(this.#client, config, this.#server);
  }

  /** A signal ends the connection, which rolls back whatever it had begun. */
  static async connect(config: pg.ClientConfig, signal?: AbortSignal): Promise<Postgres> {
    const postgres = new Postgres(config);
    const client = postgres.#client;
    signal?.addEventListener('abort', () => client.connection.stream.destroy(), { once: true });
    try {
      await postgres.#reporting(client.connect().then(() => postgres.#watchdog.start()));
    } catch (error) {
      client.connection.stream.destroy();
      throw error;
    }
    return postgres;
  }

  async query<Row extends object = object>(sql: string, values?: readonly unknown[]): Promise<Row[]> {
    const result = this.#client.query<Row & pg.QueryResultRow>(sql, values && [...values]);
    return (await this.#reporting(this.#watchdog.watch(result))).rows;
  }

  /** Runs a `COPY … FROM STDIN`, asking for each chunk only when the server has room for it. Gives the rows copied. */
  async copy(sql: string, chunks: AsyncIterable<Uint8Array | string>): Promise<number> {
    let isMakingChunk = false;
    async function* pieces(): AsyncGenerator<Uint8Array> {
      isMakingChunk = true;
      for await (const chunk of chunks) {
        isMakingChunk = false;
        const bytes = typeof chunk === 'string' ? Buffer.from(chunk) : chunk;
        for (let start = 0; start < bytes.length; start += COPY_PIECE_BYTES)
          yield bytes.subarray(start, start + COPY_PIECE_BYTES);
        isMakingChunk = true;
      }
      isMakingChunk = false;
    }
    const stream = this.#client.query(copyFrom(sql));
    await this.#reporting(this.#watchdog.watch(pipeline(pieces(), stream), () => isMakingChunk));
    return stream.rowCount;
  }

  /** After a failure the connection is to be closed, which rolls back. */
  async transaction<T>(work: () => Promise<T>): Promise<T> {
    await this.query('BEGIN');
    const result = await work();
    await this.query('COMMIT');
    return result;
  }

  /** `a.b` is table b of schema a if there is such a schema, and otherwise a name with a dot in it. */
  async resolve(typed: string): Promise<TableName> {
    const prefix = typed.split('.')[0];
    const [{ exists, current }] = await this.query<{ exists: boolean; current: string | null }>(
      'SELECT EXISTS (SELECT FROM pg_namespace WHERE nspname::text = $1) AS exists, current_schema() AS current',
      [prefix],
    );
    return exists && prefix !== typed
      ? { schema: prefix, name: typed.slice(prefix.length + 1) }
      : { schema: current ?? 'public', name: typed };
  }

  /** None if there is no such table. */
  async columnsOf(table: TableName): Promise<string[]> {
    const sql =
      'SELECT attname FROM pg_attribute WHERE attrelid = to_regclass($1) AND attnum > 0 AND NOT attisdropped ORDER BY attnum';
    return (await this.query<{ attname: string }>(sql, [quoteTable(table)])).map(({ attname }) => attname);
  }

  /** The schema that PostGIS is installed in; null if it is not. */
  async postgisSchema(): Promise<string | null> {
    const sql =
      "SELECT nspname FROM pg_extension JOIN pg_namespace n ON n.oid = extnamespace WHERE extname = 'postgis'";
    return (await this.query<{ nspname: string }>(sql)).at(0)?.nspname ?? null;
  }

  /** Waits for any other run that holds the name, such as one that was killed and is still rolling back. */
  async lock(name: string): Promise<void> {
    await this.query('SELECT pg_advisory_lock(hashtextextended($1, 0))', [`balise ${name}`]);
  }

  close(): Promise<void> {
    return closeClient(this.#client);
  }

  #reporting<T>(work: Promise<T>): Promise<T> {
    return work.catch((error: unknown) => {
      throw serviceError(this.#server, error, [this.#client.password]);
    });
  }
}

import { pipeline } from 'node:stream/promises';
import type pg from 'pg';
import { from as copyFrom } from 'pg-copy-streams';
import { BaliseError, quoteName } from '#core';
import type { Control } from '#runtime';
import { closeClient, connect, serverOf, type Connection } from './connection.js';
import { failureOf } from './failures.js';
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

/** `pg_locks` shows an advisory lock's key as two halves. */
const LOCK_HOLDERS = `
  SELECT pid FROM pg_locks
  WHERE locktype = 'advisory' AND granted AND objsubid = 1
    AND database = (SELECT oid FROM pg_database WHERE datname = current_database())
    AND (classid::bigint << 32 | objid::bigint) = hashtextextended($1, 0)`;

/**
 * One connection. Every failure names the server, and never the password; its `cause` is the driver's error. Nothing is
 * kept in the session between transactions, since a pool may give each of them another.
 */
export class Postgres {
  readonly #client: pg.Client;
  readonly #server: string;
  readonly #watchdog: Watchdog;
  #isInTransaction = false;
  /** The processes that the statement under way has been said to wait for. */
  #blockers = '';

  private constructor(
    { client, config }: Connection,
    private readonly onProgress: Control['onProgress'],
  ) {
    this.#client = client;
    this.#server = serverOf(client);
    this.#watchdog = new Watchdog(client, config, this.#server, (pids) => {
      this.#sayWaiting('a lock', pids);
    });
  }

  /** A signal ends the connection, which rolls back whatever it had begun. `onProgress` is told of waits for locks. */
  static async connect(
    config: pg.ClientConfig,
    signal?: AbortSignal,
    onProgress?: Control['onProgress'],
  ): Promise<Postgres> {
    const postgres = new Postgres(await connect(config, signal), onProgress);
    try {
      await postgres.#reporting(postgres.#watchdog.start());
    } catch (error) {
      postgres.#client.connection.stream.destroy();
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

  /** Joins the transaction that `lock` began, if any. After a failure the connection is to be closed, which rolls back. */
  async transaction<T>(work: () => Promise<T>): Promise<T> {
    await this.#begin();
    const result = await work();
    await this.query('COMMIT');
    this.#isInTransaction = false;
    this.#watchdog.transactionPid = null;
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

  /** A table with no column, as a first delivery makes it, does not count. */
  async exists(table: TableName): Promise<boolean> {
    const sql = 'SELECT FROM pg_attribute WHERE attrelid = to_regclass($1) AND attnum > 0 AND NOT attisdropped';
    return (await this.query(sql, [quoteTable(table)])).length > 0;
  }

  /** Creates a table that several targets share, unless it is there. */
  async ensureTable(table: TableName, columns: string): Promise<void> {
    if (await this.exists(table)) return;
    // The syncs of two tables could both create it.
    await this.lock(quoteTable(table));
    await this.query(`CREATE TABLE IF NOT EXISTS ${quoteTable(table)} (${columns})`);
  }

  /** `from` is all that follows FROM, such as a quoted table and a condition. */
  async hasRow(from: string): Promise<boolean> {
    return (await this.query(`SELECT FROM ${from} LIMIT 1`)).length > 0;
  }

  /** `from` is as for `hasRow`. */
  async count(from: string): Promise<number> {
    return Number((await this.query<{ count: string }>(`SELECT count(*) FROM ${from}`))[0].count);
  }

  /** Until the transaction ends, others can read a table but not change it, so that what is found in it stays true. */
  async holdOffWriters(table: string): Promise<void> {
    await this.query(`LOCK TABLE ${table} IN SHARE ROW EXCLUSIVE MODE`);
  }

  /** The schema that PostGIS is installed in; null if it is not. */
  async postgisSchema(): Promise<string | null> {
    const sql =
      "SELECT nspname FROM pg_extension JOIN pg_namespace n ON n.oid = extnamespace WHERE extname = 'postgis'";
    return (await this.query<{ nspname: string }>(sql)).at(0)?.nspname ?? null;
  }

  /**
   * Waits for any other run that holds the name, such as one that was killed and is still rolling back. The lock is a
   * transaction's: with none open it begins one, which the next `transaction` commits, or `close` rolls back.
   */
  async lock(name: string): Promise<void> {
    await this.#begin();
    const key = [`balise ${name}`];
    if ((await this.query('SELECT WHERE pg_try_advisory_xact_lock(hashtextextended($1, 0))', key)).length > 0) return;
    const holders = (await this.query<{ pid: number }>(LOCK_HOLDERS, key)).map(({ pid }) => pid);
    if (holders.length > 0) this.#sayWaiting(`another run’s lock on ${name}`, holders);
    await this.query('SELECT pg_advisory_xact_lock(hashtextextended($1, 0))', key);
  }

  close(): Promise<void> {
    return closeClient(this.#client, this.#isInTransaction);
  }

  /** Under a stricter default isolation, what follows a wait for a lock would not see what its holder committed. */
  async #begin(): Promise<void> {
    if (this.#isInTransaction) return;
    await this.query('BEGIN ISOLATION LEVEL READ COMMITTED');
    this.#isInTransaction = true;
    const [{ pid }] = await this.query<{ pid: number }>('SELECT pg_backend_pid() AS pid');
    this.#watchdog.transactionPid = pid;
  }

  #sayWaiting(lock: string, pids: readonly number[]): void {
    const blockers = pids.join(', ');
    if (blockers === this.#blockers) return;
    this.#blockers = blockers;
    const waitingFor = `${lock}, held by process ${blockers} of ${this.#server}`;
    this.onProgress?.({ stage: 'wait', done: 0, total: 0, unit: 'tasks', waitingFor });
  }

  async #reporting<T>(work: Promise<T>): Promise<T> {
    try {
      return await work;
    } catch (error) {
      throw failureOf(this.#server, error, this.#client.password);
    } finally {
      this.#blockers = '';
    }
  }
}

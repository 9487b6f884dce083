import { Socket } from 'node:net';
import pg from 'pg';
import { silenceMs, silentServer } from '#core';
import { within } from '#runtime';
import { closeClient, newClient } from './connection.js';

/** The server's own keepalives end the session of a client that has vanished, and free its locks, in two minutes. */
const KEEPALIVES = `
  SELECT set_config('tcp_keepalives_idle', '60', false),
         set_config('tcp_keepalives_interval', '10', false),
         set_config('tcp_keepalives_count', '6', false)`;

/** With no process id, any of Balise's sessions in the database may be the one that is watched. */
const SESSIONS = `
  FROM pg_stat_activity
  WHERE pid = coalesce($1, pid) AND pid <> pg_backend_pid()
    AND datname = current_database() AND application_name = current_setting('application_name')`;
const FIND_WORKING = `SELECT pg_blocking_pids(pid) AS blockers ${SESSIONS} AND wait_event_type IS DISTINCT FROM 'Client'`;
const END_WAITING = `SELECT pg_terminate_backend(pid) ${SESSIONS} AND wait_event_type = 'Client'`;

const CHECKS_PER_SILENCE = 4;

type SessionState = 'working' | 'not working' | 'unreachable';

/**
 * Tells a busy server from a silent one. An index build, or a wait for a lock, sends nothing for as long as it lasts, so
 * a statement can have no deadline of its own. When one has been quiet for a while, a second connection asks the server
 * what the first one's session is doing. If that session is gone or is waiting for its client, or if the server does not
 * answer there either, no answer will come.
 */
export class Watchdog {
  readonly #silenceMs = silenceMs();
  #pid: number | null = null;
  /** The session of the open transaction, which even a pool keeps for this client until it ends. */
  transactionPid: number | null = null;

  constructor(
    private readonly client: pg.Client,
    private readonly config: pg.ClientConfig,
    private readonly server: string,
    /** Is told the processes whose locks a quiet statement waits for. */
    private readonly onBlocked: (pids: readonly number[]) => void,
  ) {}

  /** Learns which session to watch. Call it once the client is connected. */
  async start(): Promise<void> {
    const [{ pid }] = (await this.watch(this.client.query<{ pid: number }>('SELECT pg_backend_pid() AS pid'))).rows;
    // A pool makes up the id that it gives at login, and may hand the real session to another client.
    if (pid !== (this.client as { processID?: number }).processID) return;
    this.#pid = pid;
    await this.watch(this.client.query(KEEPALIVES));
  }

  /** Fails, and drops the connection, if the server falls silent. While `isOurTurn`, the server owes nothing. */
  async watch<T>(work: Promise<T>, isOurTurn = (): boolean => false): Promise<T> {
    const done = work.then((result) => ({ result }));
    let [bytes, aliveAt] = [this.#bytesMoved(), performance.now()];
    const quietMs = (): number => {
      if (isOurTurn() || bytes !== this.#bytesMoved()) [bytes, aliveAt] = [this.#bytesMoved(), performance.now()];
      return performance.now() - aliveAt;
    };
    for (;;) {
      const ended = await within(this.#silenceMs / CHECKS_PER_SILENCE, done, () => null);
      if (ended !== null) return ended.result;
      if (quietMs() < this.#silenceMs / 2) continue;
      const state = await Promise.race([done, this.#sessionState()]);
      if (typeof state === 'object') return state.result;
      if (state === 'working') aliveAt = performance.now();
      if (quietMs() < this.#silenceMs) continue;
      this.client.connection.stream.destroy();
      // The stranded session would keep its locks from the next run. Failing this, its keepalives end it.
      if (state === 'not working' && this.#pid !== null) await this.#askAside(END_WAITING, this.#pid);
      throw silentServer(this.server, this.#silenceMs);
    }
  }

  #bytesMoved(): number {
    const { stream } = this.client.connection;
    return stream instanceof Socket ? stream.bytesRead + stream.bytesWritten : 0;
  }

  async #sessionState(): Promise<SessionState> {
    const pid = this.#pid ?? this.transactionPid;
    const answer = await this.#askAside<{ blockers: number[] }>(FIND_WORKING, pid);
    if (typeof answer === 'object') {
      const blockers = answer.flatMap((session) => session.blockers);
      if (pid !== null && blockers.length > 0) this.onBlocked(blockers);
      return answer.length > 0 ? 'working' : 'not working';
    }
    // A server that refuses the question, as when it has no connection to spare, is alive and may well be working.
    return answer === 'refused' ? 'working' : answer;
  }

  /** Runs a query about the watched session on a connection of its own. */
  async #askAside<Row extends pg.QueryResultRow>(
    sql: string,
    pid: number | null,
  ): Promise<Row[] | 'refused' | 'unreachable'> {
    const aside = newClient({ ...this.config, query_timeout: this.#silenceMs });
    try {
      await aside.connect();
      return (await aside.query<Row>(sql, [pid])).rows;
    } catch (error) {
      return error instanceof pg.DatabaseError ? 'refused' : 'unreachable';
    } finally {
      await closeClient(aside);
    }
  }
}

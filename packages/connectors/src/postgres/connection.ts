import pg from 'pg';
import { BaliseError, silenceMs } from '#core';
import { within } from '#runtime';
import { failureOf } from './failures.js';
import { mayDoWithoutTls, tlsPlanOf } from './tls.js';

const CONNECT_MS = 10_000;
const GOODBYE_MS = 2000;

/** A client that is not yet connected. Connecting, with the login, has a deadline. */
export function newClient(config: pg.ClientConfig): pg.Client {
  const client = new pg.Client({
    connectionTimeoutMillis: Math.min(CONNECT_MS, silenceMs()),
    application_name: 'balise',
    keepAlive: true,
    keepAliveInitialDelayMillis: 60_000,
    ...config,
  });
  // A lost connection also fails the query under way, or the next one, which is where it is reported.
  return client.on('error', () => undefined);
}

export interface Connection {
  readonly client: pg.Client;
  /** What it took to connect, for another connection like it. */
  readonly config: pg.ClientConfig;
}

export function serverOf({ host, port }: pg.Client): string {
  return `PostgreSQL at ${host}:${port}`;
}

async function connectOnce(config: pg.ClientConfig, signal?: AbortSignal): Promise<Connection> {
  signal?.throwIfAborted();
  const client = newClient(config);
  signal?.addEventListener('abort', () => client.connection.stream.destroy(), { once: true });
  try {
    await client.connect();
    return { client, config };
  } catch (error) {
    client.connection.stream.destroy();
    throw failureOf(serverOf(client), error, client.password);
  }
}

/** Connects with TLS, or without it where that is allowed and the server will have none. */
export async function connect(given: pg.ClientConfig, signal?: AbortSignal): Promise<Connection> {
  const { config, isOptional } = await tlsPlanOf(given);
  try {
    return await connectOnce(config, signal);
  } catch (error) {
    if (!isOptional || !(error instanceof BaliseError) || !mayDoWithoutTls(error.cause)) throw error;
    return connectOnce({ ...config, ssl: false }, signal).catch((inClear: unknown) => {
      if (!(error.cause instanceof pg.DatabaseError && inClear instanceof BaliseError)) throw inClear;
      // The server refused both, and either reason may be the one that matters.
      throw new BaliseError('SERVICE', `${error.message}. Without TLS, ${inClear.message}`, inClear.hint, {
        cause: inClear.cause,
      });
    });
  }
}

/** `end` alone waits for the server to hang up, which a silent one never does. */
export async function closeClient(client: pg.Client, rollsBack = false): Promise<void> {
  // The rollback lets a pool keep its session. If it fails the connection is lost, which rolls back as well.
  const goodbye = Promise.allSettled(rollsBack ? [client.query('ROLLBACK')] : []).then(() => client.end());
  await within(GOODBYE_MS, goodbye, () => client.connection.stream.destroy());
}

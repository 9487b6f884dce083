import pg from 'pg';
import { silenceMs } from '#core';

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

/** `end` alone waits for the server to hang up, which a silent one never does. */
export async function closeClient(client: pg.Client): Promise<void> {
  const timer = setTimeout(() => client.connection.stream.destroy(), GOODBYE_MS);
  await client.end().finally(() => clearTimeout(timer));
}

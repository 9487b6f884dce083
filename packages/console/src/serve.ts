import { setFlagsFromString } from 'node:v8';
import type { Logger } from 'pino';
import { createServer, listen, untilStopped, type HttpOptions } from '#cluster/http';
import { BaliseError, unlessDamaged } from '#core';
import { metricsOf } from '#feeds';
import { normalLocation } from '#storage';
import { Store } from '#store';
import { addConsole } from './console.js';
import type { StoreChoice } from './served-stores.js';

export type ServeOptions = HttpOptions & StoreChoice;

/** Only the code, since `/healthz` answers without the token. */
async function problemWith(store: string): Promise<string | null> {
  try {
    await Store.open(store);
    return null;
  } catch (error) {
    return `The store cannot be read: ${BaliseError.from(error).code}.`;
  }
}

/** Serves a store until the signal. It may have no day yet, and other processes may write to it meanwhile. */
export async function serve(options: ServeOptions, logger: Logger, signal: AbortSignal): Promise<void> {
  // Under a crowd, V8 would let each thread's young and old heaps grow by a few hundred megabytes in all, for no gain in speed.
  setFlagsFromString('--semi-space-growth-factor=1');
  setFlagsFromString('--heap-growing-percent=200');
  const app = createServer(options, () => problemWith(options.store));
  const opening = Store.open(options.store);
  // With feeds, one damaged store does not stop the others from being served.
  const opened = await (options.config === undefined ? opening : unlessDamaged(opening));
  const [location, days] = [normalLocation(options.store), opened?.calendar.length];
  app.get('/metrics', async (_, reply) =>
    reply.type('text/plain; version=0.0.4; charset=utf-8').send(await metricsOf(options)),
  );
  try {
    await addConsole(app, { ...options, store: location, logger });
    const url = await listen(app, options);
    logger.info({ url, store: location, days }, 'console ready');
    if (days === 0 && options.config === undefined)
      logger.warn(`No day is stored in ${location}. If that is a surprise, check --store.`);
    await untilStopped(signal);
  } finally {
    await app.close();
  }
}

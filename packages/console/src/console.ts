import { tmpdir } from 'node:os';
import { join } from 'node:path';
import compress from '@fastify/compress';
import type { FastifyInstance } from 'fastify';
import type { Logger } from 'pino';
import type { ClusterView } from '#cluster/master/cluster-view';
import { uniqueName } from '#core';
import { remove } from '#storage';
import { SIZES } from '#store';
import { Downloads } from './downloads.js';
import { addEndpoint, UPLOAD_TYPE } from './endpoint.js';
import { clusterEndpoint, logEndpoints, rowEndpoints } from './endpoints.js';
import { LIMITS, type Limits } from './limits.js';
import { openApiDocument } from './openapi.js';
import { addPages } from './pages.js';
import { placeEndpoints, Places } from './places.js';
import { QuestionPool } from './question-pool.js';
import { refusalOf } from './refusal.js';
import { servedStores, type StoreChoice } from './served-stores.js';
import { sketchEndpoints } from './sketch/endpoints.js';
import { addStoreFiles } from './store-files.js';
import { matchEndpoint } from './uploads.js';

export interface ConsoleOptions extends StoreChoice {
  readonly basemap?: string;
  readonly logger: Logger;
  /** On a master, adds the view of its jobs and workers. */
  readonly cluster?: ClusterView;
  readonly limits?: Partial<Limits>;
}

/** Adds the API and the pages to a server, whose rules on address and token they then share. */
export async function addConsole(app: FastifyInstance, options: ConsoleOptions): Promise<void> {
  const { logger, cluster, basemap = null } = options;
  const stores = await servedStores(options);
  const limits = { ...LIMITS, ...options.limits };
  // The first question makes the folder, so a master whose console is never opened writes nothing there.
  const id = uniqueName();
  const scratch = { id, dir: join(tmpdir(), `balise-console-${id}`) };
  const pool = new QuestionPool(
    { ...scratch, shuffle: 'volume', store: null, prefix: null, sizes: SIZES },
    limits.waiting,
  );
  const downloads = new Downloads(scratch.dir, limits);
  const places = new Places(pool);
  const endpoints = [
    ...logEndpoints(stores, { cluster: cluster !== undefined, basemap }),
    ...rowEndpoints(pool, downloads),
    ...sketchEndpoints(pool, places),
    ...placeEndpoints(places),
    matchEndpoint(pool, scratch.dir, limits),
    ...(cluster === undefined ? [] : [clusterEndpoint(cluster)]),
  ];
  const document = openApiDocument(endpoints);

  addPages(app);
  // A scope of its own keeps this error handler from the master's other routes.
  await app.register(async (api) => {
    // Brotli, or a tighter gzip, would take longer than the download that it saves.
    await api.register(compress, {
      encodings: ['gzip'],
      zlibOptions: { level: 3 },
      globalDecompression: false,
      customTypes: /^application\/x-ndjson/,
    });
    api.removeAllContentTypeParsers();
    api.addContentTypeParser(UPLOAD_TYPE, { parseAs: 'buffer' }, (_, body, done) => done(null, body));
    api.setErrorHandler((error, request, reply) => {
      const { status, code, message, hint } = refusalOf(error, limits);
      if (status === 500) logger.error({ err: error, path: request.routeOptions.url }, 'a request failed');
      if (status === 503) void reply.header('retry-after', '1');
      return reply.code(status).send({ error: { code, message, hint } });
    });
    for (const endpoint of endpoints) addEndpoint(api, endpoint, stores, limits);
    api.get('/api/openapi.json', () => document);
    addStoreFiles(api, stores);
  });
  // Connections are closed by then, which has told each question to stop.
  app.addHook('onClose', async () => {
    await downloads.idle();
    await pool.close();
    remove(scratch.dir);
  });
}

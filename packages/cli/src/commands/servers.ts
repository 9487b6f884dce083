import type { Logger } from 'pino';
import type { JobKind } from '#cluster';
import type { MasterOptions } from '#cluster/master/master';
import { option, STORE_OPTION, type Declaration, type OptionSet, type ValuesOf } from '#core';
import { configOption } from '#feeds/jobs';
import type { StoreOption } from '#runtime';
import { programUrl } from '#runtime/programs';
import type { AnyCommand, CliCommand } from '../command.js';
import { logRun } from '../terminal/feed-log.js';

const { text, whole, path, required } = option;
const PORT = { least: 0, most: 65_535 };

export const REDIS_OPTION = {
  redis: text('url', 'the cluster’s Redis; REDIS_PASSWORD may hold its password', { variable: 'REDIS_URL' }),
};

const HTTP_OPTIONS = {
  ...STORE_OPTION,
  port: required(whole('n', 'the port to listen on', { ...PORT, variable: 'BALISE_PORT', fallback: 8080 })),
  host: text('address', 'any but the default, 127.0.0.1, needs BALISE_TOKEN', { variable: 'BALISE_HOST' }),
  basemap: text('url', 'tiles for the maps, with {z}, {x} and {y} (default: none)', { variable: 'BALISE_BASEMAP' }),
};

/** A command that runs until it is stopped, and prints no result. */
function server<Options extends OptionSet>(
  declaration: Declaration<Options>,
  run: (options: ValuesOf<Options>, logger: Logger, signal: AbortSignal) => Promise<void>,
): CliCommand<ValuesOf<Options>, void> {
  return {
    declaration: { ...declaration, hasNoTasks: true },
    run: (options, _, { logger, control }) => run(options, logger, control.signal),
    lines: () => [],
  };
}

function storeShown({ store }: StoreOption): { store: string; isStoreNamed: boolean } {
  return { store: store ?? 'bal.db', isStoreNamed: store !== undefined };
}

export const serve = server(
  {
    name: 'serve',
    summary: 'serve the web console and its read-only JSON API',
    examples: ['serve', 'serve --store balise-demo --port 3000'],
    options: {
      ...HTTP_OPTIONS,
      ...configOption('the feeds to show, and to report on in /metrics (default: the store alone)'),
    },
  },
  async (options, logger, signal) =>
    (await import('#console')).serve({ ...options, ...storeShown(options) }, logger, signal),
);

export function master(jobs: readonly JobKind[]): AnyCommand {
  return server(
    {
      name: 'master',
      summary: 'take submitted jobs, drive them on the workers, and serve the console',
      examples: ['master --redis redis://127.0.0.1:6379 --data-root /data'],
      options: {
        ...REDIS_OPTION,
        ...HTTP_OPTIONS,
        ...configOption('feeds to run on their schedule, with the workers'),
        dataRoot: path('dir', 'refuse jobs whose paths lie elsewhere', { variable: 'BALISE_DATA_ROOT' }),
        stateDir: path(
          'place',
          'the journal: a folder, or s3://BUCKET/PREFIX (default: .balise in the data root, or here)',
          { variable: 'BALISE_STATE_DIR' },
        ),
        shuffle: required(
          option.choice('through', ['redis', 'volume'], 'where hashes go between scan and reduce', {
            variable: 'BALISE_SHUFFLE',
            fallback: 'redis',
          }),
        ),
      },
    },
    async (given, logger, signal) => {
      const [{ runMaster }, { jobKinds }, { addConsole }] = await Promise.all([
        import('#cluster/master/master'),
        import('#cluster/job-kinds'),
        import('#console'),
      ]);
      const options = { ...given, ...storeShown(given) };
      const extend: MasterOptions['extend'] = (app, cluster) => addConsole(app, { ...options, logger, cluster });
      await runMaster(
        { ...options, jobs: jobKinds(jobs), extend, onFeedRun: (result) => logRun(logger, result) },
        logger,
        signal,
      );
    },
  );
}

export const worker = server(
  {
    name: 'worker',
    summary: 'run the master’s tasks; on SIGTERM, finish those under way and leave',
    examples: ['worker --redis redis://127.0.0.1:6379 --concurrency 2'],
    options: {
      ...REDIS_OPTION,
      concurrency: whole('n', 'tasks at once (default: one a core)', { variable: 'BALISE_CONCURRENCY' }),
      port: whole('n', 'answer GET /healthz there, on 127.0.0.1', PORT),
      lockSeconds: required(whole('n', 'how long a silent worker keeps its tasks', { fallback: 15 })),
      taskMinutes: required(whole('n', 'end this worker if one task runs longer', { fallback: 30 })),
    },
  },
  async (options, logger, signal) =>
    (await import('#cluster/worker')).runWorker(
      { ...options, entry: programUrl('cli', 'worker-thread') },
      logger,
      signal,
    ),
);

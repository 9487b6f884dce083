import { Option } from 'commander';
import type { MasterOptions } from '#cluster/master/master';
import { DEFAULT_STORE, type CliCommand } from '../command.js';
import { placeOf, withConfig } from '../feed-flags.js';
import { logRun } from '../terminal/feed-log.js';
import { withHttpFlags, withRedis } from '../flags.js';

type MasterFlags = Omit<MasterOptions, 'jobs' | 'extend' | 'isStoreNamed' | 'onFeedRun'>;

export const master: CliCommand<MasterFlags, undefined> = {
  name: 'master',
  summary: 'take submitted jobs, drive them on the workers, and serve the console',
  examples: ['master --redis redis://127.0.0.1:6379 --data-root /data'],
  define: (command) =>
    withConfig(withHttpFlags(withRedis(command)), 'feeds to run on their schedule, with the workers')
      .addOption(new Option('--data-root <dir>', 'refuse jobs whose paths lie elsewhere').env('BALISE_DATA_ROOT'))
      .addOption(
        new Option(
          '--state-dir <place>',
          'the journal: a folder, or s3://BUCKET/PREFIX (default: .balise in the data root, or here)',
        ).env('BALISE_STATE_DIR'),
      )
      .addOption(
        new Option('--shuffle <through>', 'where hashes go between scan and reduce')
          .choices(['redis', 'volume'])
          .default('redis')
          .env('BALISE_SHUFFLE'),
      ),
  options: (_, flags) => ({ ...flags, config: placeOf(flags).config }) as MasterFlags,
  async run(options, _, { logger, control }) {
    const [{ runMaster }, { CLUSTER_JOBS }, { addConsole }] = await Promise.all([
      import('#cluster/master/master'),
      import('../cluster-jobs.js'),
      import('#console'),
    ]);
    const isStoreNamed = options.store !== DEFAULT_STORE;
    const extend: MasterOptions['extend'] = (app, cluster) =>
      addConsole(app, { ...options, isStoreNamed, logger, cluster });
    await runMaster(
      { ...options, isStoreNamed, jobs: CLUSTER_JOBS, extend, onFeedRun: (result) => logRun(logger, result) },
      logger,
      control.signal,
    );
    return undefined;
  },
  lines: () => [],
};

import { Command, CommanderError } from 'commander';
import type { JobKind } from '#cluster';
import { STORE_OPTION } from '#core';
import { packageVersion } from '#runtime/programs';
import { addCommand, type AnyCommand } from './command.js';
import { changes } from './commands/changes.js';
import { diff, follow, publish, recompute, sync } from './commands/copies.js';
import { adopt, backfill, integrate, log, rejects, restore } from './commands/days.js';
import { demo } from './commands/demo.js';
import { accept, daily, discard, init, status } from './commands/feeds.js';
import { history } from './commands/history.js';
import { match } from './commands/match.js';
import { report } from './commands/report.js';
import { addRun, PIPELINES } from './commands/run.js';
import { search } from './commands/search.js';
import { master, serve, worker } from './commands/servers.js';
import { sql } from './commands/sql.js';
import { addSubmitJob } from './commands/submit-job.js';
import { prune, repair, undo, verify } from './commands/upkeep.js';
import { watchRepeats } from './flags.js';
import { reportFailure } from './terminal/failure.js';

const JOB_COMMANDS: readonly AnyCommand[] = [
  init,
  daily,
  status,
  accept,
  discard,
  integrate,
  report,
  recompute,
  diff,
  backfill,
  changes,
  sync,
  prune,
  verify,
  log,
  search,
  match,
  history,
  sql,
  restore,
  publish,
  follow,
  rejects,
  undo,
  adopt,
  repair,
];
/** Every job that a master takes. */
export const CLUSTER_JOBS: readonly JobKind[] = [...JOB_COMMANDS, ...PIPELINES].flatMap(({ job }) => job ?? []);
export const COMMANDS: readonly AnyCommand[] = [...JOB_COMMANDS, demo, serve, master(CLUSTER_JOBS), worker];

const EXAMPLES = `
Examples:
  balise demo
  balise integrate 2025-01-02 adresses-france.csv.gz
  balise recompute 2025-01-02 ./dump --format csv

Exit codes: 0 done, 1 failed, 2 wrong usage, 3 input refused (the store is as it was), 4 nothing new yet.`;

export async function main(argv: readonly string[]): Promise<void> {
  const program = new Command('balise')
    .description('Keeps the daily changes of a huge CSV as plain Parquet, and rebuilds any day exactly.')
    .version(packageVersion())
    .option('--store <place>', STORE_OPTION.store.help)
    .option('--json', 'print the result, or the error, as one JSON document')
    .addHelpText('after', EXAMPLES)
    .configureHelp({ showGlobalOptions: true })
    .configureOutput({ outputError: () => undefined })
    .exitOverride();
  for (const flag of program.options) watchRepeats(program, flag);
  for (const command of COMMANDS) addCommand(program, command);
  addRun(program, PIPELINES);
  addSubmitJob(program, JOB_COMMANDS);

  // A reader such as `head` may leave before the output ends.
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code !== 'EPIPE') throw error;
    process.exit();
  });
  try {
    await program.parseAsync(argv, { from: 'user' });
  } catch (error) {
    if (error instanceof CommanderError && error.exitCode === 0) return;
    process.exitCode = reportFailure(error, argv.includes('--json'));
  }
  // Connections that are still trying to reach a server must not keep a finished command alive.
  for (const stream of [process.stdout, process.stderr]) await new Promise((resolve) => stream.write('', resolve));
  process.exit();
}

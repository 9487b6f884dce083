import { readFileSync } from 'node:fs';
import { Command, CommanderError } from 'commander';
import { addCommand, type AnyCommand } from './command.js';
import { accept } from './commands/accept.js';
import { adopt } from './commands/adopt.js';
import { backfill } from './commands/backfill.js';
import { changes } from './commands/changes.js';
import { daily } from './commands/daily.js';
import { demo } from './commands/demo.js';
import { diff } from './commands/diff.js';
import { discard } from './commands/discard.js';
import { history } from './commands/history.js';
import { init } from './commands/init.js';
import { integrate } from './commands/integrate.js';
import { log } from './commands/log.js';
import { master } from './commands/master.js';
import { prune } from './commands/prune.js';
import { recompute } from './commands/recompute.js';
import { rejects } from './commands/rejects.js';
import { repair } from './commands/repair.js';
import { report } from './commands/report.js';
import { restore } from './commands/restore.js';
import { addRun, PIPELINES } from './commands/run/run.js';
import { search } from './commands/search.js';
import { serve } from './commands/serve.js';
import { sql } from './commands/sql.js';
import { status } from './commands/status.js';
import { addSubmitJob } from './commands/submit-job.js';
import { sync } from './commands/sync.js';
import { undo } from './commands/undo.js';
import { verify } from './commands/verify.js';
import { worker } from './commands/worker.js';
import { watchRepeats } from './repeated-flags.js';
import { reportFailure } from './terminal/failure.js';

/** The commands that can run on the cluster too. */
const JOBS: readonly AnyCommand[] = [integrate, report, recompute, diff, backfill, changes, sync, prune, verify];
const COMMANDS: readonly AnyCommand[] = [
  init,
  daily,
  status,
  accept,
  discard,
  ...JOBS,
  log,
  search,
  history,
  sql,
  restore,
  rejects,
  undo,
  adopt,
  repair,
  demo,
  serve,
  master,
  worker,
];

const EXAMPLES = `
Examples:
  balise demo
  balise integrate 2025-01-02 adresses-france.csv.gz
  balise recompute 2025-01-02 ./dump --format csv

Exit codes: 0 done, 1 failed, 2 wrong usage, 3 input refused (the store is as it was), 4 nothing new yet.`;

export async function main(argv: readonly string[]): Promise<void> {
  const { version } = JSON.parse(readFileSync(new URL('../../../package.json', import.meta.url), 'utf8')) as {
    version: string;
  };
  const program = new Command('balise')
    .description('Keeps the daily changes of a huge CSV as plain Parquet, and rebuilds any day exactly.')
    .version(version)
    .option('--store <place>', 'the store: a folder, or s3://BUCKET/PREFIX (default: $BALISE_STORE, else ./bal.db)')
    .option('--json', 'print the result, or the error, as one JSON document')
    .addHelpText('after', EXAMPLES)
    .configureHelp({ showGlobalOptions: true })
    .configureOutput({ outputError: () => undefined })
    .exitOverride();
  program.hook('preAction', watchRepeats(program));
  for (const command of COMMANDS) addCommand(program, command);
  addRun(program, PIPELINES);
  addSubmitJob(program, JOBS);

  // A reader such as `head` may leave before the output ends.
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code !== 'EPIPE') throw error;
    process.exit();
  });
  try {
    await program.parseAsync(argv, { from: 'user' });
  } catch (error) {
    if (error instanceof CommanderError && error.exitCode === 0) return;
    process.exitCode = await reportFailure(error, argv.includes('--json'));
  }
  // Connections that are still trying to reach a server must not keep a finished command alive.
  for (const stream of [process.stdout, process.stderr]) await new Promise((resolve) => stream.write('', resolve));
  process.exit();
}

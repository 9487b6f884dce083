import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { startBalise, until, type RunOptions } from './cli';
import { ROOT } from './workspace';

/** Starts a command with one of the preloaded scripts that make it stop itself. SIGCONT lets it go on. */
export function startFreezing(when: 'once-open' | 'before-send', args: string[], options: RunOptions = {}) {
  const script = pathToFileURL(join(ROOT, `test/support/freeze-${when}.js`));
  const run = startBalise(args, { ...options, env: { ...options.env, NODE_OPTIONS: `--import ${script}` } });
  const { child, output } = run;

  function isFrozen() {
    if (child.exitCode !== null || child.signalCode !== null)
      throw new Error(`balise ${args[0]} ended, and was meant to freeze:\n${output.stdout}${output.stderr}`);
    return spawnSync('ps', ['-o', 'stat=', '-p', `${child.pid}`], { encoding: 'utf8' }).stdout.includes('T');
  }
  return { ...run, frozen: () => until(isFrozen, `balise ${args[0]} to freeze`) };
}

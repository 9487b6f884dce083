import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { here, measureJson, WORK } from './measure.mjs';

const COMMITS = { '0.1.0': '2cfc2b0', '0.2.0': '125dd28' };

/** The command of a released version, which is built from this repository's history the first time. */
export function releasedProgram(version) {
  const folder = join(WORK, `released-${version}`);
  const program = join(folder, 'packages/cli/dist/balise.js');
  if (!existsSync(program)) {
    mkdirSync(folder, { recursive: true });
    const archive = execFileSync('git', ['archive', COMMITS[version]], { cwd: here('..'), maxBuffer: 1 << 28 });
    execFileSync('tar', ['-x'], { cwd: folder, input: archive });
    execFileSync('npm', ['run', 'build'], { cwd: folder, stdio: 'ignore' });
  }
  return [process.execPath, program];
}

export function released(version, args, env) {
  return measureJson([...releasedProgram(version), ...args, '--json'], env);
}

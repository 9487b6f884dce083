import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { here, measureJson, WORK } from './measure.mjs';

/** Version 0.1.0. */
const COMMIT = '2cfc2b0';

/** The command of the released version, which is built from this repository's history the first time. */
export function releasedProgram() {
  const folder = join(WORK, 'released');
  const program = join(folder, 'packages/cli/dist/balise.js');
  if (!existsSync(program)) {
    mkdirSync(folder, { recursive: true });
    const archive = execFileSync('git', ['archive', COMMIT], { cwd: here('..'), maxBuffer: 1 << 28 });
    execFileSync('tar', ['-x'], { cwd: folder, input: archive });
    execFileSync('npm', ['run', 'build'], { cwd: folder, stdio: 'ignore' });
  }
  return [process.execPath, program];
}

export function released(args, env) {
  return measureJson([...releasedProgram(), ...args, '--json'], env);
}

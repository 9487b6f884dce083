// The last released version, which is built from this repository's history the first time.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { here, measureJson, WORK } from './measure.mjs';

export const VERSION = '0.2.0';
const COMMIT = '125dd28';

export function releasedProgram() {
  const folder = join(WORK, `released-${VERSION}`);
  const program = join(folder, 'packages/cli/dist/balise.js');
  if (!existsSync(program)) {
    mkdirSync(folder, { recursive: true });
    const archive = execFileSync('git', ['archive', COMMIT], { cwd: here('..'), maxBuffer: 1 << 28 });
    execFileSync('tar', ['-x'], { cwd: folder, input: archive });
    execFileSync('npm', ['run', 'build'], { cwd: folder, stdio: 'ignore' });
  }
  return [process.execPath, program];
}

export const released = (args) => measureJson([...releasedProgram(), ...args, '--json']);

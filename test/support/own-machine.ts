// A process that is as good as on another machine: in its mount namespace, an empty folder covers all the tests' files.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { describe, expect } from '@jest/globals';
import { BALISE, type RunOptions, start } from './cli';

/** Each program takes the place of the last, so the child's id and signals are those of the command. */
const UNSHARE = [
  ...(process.getuid?.() === 0 ? [] : ['--map-root-user']),
  ...['--mount', 'sh', '-c', 'mount -t tmpfs none "$0" && cd "$0" && exec "$@"', tmpdir()],
];

export const startOnOwnMachine = (args: string[], options?: RunOptions) =>
  start('unshare', [...UNSHARE, process.execPath, BALISE, ...args], options);

/** Looks through a process's own mounts: it must see the program, and none of these paths. */
export function expectHiddenFrom({ child }: ReturnType<typeof start>, paths: string[]) {
  const isSeen = (path: string) => existsSync(`/proc/${child.pid}/root${path}`);
  expect(paths.filter((path) => !existsSync(path))).toEqual([]);
  expect([BALISE, ...paths].filter(isSeen)).toEqual([BALISE]);
}

/** Skips a suite where there are no mount namespaces, as on macOS. In CI, it fails instead. */
export function describeWithNamespaces(name: string, suite: () => void) {
  const { status, stderr, error } = spawnSync('unshare', [...UNSHARE, 'true'], { encoding: 'utf8' });
  if (status === 0) return describe(name, suite);
  const reason = `\`unshare --mount\` fails here: ${error?.message ?? stderr}`;
  if (process.env.CI) throw new Error(`CI skips no test, and ${reason}`);
  console.error(`!!! SKIPPING “${name}”, since ${reason}`);
  describe.skip(name, suite);
}

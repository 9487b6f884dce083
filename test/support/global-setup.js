// Runs once before the tests. What it puts in the environment reaches every test, and every process that one starts.
import { accessSync, chmodSync, constants, mkdtempSync, rmSync, statfsSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import findPrograms from './find-programs.js';

const MEMORY = '/dev/shm';
const ROOM = 4 * 2 ** 30;

/** In a container, it is often small, or may hold no program. */
function canUseMemory() {
  const probe = join(MEMORY, `balise-probe-${process.pid}`);
  try {
    writeFileSync(probe, '', { mode: 0o700 });
    accessSync(probe, constants.X_OK);
    const { bavail, bsize } = statfsSync(MEMORY);
    return bavail * bsize >= ROOM;
  } catch {
    return false;
  } finally {
    rmSync(probe, { force: true });
  }
}

/**
 * One folder holds all that the tests write, so that it can be hidden from a worker. It is in memory unless TMPDIR says
 * otherwise, since every commit waits for the disk. What a power cut would leave is tested on a model.
 */
function makeTemporaryFolder() {
  const folder = mkdtempSync(join(!process.env.TMPDIR && canUseMemory() ? MEMORY : tmpdir(), 'balise-'));
  // Under root, servers run as another user.
  chmodSync(folder, 0o1777);
  process.once('exit', () => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export default async function setUp() {
  await findPrograms();
  // A process that is given no credentials must fail, rather than look for some on the network.
  process.env.AWS_EC2_METADATA_DISABLED = 'true';
  process.env.TMPDIR = makeTemporaryFolder();
}

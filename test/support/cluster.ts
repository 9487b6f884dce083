import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, afterEach } from '@jest/globals';
import { Redis } from 'ioredis';
import { start, startBalise, until } from './cli';
import { startOnOwnMachine } from './own-machine';
import { freePort, program } from './servers';
import { ROOT, workspace } from './workspace';

export const PASSWORD = 'hush-hush-1';

/** A worker may take a task, and freeze on it, before it says that it is ready. */
const WORKER_READY = /worker ready|freezing/;

export type Process = ReturnType<typeof start>;

/** Whether a process is killed at the end of the test that started it, or of the test file. */
type Lifetime = 'test' | 'file';

const cleanups: Record<Lifetime, (() => unknown)[]> = { test: [], file: [] };
const cleanUp = (lifetime: Lifetime) => Promise.all(cleanups[lifetime].splice(0).map((cleanup) => cleanup()));
afterEach(() => cleanUp('test'));
afterAll(() => cleanUp('file'));

export async function kill({ child, ended }: Process, signal: NodeJS.Signals = 'SIGKILL') {
  child.kill(signal);
  return ended;
}

export function killedAfter(lifetime: Lifetime, process: Process) {
  cleanups[lifetime].push(() => kill(process));
  return process;
}

/** Waits for a line of output. */
export async function ready(process: Process, line: string | RegExp, lifetime: Lifetime = 'test') {
  killedAfter(lifetime, process);
  const { output, child } = process;
  await until(() => (output.stdout + output.stderr).match(line) || child.exitCode !== null, `${line}`);
  if (child.exitCode !== null) throw new Error(output.stdout + output.stderr);
  return process;
}

/** A real Redis, and the means to start a master and workers on it as separate processes. */
export async function startCluster(space = workspace(), lifetime: Lifetime = 'test') {
  const [port, httpPort] = [await freePort(), await freePort()];
  const url = `redis://:${PASSWORD}@127.0.0.1:${port}`;
  const options = { cwd: space.dir, env: { REDIS_URL: url } };
  const settings = [
    '--bind',
    '127.0.0.1',
    '--port',
    `${port}`,
    '--save',
    '',
    '--dir',
    space.dir,
    '--requirepass',
    PASSWORD,
  ];
  const startRedis = () => ready(start(program('redis-server'), settings), 'Ready to accept', lifetime);
  const server = await startRedis();
  const redis = new Redis(url, { maxRetriesPerRequest: null }).on('error', () => undefined);
  cleanups[lifetime].push(() => redis.disconnect());

  const logging = (env: object) => ({ ...options, env: { ...options.env, BALISE_LOG_LEVEL: 'debug', ...env } });
  const worker = ['worker', '--concurrency', '1', '--lock-seconds', '2'];
  return {
    space,
    url,
    port,
    options,
    redis,
    server,
    startRedis,
    http: `http://127.0.0.1:${httpPort}`,
    startMaster: (args: string[] = [], env = {}, cwd = space.dir) =>
      ready(
        startBalise(['master', '--port', `${httpPort}`, ...args], { ...logging(env), cwd }),
        'master ready',
        lifetime,
      ),
    startWorker: (env = {}) => ready(startBalise(worker, logging(env)), WORKER_READY, lifetime),
    /** A worker that sees none of the tests' files. */
    startDistantWorker: (env = {}) => ready(startOnOwnMachine(worker, logging(env)), WORKER_READY, lifetime),
    submit: (...args: string[]) => killedAfter(lifetime, startBalise(['submit-job', ...args, '--json'], options)),
    shuffleKeys: () => redis.keys('balise:shuffle:*'),
  };
}

export type Cluster = Awaited<ReturnType<typeof startCluster>>;

/** The environment of a worker that freezes as it starts its nth task of a stage. */
export function freezingAt(stage: string, nth = 1) {
  return {
    FREEZE_AT: `${stage}:${nth}`,
    NODE_OPTIONS: `--import ${pathToFileURL(join(ROOT, 'test/support/freeze-at-task.js'))}`,
  };
}

export function frozen({ child, output }: Process) {
  const isStopped = () => execFileSync('ps', ['-o', 'stat=', '-p', `${child.pid}`], { encoding: 'utf8' }).includes('T');
  return until(() => output.stderr.includes('freezing') && isStopped(), 'a worker to freeze');
}

export async function answerOf({ ended }: Process) {
  const { code, stdout } = await ended;
  return { exit: code, ...JSON.parse(stdout) };
}

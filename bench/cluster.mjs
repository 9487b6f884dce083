import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { Redis } from 'ioredis';
import { freePort } from '../test/support/services.js';
import { BALISE, balise, expectCounts, fresh, here, warm, WORK } from './measure.mjs';

/** Starts a process, and waits for a line of its output. */
async function startUntil(line, [program, ...args], env = {}) {
  const child = spawn(program, args, { cwd: WORK, env: { ...process.env, ...env }, stdio: ['ignore', 'pipe', 'pipe'] });
  const exited = once(child, 'exit');
  await new Promise((resolve, reject) => {
    let output = '';
    const read = (text) => (output = (output + text).slice(-4000)).includes(line) && resolve();
    for (const stream of [child.stdout, child.stderr]) stream.on('data', read);
    exited.then(() => reject(new Error(`${program} ended:\n${output}`)), reject);
  });
  return { pid: child.pid, stop: () => (child.kill(), exited) };
}

/** Redis, a master and single-task workers, each a process. `env` is given to all of Balise's. */
export async function startCluster(workers, env = {}) {
  const port = await freePort();
  const url = ['--redis', `redis://127.0.0.1:${port}`];
  const redis = await startUntil('Ready', ['redis-server', '--bind', '127.0.0.1', '--port', `${port}`, '--save', '']);
  const master = ['master', '--port', '0', '--state-dir', fresh('master'), ...url];
  const processes = [await startUntil('master ready', [...BALISE, ...master], env)];
  const shrinkTo = async (count) => Promise.all(processes.splice(1 + count).map(({ stop }) => stop()));
  for (let i = 0; i < workers; i++)
    processes.push(await startUntil('worker ready', [...BALISE, 'worker', '--concurrency', '1', ...url], env));
  return {
    shrinkTo,
    /** One day, with its counts checked. */
    submit(store, { date, file, truth }) {
      warm(file, store);
      const run = balise(['submit-job', 'integrate', date, file, '--store', store, ...url]);
      expectCounts(run.result, truth);
      return run;
    },
    /** Holds the master and each worker to a share of a core. Gives what lets them go. */
    throttle: (share) =>
      startUntil('holding', [process.execPath, here('throttle.mjs'), share, ...processes.map(({ pid }) => pid)]),
    async redisPeak() {
      const client = new Redis(port, '127.0.0.1');
      return Number(/used_memory_peak:(\d+)/.exec(await client.info('memory').finally(() => client.disconnect()))[1]);
    },
    async stop() {
      await shrinkTo(-1);
      await redis.stop();
    },
  };
}

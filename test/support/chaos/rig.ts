// A cluster of real processes that share only Redis and a bucket. Each reaches both through proxies of its own.
import { createInterface } from 'node:readline';
import { start, startBalise } from '../cli';
import type { Process } from '../cluster';
import { type FlakyProxy, startFlakyProxy } from '../flaky-proxy';
import { startOnOwnMachine } from '../own-machine';
import { freePort, program } from '../servers';
import { workspace } from '../workspace';
import { Supervised } from './supervised';

export const OUTAGE_SECONDS = 10;
const WORKERS = 3;

/** Short, so that faults of a few seconds outlast them. */
const DEADLINES = { BALISE_OUTAGE_SECONDS: `${OUTAGE_SECONDS}`, BALISE_SILENCE_SECONDS: '2' };

export type Server = 'Redis' | 'the bucket';
export type Route = Record<Server, FlakyProxy>;

export async function startRig(minio: { url: string; env: Record<string, string> }) {
  const [redisPort, { dir }] = [await freePort(), workspace()];
  const newRoute = async (): Promise<Route> => ({
    Redis: await startFlakyProxy(redisPort),
    'the bucket': await startFlakyProxy(Number(new URL(minio.url).port)),
  });
  const optionsFor = (route: Route) => ({
    cwd: workspace().dir,
    env: {
      ...minio.env,
      ...DEADLINES,
      AWS_ENDPOINT_URL: `http://127.0.0.1:${route['the bucket'].port}`,
      REDIS_URL: `redis://127.0.0.1:${route.Redis.port}`,
      BALISE_LOG_LEVEL: 'debug',
    },
  });

  /** What the processes logged, and the faults, in the order in which they came. */
  const log: string[] = [];
  const note = (line: string) => void log.push(`${new Date().toISOString().slice(11, 23)} ${line}`);
  function logged(name: string, process: Process) {
    createInterface(process.child.stderr).on('line', (line) => note(`${name}: ${line}`));
    return process;
  }

  const routes = {
    master: await newRoute(),
    client: await newRoute(),
    workers: await Promise.all(Array.from({ length: WORKERS }, newRoute)),
  };
  const allRoutes = [routes.master, routes.client, ...routes.workers];

  const redisArgs = ['--bind', '127.0.0.1', '--port', `${redisPort}`, '--save', '', '--dir', dir];
  const redis = new Supervised('Redis', () => start(program('redis-server'), redisArgs), 'Ready to accept');
  const masterArgs = ['master', '--port', '0', '--state-dir', 's3://tests/state', '--json'];
  const startMaster = () => logged('master', startBalise(masterArgs, optionsFor(routes.master)));
  const master = new Supervised('the master', startMaster, 'master ready');
  const workers = routes.workers.map((route, i) => {
    const [name, args] = [`worker ${i + 1}`, ['worker', '--concurrency', '1', '--lock-seconds', '2', '--json']];
    return new Supervised(name, () => logged(name, startOnOwnMachine(args, optionsFor(route))), 'worker ready');
  });
  const clients: Process[] = [];

  return {
    log,
    note,
    routes,
    allRoutes,
    redis,
    master,
    workers,
    /** The latest client. */
    client: () => clients.at(-1)!,
    submit(...args: string[]) {
      clients.push(logged('client', startBalise(['submit-job', ...args, '--json'], optionsFor(routes.client))));
    },
    async stop() {
      for (const { child } of clients) child.kill('SIGKILL');
      await Promise.all([
        ...[redis, master, ...workers].map((each) => each.stop()),
        ...clients.map(({ ended }) => ended),
      ]);
      await Promise.all(allRoutes.flatMap((route) => Object.values(route).map((proxy) => proxy.close())));
    },
  };
}

export type Rig = Awaited<ReturnType<typeof startRig>>;

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from '@jest/globals';
import { baliseJson, type RunOptions } from './cli';
import { type Cluster, startCluster } from './cluster';
import { ROOT, workspace } from './workspace';

export const example = (...names: string[]) => join(ROOT, 'examples', ...names);

export const readNdjson = (path: string) =>
  readFileSync(path, 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));

const clusters = new Map<string, Promise<Cluster>>();

/** A running cluster whose master has these variables. A test file's jobs share it. */
export function clusterWith(env: RunOptions['env']) {
  const start = async () => {
    const cluster = await startCluster(workspace(), 'file');
    await Promise.all([cluster.startMaster([], env), cluster.startWorker()]);
    return cluster;
  };
  const key = JSON.stringify(env);
  if (!clusters.has(key)) clusters.set(key, start());
  return clusters.get(key)!;
}

/** Runs a job embedded and then on a cluster, with `check` after each. The second run meets the first one's output. */
export async function runBothWays(
  args: string[],
  env: RunOptions['env'],
  check: (result: Awaited<ReturnType<typeof baliseJson>>) => unknown,
) {
  const [cluster, embedded] = await Promise.all([clusterWith(env), baliseJson(['run', ...args], { env })]);
  const results = [embedded];
  await check(results[0]);
  results.push(
    await baliseJson(['submit-job', 'run', ...args], { ...cluster.options, env: { ...env, ...cluster.options.env } }),
  );
  await check(results[1]);
  expect({ ...results[1], index: null }).toEqual({ ...results[0], index: null });
}

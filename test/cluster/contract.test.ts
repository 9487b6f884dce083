import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import { afterEach, beforeAll, describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { integrate } from '#capture';
import { BullExecutor } from '#cluster/bull-executor';
import { redisOptions } from '#cluster/redis';
import { RedisShuffle } from '#cluster/redis-shuffle';
import { changes, diff, match, recompute } from '#query';
import { ThreadExecutor, volumeShuffle, withJob } from '#runtime';
import { keysIn } from '../support/anywhere';
import { type Cluster, startCluster } from '../support/cluster';
import { canonical, changesBetween, readParquet, rowsOf, tableOf } from '../support/oracle';
import { describeInBucket, describeOnVolume, type Place } from '../support/places';
import { randomDays, randomSettings, SEED } from '../support/random-days';
import { describeWith } from '../support/servers';
import { expectSparkResults } from '../support/spark-results';
import { dumpOf, house } from '../support/streets';
import { date, describeRealData, ROOT, workspace } from '../support/workspace';

let close: (() => unknown) | undefined;
afterEach(() => close?.());

function runtimeOf(cluster: Cluster, executorKind: string, shuffleKind: string, scratchRoot: string) {
  const entry = pathToFileURL(join(ROOT, 'packages/cli/dist/worker-thread.js'));
  const threads = () => new ThreadExecutor({ threads: 2, entry, data: redisOptions(cluster.url) });
  const executor = executorKind === 'BullMQ' ? new BullExecutor(cluster.redis, () => undefined) : threads();
  close = () => executor.close();
  const shuffle = shuffleKind === 'Redis' ? new RedisShuffle(cluster.redis) : volumeShuffle;
  return { executor, shuffle, scratchRoot };
}

function keepsTheContract(place: Place, executors: string[], numRuns: number) {
  let cluster: Cluster;
  beforeAll(async () => {
    cluster = await startCluster(workspace(), 'file');
    await place.startWorker(cluster);
  });

  describe.each(
    executors.flatMap((executor) => [
      [executor, 'volume'],
      [executor, 'Redis'],
    ]),
  )('%s, with the %s shuffle', (executor, shuffle) => {
    test('run every job to the oracle’s result, carry failures back whole, and leave nothing behind', async () => {
      const runtime = runtimeOf(cluster, executor, shuffle, place.newLocation());
      const property = fc.asyncProperty(randomDays(3), randomSettings, async (days, settings) => {
        const [store, { write, path }] = [place.newLocation(), workspace()];
        const tables = days.map(({ rows }) => tableOf(rows, settings.key, settings.duplicates));
        for (const [i, { csv }] of days.entries()) {
          const result = await integrate(
            {
              store,
              date: date(i + 1),
              sources: [write(i === 1 ? csv : gzipSync(csv))],
              chunkBytes: 40,
              buckets: 3,
              allowShrink: true,
              ...settings,
            },
            { runtime },
          );
          expect(result).toMatchObject(changesBetween(tables[i - 1] ?? new Map(), tables[i]));
        }
        await recompute({ store, date: date(1), output: path('first') }, { runtime });
        expect(canonical(await readParquet(path('first')))).toEqual(canonical(rowsOf(tables[0])));
        expect(await diff({ before: path('first'), after: write(days[1].csv) }, { runtime })).toMatchObject(
          changesBetween(tables[0], tables[1]),
        );
      });
      await fc.assert(property, { seed: SEED, numRuns, endOnFailure: true });

      const task = { files: [{ path: 'nowhere', sha256: '' }] };
      const outcome = await withJob({ runtime }, ({ run }) =>
        runtime.executor.execute({ stage: 'pack', module: '#capture/stages', run, task }, new AbortController().signal),
      );
      expect(outcome).toMatchObject({
        kind: 'failed',
        failure: { code: 'STORE_DAMAGED', hint: expect.stringContaining('verify') },
      });
      expect(await cluster.shuffleKeys()).toEqual([]);
      expect(await keysIn(runtime.scratchRoot)).toEqual([]);
    });

    test('match a file, with a former label, and follow its keys', async () => {
      const runtime = runtimeOf(cluster, executor, shuffle, place.newLocation());
      const [store, { write, path }] = [place.newLocation(), workspace()];
      const days = [house(1), house(1, { key: '29900_z_1', street: 'Rue Neuve' })];
      for (const [i, each] of days.entries())
        await integrate({ store, date: date(i + 1), sources: [write(dumpOf([each, house(2)]))] }, { runtime });
      const [source, output] = [write('n;address\n1;1 rue du Port Kerbalise\n'), path('matched.csv')];
      expect(await match({ store, source, text: ['address'], output }, { runtime })).toMatchObject({ sure: 1 });
      const { watched } = await changes({ store, from: date(1), to: date(2), keys: output }, { runtime });
      expect(watched).toMatchObject([{ key: '29900_z_1', kind: 'recoded' }]);
      expect(await keysIn(runtime.scratchRoot)).toEqual([]);
    });

    test('tell of the task that a gzip’s chunk hands on before that chunk has ended', async () => {
      const runtime = runtimeOf(cluster, executor, shuffle, place.newLocation());
      let heardEarly = 0;
      const execute = (message, signal, onHandOn) =>
        runtime.executor.execute(message, signal, (fields) => (heardEarly++, onHandOn(fields)));
      const text = `id;value\n${Array.from({ length: 900 }, (_, row) => `${row};${row}\n`).join('')}`;
      const day = { store: place.newLocation(), date: date(1), sources: [workspace().write(gzipSync(text))] };
      const listening = { ...runtime, executor: { slots: 2, capacity: 4, isLocal: false, execute } };
      expect(await integrate({ ...day, chunkBytes: 1000 }, { runtime: listening })).toMatchObject({ rows: 900 });
      expect(heardEarly).toBeGreaterThan(0);
    });
  });
}

describeWith('redis-server')('executors and shuffles', () => {
  describeOnVolume((place) => keepsTheContract(place, ['threads', 'BullMQ'], 4));
  describeInBucket((place) => keepsTheContract(place, ['BullMQ'], 2));

  test.each(['volume', 'Redis'])(
    'the %s shuffle keeps attempts apart, and says null for what it has lost',
    async (kind) => {
      const cluster = await startCluster();
      const { shuffle } = runtimeOf(cluster, 'threads', kind, cluster.space.dir);
      const run = { id: 'run', dir: cluster.space.path('run'), shuffle: shuffle.kind };
      mkdirSync(run.dir);
      const attempts = ['first', 'second', 'never'];
      await shuffle.put(run, attempts[0], [Buffer.from('a'), Buffer.from([0, 255])]);
      await shuffle.put(run, attempts[1], [Buffer.from('b'), Buffer.from('c')]);
      expect((await shuffle.get(run, attempts, 1)).map((block) => block && [...block])).toEqual([[0, 255], [99], null]);
      const expiries = await Promise.all((await cluster.shuffleKeys()).map((key) => cluster.redis.ttl(key)));
      expect(expiries.filter((seconds) => seconds > 0)).toHaveLength(kind === 'Redis' ? 2 : 0);
      await shuffle.clear(run);
      expect(await shuffle.get(run, attempts, 0)).toEqual([null, null, null]);
    },
  );

  describeRealData('with REDIS_URL set', () => {
    test('the scripts give the Spark program’s published results', async () => {
      const cluster = await startCluster();
      const [master] = await Promise.all([cluster.startMaster(), cluster.startWorker()]);
      await expectSparkResults(cluster.options);
      expect(master.output.stderr.match(/job done/g)).toHaveLength(8);
    });
  });
});

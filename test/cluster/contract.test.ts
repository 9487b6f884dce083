import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterEach, describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { integrate } from '#capture';
import { BullExecutor } from '#cluster/bull-executor';
import { redisOptions } from '#cluster/redis';
import { RedisShuffle } from '#cluster/redis-shuffle';
import { diff, recompute } from '#query';
import { ThreadExecutor, volumeShuffle } from '#runtime';
import { SIZES } from '#store';
import { startCluster } from '../support/cluster';
import { canonical, changesBetween, readParquet, rowsOf, tableOf } from '../support/oracle';
import { randomDays, randomSettings, SEED } from '../support/random-days';
import { describeWith } from '../support/servers';
import { expectSparkResults } from '../support/spark-results';
import { date, describeRealData, ROOT, workspace } from '../support/workspace';

async function runtimeOf(executorKind: string, shuffleKind: string) {
  const cluster = await startCluster();
  const entry = pathToFileURL(join(ROOT, 'packages/cli/dist/worker-thread.js'));
  const threads = () => new ThreadExecutor({ threads: 2, entry, data: redisOptions(cluster.url) });
  if (executorKind === 'BullMQ') await cluster.startWorker();
  const executor = executorKind === 'BullMQ' ? new BullExecutor(cluster.redis, () => undefined) : threads();
  close = () => executor.close();
  const shuffle = shuffleKind === 'Redis' ? new RedisShuffle(cluster.redis) : volumeShuffle;
  return { cluster, runtime: { executor, shuffle, scratchRoot: cluster.space.dir } };
}

let close: (() => unknown) | undefined;

describeWith('redis-server')('executors and shuffles', () => {
  afterEach(() => close?.());

  describe.each([
    ['threads', 'volume'],
    ['threads', 'Redis'],
    ['BullMQ', 'volume'],
    ['BullMQ', 'Redis'],
  ])('%s, with the %s shuffle', (executor, shuffle) => {
    test('run every job to the oracle’s result, carry failures back whole, and leave nothing behind', async () => {
      const { cluster, runtime } = await runtimeOf(executor, shuffle);
      const property = fc.asyncProperty(randomDays(3), randomSettings, async (days, settings) => {
        const { store, write, path } = workspace();
        const tables = days.map(({ rows }) => tableOf(rows, settings.key, settings.duplicates));
        for (const [i, { csv }] of days.entries()) {
          const result = await integrate(
            { store, date: date(i + 1), sources: [write(csv)], chunkBytes: 40, buckets: 3, ...settings },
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
      await fc.assert(property, { seed: SEED, numRuns: 4, endOnFailure: true });

      const run = {
        id: 'run',
        dir: cluster.space.dir,
        shuffle: runtime.shuffle.kind,
        store: null,
        prefix: null,
        sizes: SIZES,
      };
      const task = { files: [{ path: 'nowhere', sha256: '' }] };
      const outcome = await runtime.executor.execute(
        { stage: 'pack', module: '#capture/stages', run, task },
        new AbortController().signal,
      );
      expect(outcome).toMatchObject({
        kind: 'failed',
        failure: { code: 'STORE_DAMAGED', hint: expect.stringContaining('verify') },
      });
      expect(await cluster.shuffleKeys()).toEqual([]);
    });
  });

  test.each(['volume', 'Redis'])(
    'the %s shuffle keeps attempts apart, and says null for what it has lost',
    async (kind) => {
      const {
        cluster,
        runtime: { shuffle },
      } = await runtimeOf('threads', kind);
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

import { beforeAll, beforeEach, expect, test } from '@jest/globals';
import { integrate } from '#capture';
import { MAX_KEY_BYTES } from '#core';
import { inline, keysIn } from '../support/anywhere';
import { makeDays, until } from '../support/cli';
import {
  answerOf,
  type Cluster,
  freezingAt,
  frozen,
  kill,
  killedAfter,
  PASSWORD,
  type Process,
  startCluster,
} from '../support/cluster';
import { digestOf } from '../support/engine';
import { describeInBucket, describeOnVolume, type Place } from '../support/places';
import { describeWith } from '../support/servers';
import { workspace } from '../support/workspace';

let days: Awaited<ReturnType<typeof makeDays>>;

describeWith('redis-server')('in the middle of a job', () => {
  // With one worker, a day of this size is scanned in two chunks.
  beforeAll(async () => {
    days = await makeDays(workspace().path('days'), 12_000, 2);
  });
  describeOnVolume(survivesFailures);
  describeInBucket(survivesFailures);
});

/** The tests share Redis and the master, and start again whichever they kill. Each has its own store and workers. */
function survivesFailures(place: Place) {
  let usualSeed: string;
  let undisturbed: string | undefined;
  let cluster: Cluster;
  let server: Process;
  let master: Process;

  async function storeOfFirstDay(options = {}) {
    const store = place.newLocation();
    await integrate({ store, date: days[0].date, sources: [days[0].file], buckets: 3, ...options }, inline);
    return store;
  }

  beforeAll(async () => {
    cluster = await startCluster(workspace(), 'file');
    [server, master] = [cluster.server, await place.startMaster(cluster)];
    usualSeed = await storeOfFirstDay();
    const store = place.newLocation();
    await place.copy(usualSeed, store);
    await integrate({ store, date: days[1].date, sources: [days[1].file] }, inline);
    undisturbed = await digestOf(store);
  });

  // The last test's dead workers, and the tasks that they held, are forgotten.
  beforeEach(async () => {
    await cluster.redis.config('SET', 'maxmemory', 0);
    await cluster.redis.flushall();
  });

  const startWorker = async (env = {}) => killedAfter('test', await place.startWorker(cluster, env));

  /** Submits the second day, and holds it with its only worker frozen in a stage. */
  async function holdAt(stage: string, nth = 1, seed = usualSeed) {
    const store = place.newLocation();
    const [worker] = await Promise.all([startWorker(freezingAt(stage, nth)), place.copy(seed, store)]);
    const client = killedAfter('test', cluster.submit('integrate', days[1].date, days[1].file, '--store', store));
    await frozen(worker);
    const endsAsIfUndisturbed = async () => {
      expect(await answerOf(client)).toMatchObject({ exit: 0, ...days[1].counts });
      expect(await digestOf(store)).toBe(undisturbed);
      expect(await cluster.shuffleKeys()).toEqual([]);
      expect(await keysIn(store, '_staging/')).toEqual([]);
      expect([master, worker, client].map(({ output }) => output.stderr).join()).not.toContain(PASSWORD);
    };
    const endsWith = async (error: object) => {
      expect(await answerOf(client)).toMatchObject({ exit: 1, error });
      expect(await place.snapshot(store)).toEqual(await place.snapshot(seed));
      await until(async () => (await cluster.shuffleKeys()).length === 0, 'the shuffle to be empty', 2000);
    };
    const thaw = () => worker.child.kill('SIGCONT');
    return { ...cluster, store, worker, startWorker, endsAsIfUndisturbed, endsWith, thaw };
  }

  test.each(['scan', 'reduce', 'collect', 'patch'])('kill -9 of a worker in %s changes nothing', async (stage) => {
    const held = await holdAt(stage);
    await kill(held.worker);
    await held.startWorker();
    await held.endsAsIfUndisturbed();
  });

  test('a worker frozen past its lock, then resumed beside its successor, changes nothing', async () => {
    const held = await holdAt('patch');
    const other = await held.startWorker(freezingAt('patch'));
    await frozen(other);
    held.thaw();
    other.child.kill('SIGCONT');
    await held.endsAsIfUndisturbed();
  });

  test('a worker that wakes after the job has ended leaves no trace', async () => {
    const held = await holdAt('scan', 2);
    await held.startWorker();
    await held.endsAsIfUndisturbed();
    const after = await place.snapshot(held.store);
    held.thaw();
    expect(await kill(held.worker, 'SIGTERM')).toMatchObject({ code: 0 });
    expect(await place.snapshot(held.store)).toEqual(after);
    expect(await held.shuffleKeys()).toEqual([]);
  });

  test.each(['SIGKILL', 'SIGTERM'] as const)('a master ended by %s resumes its jobs in order', async (signal) => {
    const held = await holdAt('reduce');
    const { id } = await answerOf(held.submit('--detach', 'report', '--store', held.store));
    await kill(master, signal);
    held.thaw();
    master = await place.startMaster(cluster);
    await held.endsAsIfUndisturbed();
    expect(await answerOf(held.submit('wait', id))).toMatchObject({ date: days[1].date });
  });

  test('Redis restarted empty changes nothing', async () => {
    const held = await holdAt('reduce');
    await kill(server);
    held.thaw();
    server = await held.startRedis();
    await held.endsAsIfUndisturbed();
  });

  test('Redis flushed changes nothing', async () => {
    const held = await holdAt('scan', 2);
    await held.redis.flushall();
    held.thaw();
    await held.endsAsIfUndisturbed();
  });

  test('a deleted block has its range scanned again', async () => {
    const held = await holdAt('scan', 2);
    const [key] = await held.shuffleKeys();
    expect(await held.redis.hdel(key, '0')).toBe(1);
    held.thaw();
    await held.endsAsIfUndisturbed();
    expect(held.worker.output.stderr).toMatch(/"stage":"reduce"[^]*"stage":"scan"/);
  });

  test('a worker joins, and the first drains and leaves', async () => {
    const held = await holdAt('scan');
    const other = await held.startWorker();
    held.thaw();
    expect(await kill(held.worker, 'SIGTERM')).toMatchObject({ code: 0 });
    await held.endsAsIfUndisturbed();
    expect(other.output.stderr).toContain('task started');
  });

  test('a cancel leaves the store unchanged and no block', async () => {
    const held = await holdAt('scan', 2);
    const listed = await answerOf(held.submit('list'));
    const jobs = listed.jobs.filter(({ store }) => store === held.store);
    expect(jobs).toMatchObject([{ state: 'running' }]);
    expect(jobs[0].stages.map(({ stage }) => stage).filter((stage) => stage !== 'upload')).toEqual(['scan']);
    expect(await answerOf(held.submit('cancel', jobs[0].id))).toMatchObject({ exit: 0, state: 'cancelled' });
    held.thaw();
    await held.endsWith({ code: 'CANCELLED' });
  });

  test('a Redis that fills up ends the job, leaving the store unchanged and no block', async () => {
    // A hash a record, so that even this small day has a shuffle of some size.
    const held = await holdAt('scan', 2, await storeOfFirstDay({ prefix: MAX_KEY_BYTES }));
    const info = await held.redis.info('memory');
    const bytesOf = (name: string) => Number(new RegExp(`${name}:(\\d+)`).exec(info)![1]);
    // The clients' buffers may shrink at any moment, and would then leave room for the second chunk's blocks.
    await held.redis.config('SET', 'maxmemory', bytesOf('used_memory') - bytesOf('mem_clients_normal') + 100_000);
    held.thaw();
    await held.endsWith({ code: 'SERVICE', message: expect.stringContaining('out of memory') });
  });
}

import { cpSync } from 'node:fs';
import { beforeAll, expect, test } from '@jest/globals';
import { integrate } from '#capture';
import { MAX_KEY_BYTES } from '#core';
import { makeDays, until } from '../support/cli';
import { answerOf, freezingAt, frozen, kill, PASSWORD, startCluster } from '../support/cluster';
import { control, digestOf } from '../support/engine';
import { describeWith } from '../support/servers';
import { snapshot, workspace } from '../support/workspace';

describeWith('redis-server')('in the middle of a job', () => {
  const seed = workspace();
  let days: Awaited<ReturnType<typeof makeDays>>;

  beforeAll(async () => {
    days = await makeDays(seed.path('days'), 30_000, 2);
    // A hash a record, so that even this small day has a shuffle of some size.
    await integrate(
      { store: seed.store, date: days[0].date, sources: [days[0].file], buckets: 8, prefix: MAX_KEY_BYTES },
      control,
    );
    cpSync(seed.store, seed.path('undisturbed'), { recursive: true });
    await integrate({ store: seed.path('undisturbed'), date: days[1].date, sources: [days[1].file] }, control);
  });

  /** Submits the second day, and holds it with its only worker frozen in a stage. */
  async function holdAt(stage: string, nth?: number) {
    const cluster = await startCluster();
    cpSync(seed.store, cluster.space.store, { recursive: true });
    const [master, worker] = await Promise.all([cluster.startMaster(), cluster.startWorker(freezingAt(stage, nth))]);
    const client = cluster.submit('integrate', days[1].date, days[1].file);
    await frozen(worker);
    const endsAsIfUndisturbed = async () => {
      expect(await answerOf(client)).toMatchObject({ exit: 0, ...days[1].counts });
      expect(await digestOf(cluster.space.store)).toBe(await digestOf(seed.path('undisturbed')));
      expect(await cluster.shuffleKeys()).toEqual([]);
      expect([master, worker, client].map(({ output }) => output.stderr).join()).not.toContain(PASSWORD);
    };
    const endsWith = async (error: object) => {
      expect(await answerOf(client)).toMatchObject({ exit: 1, error });
      expect(snapshot(cluster.space.store)).toEqual(snapshot(seed.store));
      await until(async () => (await cluster.shuffleKeys()).length === 0, 'the shuffle to be empty', 2000);
    };
    return { ...cluster, master, worker, endsAsIfUndisturbed, endsWith, thaw: () => worker.child.kill('SIGCONT') };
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
    const after = snapshot(held.space.store);
    held.thaw();
    expect(await kill(held.worker, 'SIGTERM')).toMatchObject({ code: 0 });
    expect(snapshot(held.space.store)).toEqual(after);
    expect(await held.shuffleKeys()).toEqual([]);
  });

  test.each(['SIGKILL', 'SIGTERM'] as const)('a master ended by %s resumes its jobs in order', async (signal) => {
    const held = await holdAt('reduce');
    const { id } = await answerOf(held.submit('--detach', 'report'));
    await kill(held.master, signal);
    held.thaw();
    await held.startMaster();
    await held.endsAsIfUndisturbed();
    expect(await answerOf(held.submit('wait', id))).toMatchObject({ date: days[1].date });
  });

  test('Redis restarted empty changes nothing', async () => {
    const held = await holdAt('reduce');
    await kill(held.server);
    held.thaw();
    await held.startRedis();
    await held.endsAsIfUndisturbed();
  });

  test('Redis flushed changes nothing', async () => {
    const held = await holdAt('scan', 4);
    await held.redis.flushall();
    held.thaw();
    await held.endsAsIfUndisturbed();
  });

  test('a deleted block has its range scanned again', async () => {
    const held = await holdAt('scan', 4);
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
    const held = await holdAt('scan', 4);
    const { jobs } = await answerOf(held.submit('list'));
    expect(jobs).toMatchObject([{ state: 'running', stages: [{ stage: 'scan' }] }]);
    expect(await answerOf(held.submit('cancel', jobs[0].id))).toMatchObject({ exit: 0, state: 'cancelled' });
    held.thaw();
    await held.endsWith({ code: 'CANCELLED' });
  });

  test('a Redis that fills up ends the job, leaving the store unchanged and no block', async () => {
    const held = await holdAt('scan', 3);
    const used = Number(/used_memory:(\d+)/.exec(await held.redis.info('memory'))![1]);
    await held.redis.config('SET', 'maxmemory', used + 200_000);
    held.thaw();
    await held.endsWith({ code: 'SERVICE', message: expect.stringContaining('out of memory') });
  });
});

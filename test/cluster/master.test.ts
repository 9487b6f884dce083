import { existsSync, mkdirSync, readdirSync, statSync, symlinkSync } from 'node:fs';
import { get } from 'node:http';
import { expect, test } from '@jest/globals';
import { Queue } from 'bullmq';
import { TASK_QUEUE } from '#cluster/protocol';
import { baliseError, baliseJson } from '../support/cli';
import { answerOf, kill, PASSWORD, startCluster } from '../support/cluster';
import { connectClient } from '../support/cluster-client';
import { describeWith, freePort } from '../support/servers';
import { date, workspace } from '../support/workspace';

const DAY = 'id;v\n1;a\n';
const failure = (exit: number, message: RegExp) => ({ exit, error: { message: expect.stringMatching(message) } });

describeWith('redis-server')('the master', () => {
  test('submit-job says at once that there is no Redis, a wrong password, no master or no worker', async () => {
    const cluster = await startCluster();
    const nowhere = await baliseError([
      'submit-job',
      'report',
      '--redis',
      `redis://:${PASSWORD}@127.0.0.1:${await freePort()}`,
    ]);
    expect(nowhere).toMatchObject({ exit: 1, message: expect.stringContaining('ECONNREFUSED') });
    const wrong = await baliseError(['submit-job', 'report', '--redis', cluster.url.replace(PASSWORD, `${PASSWORD}x`)]);
    expect(wrong).toMatchObject({ exit: 1, message: expect.stringContaining('WRONGPASS') });
    expect(JSON.stringify([nowhere, wrong])).not.toContain(PASSWORD);
    expect(await answerOf(cluster.submit('report'))).toMatchObject(failure(1, /No master/));
    await cluster.startMaster();
    expect(await answerOf(cluster.submit('report'))).toMatchObject(failure(1, /No worker/));
    expect(await baliseError(['master', '--port', '0'], cluster.options)).toMatchObject({
      message: expect.stringContaining('Another master'),
    });
  });

  test('runs a store’s jobs in the order submitted, with the results and exit codes of the plain commands', async () => {
    const { space, submit, startMaster, startWorker } = await startCluster();
    const [, worker] = await Promise.all([startMaster(), startWorker()]);
    worker.child.kill('SIGSTOP');
    const ids = [];
    for (const day of [1, 2])
      ids.push((await answerOf(submit('integrate', date(day), space.write(`id;v\n1;${day}\n`), '--detach'))).id);
    expect(await answerOf(submit('status', ids[1]))).toMatchObject({ state: 'queued' });
    worker.child.kill('SIGCONT');
    expect(await answerOf(submit('wait', ids[1]))).toMatchObject({ exit: 0, date: date(2), updates: 1 });
    const recompute = ['recompute', date(1), 'out'];
    expect(await answerOf(submit(...recompute))).toEqual({
      exit: 0,
      ...(await baliseJson(recompute, { cwd: space.dir })),
    });
    expect(await answerOf(submit('integrate', date(3), 'nowhere.csv'))).toMatchObject(failure(3, /does not exist/));
    expect(await answerOf(submit('wait', 'unknown'))).toMatchObject(failure(3, /knows no job/));
  });

  test('refuses a Redis that evicts or is too small, and says how much it needs', async () => {
    const { space, redis, submit, startMaster, startWorker, shuffleKeys } = await startCluster();
    await Promise.all([startMaster(), startWorker()]);
    const big = space.write(
      `id;v\n${Array.from({ length: 400_000 }, (_, i) => `${(i * 7919) % 400_000};x\n`).join('')}`,
    );
    await redis.config('SET', 'maxmemory', '10mb');
    expect(await answerOf(submit('integrate', date(1), big))).toMatchObject(
      failure(1, /needs \d\d\.\d MB in Redis, which has .* free of 10\.5 MB/),
    );
    await redis.config('SET', 'maxmemory-policy', 'allkeys-lru');
    expect(await answerOf(submit('integrate', date(1), big))).toMatchObject(failure(1, /allkeys-lru/));
    expect(existsSync(space.store)).toBe(false);
    expect(await shuffleKeys()).toEqual([]);
  });

  test('holds every path to its data root, links followed', async () => {
    const { space, submit, startMaster, startWorker } = await startCluster();
    await Promise.all([startMaster(['--data-root', space.dir]), startWorker()]);
    const [inside, outside] = [space.write(DAY), workspace()];
    mkdirSync(space.path('folder'));
    symlinkSync(outside.write(DAY), space.path('folder/day.csv'));
    for (const args of [
      [outside.write(DAY)],
      ['folder/day.csv'],
      ['folder'],
      [inside, '--store', outside.store],
      [inside, '--store', '../elsewhere'],
    ]) {
      expect(await answerOf(submit('integrate', date(1), ...args))).toMatchObject(
        failure(3, /outside the cluster’s data root/),
      );
    }
    expect(await answerOf(submit('integrate', date(1), inside))).toMatchObject({ exit: 0 });
  });

  test('serves health, metrics and the queues, behind its token if it has one', async () => {
    const { http, space, submit, startMaster, startWorker } = await startCluster();
    const deadRedis = `redis://127.0.0.1:${await freePort()}`;
    expect(await baliseError(['master', '--host', '0.0.0.0', '--redis', deadRedis])).toMatchObject({
      exit: 2,
      hint: expect.stringContaining('BALISE_TOKEN'),
    });
    await Promise.all([startMaster([], { BALISE_TOKEN: 'sesame' }), startWorker()]);
    await answerOf(submit('integrate', date(1), space.write(DAY)));
    const ask = (path: string, authorization = '') => fetch(http + path, { headers: { authorization } });
    expect((await ask('/healthz')).status).toBe(200);
    for (const path of ['/metrics', '/queues', '/queues/api/queues'])
      expect((await ask(path, 'Bearer wrong')).status).toBe(401);
    const metrics = await (await ask('/metrics', 'Bearer sesame')).text();
    expect(metrics).toContain(`balise_jobs_ended_total{job="integrate",state="done",store="${space.store}"} 1`);
    expect(metrics).toContain('balise_workers 1');
    expect(await (await ask('/queues/api/queues', `Basic ${btoa('anyone:sesame')}`)).text()).toContain('balise-tasks');
  });

  test('keeps each store’s last success apart, from zero and through a restart, in a private journal', async () => {
    const { url, http, space, startMaster, startWorker } = await startCluster();
    const [late, other] = [space.path('late'), space.path('other')];
    const lastSuccess = async (store: string) => {
      const series = `balise_last_success_timestamp_seconds{job="integrate",store="${store}"} `;
      return parseFloat((await (await fetch(`${http}/metrics`)).text()).split(series)[1]);
    };
    const [master] = await Promise.all([startMaster(['--store', late]), startWorker()]);
    expect(await lastSuccess(late)).toBe(0);
    const { integrateDay } = await connectClient(url);
    await integrateDay(late, 1, space.path('nowhere.csv'));
    const { ended } = await integrateDay(other, 1, space.write(DAY));
    await kill(master);
    await startMaster();
    expect([await lastSuccess(late), await lastSuccess(other)]).toEqual([0, Date.parse(ended!) / 1000]);
    const jobs = space.path('.balise/jobs');
    expect(readdirSync(jobs).map((name) => statSync(`${jobs}/${name}`).mode & 0o777)).toEqual([0o600, 0o600]);
  });

  test('with no token, answers only to a loopback name, and shows no source’s URL', async () => {
    const { http, redis, startMaster } = await startCluster();
    await startMaster();
    const queue = new Queue(TASK_QUEUE, { connection: redis });
    for (const stage of ['fetch', 'scan']) await queue.add(stage, { stage, task: `data of ${stage}` });
    await queue.close();
    const board = await (await fetch(`${http}/queues/api/queues?activeQueue=${TASK_QUEUE}&status=waiting`)).text();
    expect(board.match(/data of \w+/g)).toEqual(['data of scan']);
    const statusFor = (host: string) =>
      new Promise((resolve) =>
        get(`${http}/metrics`, { headers: { host } }, (response) => resolve(response.resume().statusCode)),
      );
    expect([await statusFor('localhost:8080'), await statusFor('elsewhere.example')]).toEqual([200, 401]);
  });
});

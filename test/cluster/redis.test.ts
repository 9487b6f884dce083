import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { createServer } from 'node:tls';
import { afterEach, expect, test } from '@jest/globals';
import { checkRedis, redisOptions } from '#cluster/redis';
import { start, until } from '../support/cli';
import { freezingAt, frozen, ready, startCluster } from '../support/cluster';
import { connectClient } from '../support/cluster-client';
import { startFlakyProxy } from '../support/flaky-proxy';
import { describeWith, freePort, program } from '../support/servers';
import { workspace } from '../support/workspace';

const DAY = 'id;v\n1;a\n';
const failedWith = (message: RegExp) => ({
  state: 'failed',
  outcome: { failure: { message: expect.stringMatching(message) } },
});

afterEach(() => {
  delete process.env.BALISE_OUTAGE_SECONDS;
});

describeWith('redis-server')('a Redis that is', () => {
  test('silent has its connections replaced, and in the end fails the job, the client and the health check', async () => {
    const { url, http, space, startMaster, startWorker } = await startCluster();
    const { port } = new URL(url);
    const proxy = await startFlakyProxy(Number(port));
    try {
      process.env.BALISE_OUTAGE_SECONDS = '10';
      const env = { REDIS_URL: url.replace(port, `${proxy.port}`), BALISE_OUTAGE_SECONDS: '10' };
      const [master, worker] = await Promise.all([
        startMaster([], env),
        startWorker({ ...env, ...freezingAt('reduce') }),
      ]);
      const { submitDay, wait } = await connectClient(env.REDIS_URL);
      const first = wait(await submitDay(space.store, 1, space.write(DAY)));
      await frozen(worker);
      proxy.silenceOpen();
      worker.child.kill('SIGCONT');
      expect(await first).toMatchObject({ state: 'done' });

      worker.child.kill('SIGSTOP');
      const id = await submitDay(space.store, 2, space.write(DAY));
      proxy.silenceAll();
      const second = expect(wait(id)).rejects.toThrow(/Redis at 127.0.0.1:\d+ has not answered for \d+ s/);
      const statuses = ['/healthz', '/metrics', '/queues/api/queues'].map(
        async (path) => (await fetch(http + path)).status,
      );
      expect(await Promise.all(statuses)).toEqual([503, 200, 503]);
      await second;
      await until(() => master.output.stderr.includes('job failed'), 'the job to fail');
      proxy.recover();
      expect(await wait(id)).toMatchObject(failedWith(/has not answered/));
    } finally {
      await proxy.close();
    }
  });

  test('filled by other keys fails the job, and its client is told, even by a master that was held up', async () => {
    const { url, redis, space, startMaster, startWorker } = await startCluster();
    const [master, worker] = await Promise.all([startMaster(), startWorker(freezingAt('scan'))]);
    const { client, warnings, submitDay, wait } = await connectClient(url);
    const id = await submitDay(space.store, 1, space.write(DAY));
    await frozen(worker);

    master.child.kill('SIGSTOP');
    const [ended, status] = [wait(id), client.status(id)];
    // The length of the freeze is what is tested: it outlasts the 5 s for which a request is locked.
    await sleep(5500);
    master.child.kill('SIGCONT');
    expect(await status).toMatchObject({ state: 'running' });
    expect(warnings).toEqual([]);

    await redis.set('someone-else', Buffer.alloc(20_000_000));
    await redis.config('SET', 'maxmemory', '10mb');
    expect(await ended).toMatchObject(failedWith(/out of memory/));
    expect(await wait(id)).toMatchObject(failedWith(/out of memory/));
    await expect(submitDay(space.store, 1, space.write(DAY))).rejects.toThrow(/out of memory/);
  });

  test('managed, with no CLIENT, no admin command and no channel, serves jobs, metrics and the board', async () => {
    const { url, http, redis, space, startMaster, startWorker } = await startCluster();
    await redis.acl('SETUSER', 'app', 'on', '>pass', '~balise:*', '~bull:*', '+@all', '-@admin', '-client');
    const env = { REDIS_URL: url.replace(/\/\/.*@/, '//app:pass@') };
    const processes = await Promise.all([startMaster([], env), startWorker(env)]);
    const { integrateDay, warnings } = await connectClient(env.REDIS_URL);
    expect(await integrateDay(space.store, 1, space.write(DAY))).toMatchObject({ state: 'done' });
    expect(await (await fetch(`${http}/metrics`)).text()).toContain('balise_workers 1\n');
    expect((await fetch(`${http}/queues/api/queues`)).status).toBe(200);
    expect([...warnings, ...processes.map(({ output }) => output.stderr)].join()).not.toContain('NOPERM');
  });

  test.each(['Cluster', 'Sentinel'])('a %s is refused by name', async (kind) => {
    const [space, port] = [workspace(), await freePort()];
    const mode =
      kind === 'Cluster'
        ? ['--cluster-enabled', 'yes', '--cluster-port', `${await freePort()}`]
        : [space.write(''), '--sentinel'];
    const server = start(program('redis-server'), [...mode, '--bind', '127.0.0.1', '--port', `${port}`], {
      cwd: space.dir,
    });
    await ready(server, kind === 'Cluster' ? 'Ready to accept' : 'Sentinel ID');
    const refusal = `is a Redis ${kind}, which Balise does not support`;
    await expect(checkRedis(redisOptions(`redis://127.0.0.1:${port}/1`))).rejects.toThrow(refusal);
    expect(() => redisOptions(`redis+${kind.toLowerCase()}://127.0.0.1:${port}`)).toThrow(refusal);
  });

  test('behind TLS is told the name that it was called by', async () => {
    const names: string[] = [];
    const server = createServer({
      SNICallback(name, answer) {
        names.push(name);
        answer(new Error('This server has no certificate.'));
      },
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const options = redisOptions(`rediss://localhost:${(server.address() as AddressInfo).port}`);
    await expect(checkRedis({ ...options, family: 4 }).finally(() => server.close())).rejects.toThrow(
      /Cannot use Redis/,
    );
    expect(names).toEqual(['localhost']);
  });
});

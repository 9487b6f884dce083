import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { Queue } from 'bullmq';
import { TASK_QUEUE } from '#cluster/protocol';
import { start, startBalise, until } from '../support/cli';
import { freezingAt, frozen, kill, ready, startCluster } from '../support/cluster';
import { connectClient } from '../support/cluster-client';
import { describeWithNamespaces, startOnOwnMachine } from '../support/own-machine';
import { describeWith } from '../support/servers';
import { ROOT } from '../support/workspace';

const DAY = 'id;v\n1;a\n';

describeWith('redis-server')('workers', () => {
  test('take over a straggler’s task before its lock lapses, and are counted as each job starts', async () => {
    const { url, options, space, startMaster, startWorker } = await startCluster();
    const env = { ...options.env, ...freezingAt('patch'), BALISE_LOG_LEVEL: 'debug' };
    const [master, straggler] = await Promise.all([
      startMaster([], { BALISE_OUTAGE_SECONDS: '24' }),
      ready(startBalise(['worker', '--concurrency', '2', '--lock-seconds', '600'], { env }), 'worker ready'),
    ]);
    const { submitDay, wait, integrateDay } = await connectClient(url);
    const id = await submitDay(space.store, 1, space.write(DAY));
    await frozen(straggler);
    await startWorker();
    expect(await wait(id)).toMatchObject({ state: 'done' });
    expect(master.output.stderr).toContain(`-${straggler.child.pid} is late with a patch task`);

    straggler.child.kill('SIGCONT');
    expect(await integrateDay(space.store, 2, space.write(DAY))).toMatchObject({ state: 'done' });
    expect(await kill(straggler, 'SIGTERM')).toMatchObject({ code: 0 });
    expect(await integrateDay(space.store, 3, space.write(DAY))).toMatchObject({ state: 'done' });
    expect(master.output.stderr.match(/(?<="slots":)\d+/g)).toEqual(['2', '3', '1']);
  });
});

describeWith('redis-server')('in a container', () => {
  describeWithNamespaces('a worker', () => {
    test('that lacks the volume is named, and leaves the job to one that has it', async () => {
      const { url, options, space, startMaster, startWorker } = await startCluster();
      const [master, blind] = await Promise.all([
        startMaster(),
        ready(startOnOwnMachine(['worker', '--concurrency', '2'], options), 'worker ready'),
      ]);
      const { submitDay, wait } = await connectClient(url);
      const id = await submitDay(space.store, 1, space.write(DAY));
      const naming = `-${blind.child.pid} leaves a job’s tasks to the others: It cannot see ${space.store}`;
      await Promise.all([startWorker(), until(() => master.output.stderr.includes(naming), 'the worker to be named')]);
      expect(await wait(id)).toMatchObject({ state: 'done' });
    });

    test('that is process 1 still ends itself when a task hangs', async () => {
      const { redis, options, space } = await startCluster();
      const fifo = space.path('fifo');
      execFileSync('mkfifo', [fifo]);
      const queue = new Queue(TASK_QUEUE, { connection: redis });
      await queue.add('scan', { stage: 'scan', run: { id: 'run' }, task: fifo });
      await queue.close();
      const command = ['unshare', '-Urpf', '--kill-child', process.execPath, join(ROOT, 'test/support/hung-worker.js')];
      const worker = start('sh', ['-c', 'ulimit -c 0 && exec "$@"', 'sh', ...command], options);
      const { code, stdout } = await worker.ended;
      expect(stdout).toMatch(/"pid":1,.*Ending this worker/);
      expect(code).not.toBe(0);
    });
  });
});

import { chmodSync, readdirSync } from 'node:fs';
import { expect, test } from '@jest/globals';
import { openStorage } from '#storage';
import { baliseError, startBalise } from '../support/cli';
import { freezingAt, frozen, kill, ready, startCluster } from '../support/cluster';
import { connectClient } from '../support/cluster-client';
import { useMinio } from '../support/minio';
import { describeWith } from '../support/servers';
import { workspace } from '../support/workspace';

const DAY = 'id;v\n1;a\n';

describeWith('redis-server', 'minio')('with a bucket', () => {
  const minio = useMinio();
  const settings = () => ({ ...minio.server().env, BALISE_OUTAGE_SECONDS: '12' });

  test('a worker that is refused by it is named and passed over, and still takes jobs on the volume', async () => {
    const { url, space, startMaster, startWorker } = await startCluster();
    const [master, refused] = await Promise.all([
      startMaster([], settings()),
      startWorker({ ...settings(), AWS_SECRET_ACCESS_KEY: 'not-the-secret' }),
    ]);
    const [{ integrateDay }, store] = [await connectClient(url), minio.newUrl()];
    const message = expect.stringMatching(
      `No worker can take this job. Worker .*-${refused.child.pid}: It cannot see s3:`,
    );
    expect(await integrateDay(store, 1, space.write(DAY))).toMatchObject({ outcome: { failure: { message } } });
    expect(master.output.stderr).toContain(`-${refused.child.pid} leaves a job’s tasks to the others`);
    expect(await integrateDay(space.store, 1, space.write(DAY))).toMatchObject({ state: 'done' });

    await startWorker(settings());
    expect(await integrateDay(store, 1, space.write(DAY))).toMatchObject({ state: 'done' });
    expect(await openStorage(store).list('_staging/')).toEqual([]);
  });

  test('a journal in it has one master at a time, and the next resumes its jobs from a read-only folder', async () => {
    const [{ url, options, space, startWorker }, otherCluster] = await Promise.all([startCluster(), startCluster()]);
    const [store, state, home] = [minio.newUrl(), minio.newUrl(), workspace().dir];
    chmodSync(home, 0o555);
    const args = ['master', '--port', '0', '--state-dir', state];
    const startMaster = () =>
      ready(startBalise(args, { cwd: home, env: { ...options.env, ...settings() } }), 'master ready');
    const [first, worker] = await Promise.all([startMaster(), startWorker({ ...settings(), ...freezingAt('reduce') })]);
    expect(await baliseError([...args, '--redis', otherCluster.url], { cwd: home, env: settings() })).toMatchObject({
      message: `Another master is using ${state}.`,
    });
    const { submitDay, wait } = await connectClient(url);
    const id = await submitDay(store, 1, space.write(DAY));
    await frozen(worker);

    first.child.kill('SIGSTOP');
    const second = await startMaster();
    first.child.kill('SIGCONT');
    worker.child.kill('SIGCONT');
    expect(await first.ended).toMatchObject({ code: 1, stderr: expect.stringContaining('Another master is using') });
    expect(await wait(id)).toMatchObject({ state: 'done' });
    expect(await kill(second, 'SIGTERM')).toMatchObject({ code: 0 });
    expect(await openStorage(state).list('jobs/')).toHaveLength(1);
    expect(await openStorage(store).list('_staging/')).toEqual([]);
    expect(readdirSync(home)).toEqual([]);
  });
});

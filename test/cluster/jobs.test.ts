import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from '@jest/globals';
import { CLUSTER_JOBS } from '#cli/main';
import { jobKinds } from '#cluster/job-kinds';
import { parseJob, pathsUnder } from '#cluster/paths';
import { addTo, datesIn } from '../support/anywhere';
import { balise } from '../support/cli';
import { answerOf, startCluster } from '../support/cluster';
import { describeWith, program } from '../support/servers';
import { SECRET, startPostgres } from '../support/services.js';
import { date, filesUnder, workspace } from '../support/workspace';

async function clusterWithDays() {
  const cluster = await startCluster();
  const { space } = cluster;
  const [master, worker] = await Promise.all([cluster.startMaster(['--data-root', space.dir]), cluster.startWorker()]);
  for (const day of [1, 2, 3]) await addTo(space.store, day, `id;v\n1;=${day}\n${day + 1};x\n`);
  return { ...cluster, master, worker };
}

describeWith('redis-server')('submit-job', () => {
  test('runs changes, prune and verify as the plain commands do', async () => {
    const { space, options, submit } = await clusterWithDays();
    const run = async (...args: string[]) => {
      const { code, stdout } = await balise(args, options);
      return { code, stdout };
    };

    const changes = ['changes', date(1), date(3), '--out', 'net.csv', '--spreadsheet-safe'];
    const plain = await run(...changes);
    const written = readFileSync(space.path('net.csv'), 'utf8');
    rmSync(space.path('net.csv'));
    expect(await run('submit-job', ...changes)).toEqual({ ...plain, code: 0 });
    expect(readFileSync(space.path('net.csv'), 'utf8')).toBe(written);

    expect(await answerOf(submit('prune', '--before', date(2)))).toMatchObject({ exit: 0, days: [date(1)] });
    expect(await datesIn(space.store)).toEqual([date(2), date(3)]);

    const verify = ['verify', '--deep', '--against', space.write('id;v\n1;other\n')];
    const verdict = { ...(await run(...verify)), code: 1 };
    expect(verdict.stdout).toContain('Problem: ');
    expect(await run('submit-job', ...verify)).toEqual(verdict);
    const { id } = await answerOf(submit('--detach', ...verify));
    expect(await run('submit-job', 'wait', id)).toEqual(verdict);
  });
});

describeWith('redis-server', 'initdb')('submit-job sync', () => {
  test('fills a table, and shows its password nowhere', async () => {
    const postgres = await startPostgres(program('initdb'));
    try {
      const { space, submit, master, worker } = await clusterWithDays();
      const synced = submit('sync', postgres.url, '--table', 'places');
      const refused = submit('sync', postgres.url.replace(/postgres$/, 'absent'));
      expect(await answerOf(synced)).toMatchObject({ exit: 0, to: date(3), inserts: 2, reloaded: true });
      expect(await answerOf(refused)).toMatchObject({ exit: 1, error: { code: 'SERVICE' } });

      const { jobs } = await answerOf(submit('list'));
      const failed = jobs.find(({ state }: { state: string }) => state === 'failed');
      const status = await answerOf(submit('status', failed.id));
      const state = space.path('.balise');
      const journal = filesUnder(state).map((name) => readFileSync(join(state, name), 'utf8'));
      const outputs = [synced, refused, master, worker].map(({ output }) => output);
      expect(JSON.stringify([outputs, jobs, status, journal])).not.toContain(SECRET);
    } finally {
      await postgres.stop();
    }
  });
});

describe('the places that a job names', () => {
  const { dir, store } = workspace();
  const paths = pathsUnder(dir, 's3://balise/state');
  const refused = expect.objectContaining({ code: 'PATH_REFUSED' });
  const outside = join(workspace().dir, 'a.csv');

  test('must lie under the data root', () => {
    const span = { from: date(1), to: date(2) };
    expect(() => parseJob(jobKinds(CLUSTER_JOBS), 'changes', { store, ...span, output: outside }, paths)).toThrow(
      refused,
    );
    expect(() => parseJob(jobKinds(CLUSTER_JOBS), 'verify', { store, against: outside }, paths)).toThrow(refused);
    expect(() => paths.target.parse(`postgres://me@db/gis?sslmode=require&sslkey=${outside}`)).toThrow(refused);
    const target = `postgres://me:a%26b@db/gis?sslrootcert=${encodeURIComponent(join(dir, 'ca.pem'))}`;
    expect(paths.target.parse(target)).toBe(target);
  });

  test.each(['path', 'source', 'target'] as const)('as a %s, cannot lie in a state folder that is in S3', (kind) => {
    for (const url of ['s3://balise/state', 's3a://balise/state/jobs/'])
      expect(() => paths[kind].parse(url)).toThrow(refused);
    expect(paths[kind].parse('s3://balise/states')).toBe('s3://balise/states');
  });
});

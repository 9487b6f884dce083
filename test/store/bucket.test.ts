import { mkdirSync, readdirSync } from 'node:fs';
import { beforeAll, expect, test } from '@jest/globals';
import { openStorage } from '#storage';
import { serve } from '../console/served';
import { addTo, datesIn, expectSound, keysIn, rowsIn } from '../support/anywhere';
import { baliseError, baliseJson } from '../support/cli';
import { answerOf, startCluster } from '../support/cluster';
import { useMinio } from '../support/minio';
import { query } from '../support/oracle';
import { describeWith } from '../support/servers';
import { date, workspace } from '../support/workspace';

const DAYS = ['id;v\n1;a\n2;b\n', 'id;v\n1;a\nbroken\n2;c\n3;d\n', 'id;v\n2;c\n3;e\n'];

describeWith('minio')('a store in a bucket', () => {
  const { server, newUrl } = useMinio();
  const [space, cwd] = [workspace(), workspace().dir];
  const run = (args: string[], input?: string) => baliseJson(args, { cwd, env: server().env, input });
  const fail = (...args: string[]) => baliseError(args, { cwd, env: server().env });
  const on = (store: string, ...args: string[]) => run([...args, '--store', store]);
  const textAt = async (url: string, key: string) => (await openStorage(url).get(key))?.toString();

  async function filled(store = newUrl()) {
    for (const [i, csv] of DAYS.entries()) await addTo(store, i + 1, csv, { maxBadRows: '1' });
    return store;
  }

  const shared = `${newUrl()}/années 2025+/bal.db`;
  beforeAll(() => filled(shared));

  test('is filled by backfill and integrate, which leave nothing on the disk', async () => {
    const store = newUrl();
    space.write(DAYS[0], `dumps/${date(1)}.csv`);
    await on(store, 'backfill', space.path('dumps'));
    expect(await run(['integrate', date(2), '-', '--store', `${store}/`], DAYS[2])).toMatchObject({ deletes: 1 });
    expect(await on(store, 'log')).toMatchObject({
      days: [{ date: date(1) }, { date: date(2) }],
      delta: { latest: `${store}/_data/rows` },
    });
    expect(readdirSync(cwd)).toEqual([]);
  });

  test('is filled by adopt', async () => {
    const [store, folder] = [newUrl(), space.path(`old/bal_diff/day=${date(1)}`)];
    mkdirSync(folder, { recursive: true });
    await query(`COPY (SELECT 'k' AS cle_interop, 'INSERT' AS operation) TO '${folder}/part-0.parquet'`);
    await on(store, 'adopt', space.path('old'));
    expect(await rowsIn(store, 1)).toEqual([{ cle_interop: 'k' }]);
  });

  test('answers questions', async () => {
    const answers = await Promise.all([
      on(shared, 'report'),
      on(shared, 'history', '3'),
      on(shared, 'sql', 'SELECT v FROM snapshot ORDER BY id', '--date', date(2)),
      on(shared, 'rejects', date(2)),
      on(shared, 'verify', '--deep', '--against', space.write(DAYS[2])),
    ]);
    expect(answers).toMatchObject([
      { date: date(3) },
      { events: [{ operation: 'INSERT' }, { operation: 'UPDATE' }] },
      { rows: [['a'], ['c'], ['d']] },
      { rejects: [{ text: 'broken' }] },
      { ok: true },
    ]);
  });

  test('gives outputs to a bucket, which diff reads', async () => {
    const out = newUrl();
    await Promise.all([
      on(shared, 'recompute', date(1), `${out}/first`),
      on(shared, 'recompute', date(3), `${out}/csv`, '--format', 'csv'),
      on(shared, 'changes', date(1), date(3), '--out', `${out}/changes.csv`),
    ]);
    expect(await textAt(out, 'csv/dump.csv')).toBe(DAYS[2]);
    expect(await textAt(out, 'changes.csv')).toContain('DELETE');
    const counts = { inserts: 1, updates: 1, deletes: 1 };
    expect(await run(['diff', `${out}/first`, `${shared}/bal_latest`, '--out', `${out}/diff`])).toMatchObject(counts);
    expect(await keysIn(out, 'diff/part')).toHaveLength(1);
    expect(await run(['diff', `${shared}/bal_latest/`, `${out}/csv/dump.csv`])).toMatchObject({
      updates: 0,
      deletes: 0,
    });
    for (const output of [out, `${shared}/_data/x`])
      expect(await fail('recompute', date(1), output, '--store', shared)).toMatchObject({ code: 'OUTPUT_REFUSED' });
  });

  test('is repaired, undone and pruned', async () => {
    const store = await filled();
    await openStorage(store).put((await keysIn(store, '_data/rows/000000000003'))[0], Buffer.from('junk'));
    expect(await on(store, 'sql', 'FROM snapshot')).toMatchObject({ findings: [{ code: 'damage-avoided' }] });
    await on(store, 'repair');
    expect(await on(store, 'undo')).toMatchObject({ date: date(3) });
    expect(await on(store, 'prune', '--before', date(2))).toMatchObject({ days: [date(1)] });
    expect(await datesIn(store)).toEqual([date(2)]);
    await expectSound(store);
  });

  test('is copied to another prefix, and restored to a third, which takes the next day', async () => {
    const [copy, restored] = [newUrl(), newUrl()];
    expect(await on(shared, 'sync', copy)).toMatchObject({ to: date(3) });
    await on(restored, 'restore', copy);
    expect(await addTo(restored, 4, DAYS[0])).toMatchObject({ inserts: 1, updates: 1, deletes: 1 });
    await expectSound(restored);
  });

  test('is served', async () => {
    const { get } = await serve(shared, server().env);
    expect(await get('changes')).toMatchObject({ status: 200, updates: 1, deletes: 1 });
    expect(await get('addresses?q=e')).toMatchObject({ status: 200, addresses: [{ row: { id: '3' } }] });
  });

  test('is named when it, or its bucket, is not there', async () => {
    expect(await fail('report', '--store', 's3://tests/typo')).toMatchObject({
      message: 'There is no store at s3://tests/typo.',
    });
    expect(await fail('log', '--store', 's3://typo/bal.db')).toMatchObject({
      message: expect.stringContaining('bucket does not exist'),
    });
  });

  test.each([0, 1])('of %i days takes both days of two racing writers', async (stored) => {
    const store = newUrl();
    if (stored > 0) await addTo(store, 1, DAYS[0]);
    await Promise.all([2, 3].map((day) => addTo(store, day, `id;v\n1;${day}\n`)));
    for (const day of [2, 3]) expect(await rowsIn(store, day)).toEqual([{ id: '1', v: `${day}` }]);
    await expectSound(store);
  });

  describeWith('redis-server')('on a cluster', () => {
    test('takes a submitted day', async () => {
      const [cluster, store] = [await startCluster(), await filled()];
      await Promise.all([
        cluster.startMaster(['--data-root', cluster.space.dir], server().env),
        cluster.startWorker(server().env),
      ]);
      const job = cluster.submit('integrate', date(4), cluster.space.write(DAYS[0]), '--store', store);
      expect(await answerOf(job)).toMatchObject({ exit: 0, status: 'committed', updates: 1 });
      await expectSound(store);
    });
  });
});

// Jobs submitted to a cluster that shares only Redis and a bucket. Their input and output are the master's own files.
import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { afterEach, beforeAll, expect, test } from '@jest/globals';
import iconv from 'iconv-lite';
import { expectSound, keysIn, rowsIn } from '../support/anywhere';
import { answerOf, type Cluster, type Process, startCluster } from '../support/cluster';
import { canonical, changesBetween, query, readParquet, type Row, tableOf, toCsv } from '../support/oracle';
import { expectHiddenFrom } from '../support/own-machine';
import { describeInBucket } from '../support/places';
import { describeWith } from '../support/servers';
import { date, workspace } from '../support/workspace';
import { zip } from '../support/zip';

/** Each day loses ten rows, gains ten, and changes some others. */
const rowsOn = (day: number): Row[] =>
  Array.from({ length: 300 }, (_, i) => i + 10 * day).map((id) => ({
    id: `${1000 + id}`,
    voie: id % 7 === day ? `Allée du Cœur; ${day} €` : `Rue d’Été ${id}`,
  }));
const csvOf = (rows: Row[]) => toCsv(['id', 'voie'], rows);
const between = (from: number, to: number) =>
  changesBetween(tableOf(from === 0 ? [] : rowsOn(from), ['id']), tableOf(rowsOn(to), ['id']));

const space = workspace();
const thirds = [0, 100, 200].map((start) => rowsOn(5).slice(start, start + 100));
for (const [i, rows] of thirds.entries()) space.write(gzipSync(csvOf(rows)), `parts/${i}.csv.gz`);
const DUMPS = [
  ['a plain file', space.write(csvOf(rowsOn(1)))],
  ['a gzip', space.write(gzipSync(csvOf(rowsOn(2))), 'day.csv.gz')],
  ['a zip', space.write(zip({ 'day.csv': csvOf(rowsOn(3)) }), 'day.zip')],
  ['a file in Windows-1252', space.write(iconv.encode(csvOf(rowsOn(4)), 'windows-1252'))],
  ['a folder of gzips', space.path('parts')],
].map(([form, path], i) => ({ form, path, day: i + 1 }));

describeWith('redis-server')('a cluster', () => {
  describeInBucket((place) => {
    const store = place.newLocation();
    let cluster: Cluster;
    let workers: Process[];
    const submit = (...args: string[]) => answerOf(cluster.submit(...args, '--store', store));
    const tasksRun = () => workers.flatMap(({ output }) => output.stderr.match(/task started/g) ?? []).length;

    beforeAll(async () => {
      cluster = await startCluster(space, 'file');
      [, ...workers] = await Promise.all([
        place.startMaster(cluster),
        place.startWorker(cluster),
        place.startWorker(cluster),
      ]);
    });
    afterEach(async () => expect(await keysIn(store, '_staging/')).toEqual([]));

    // These fill the store, one day each, for the tests below.
    test.each(DUMPS)('integrates $form', async ({ path, day }) => {
      for (const worker of workers) expectHiddenFrom(worker, [path]);
      const before = tasksRun();
      expect(await submit('integrate', date(day), path)).toMatchObject({ exit: 0, ...between(day - 1, day) });
      expect(canonical(await rowsIn(store, day))).toEqual(canonical(rowsOn(day)));
      expect(tasksRun()).toBeGreaterThan(before);
    });

    test('recomputes into the master’s folder, which diff compares with a file', async () => {
      expect(await submit('recompute', date(2), 'second')).toMatchObject({ exit: 0 });
      expect(canonical(await readParquet(space.path('second')))).toEqual(canonical(rowsOn(2)));
      expect(await submit('diff', 'second', DUMPS[2].path, '--out', 'diff')).toMatchObject({
        exit: 0,
        ...between(2, 3),
      });
      const { inserts, updates, deletes } = between(2, 3);
      expect(await readParquet(space.path('diff'))).toHaveLength(inserts + updates + deletes);
    });

    test('recomputes to CSV', async () => {
      expect(await submit('recompute', date(3), 'third', '--format', 'csv')).toMatchObject({ exit: 0 });
      expect(readFileSync(space.path('third/dump.csv'), 'utf8')).toBe(csvOf(rowsOn(3)));
    });

    test('writes changes as Parquet', async () => {
      const { inserts, updates, deletes } = between(1, 5);
      expect(await submit('changes', date(1), date(5), '--out', 'changes.parquet')).toMatchObject({ exit: 0, updates });
      expect(
        await query(
          `SELECT count(*)::INT AS n FROM '${space.path('changes.parquet')}' GROUP BY operation ORDER BY operation`,
        ),
      ).toEqual([deletes, inserts, updates].map((n) => ({ n })));
    });

    test('verifies a day against its dump, and not against another', async () => {
      const against = (day: number) => submit('verify', '--deep', '--against', DUMPS[1].path, '--date', date(day));
      expect(await Promise.all([against(2), against(3)])).toMatchObject([
        { exit: 0, ok: true },
        { exit: 1, ok: false },
      ]);
      await expectSound(store);
    });
  });
});

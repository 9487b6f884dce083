// What version 0.2.0 left behind carries on with no step by the user. test/fixtures/released-0.2.0/README.md has its history.
import { execFileSync } from 'node:child_process';
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { rejects } from '#query';
import { prune, undo, verify } from '#upkeep';
import { baliseJson } from '../support/cli';
import { add, allRowsAt, control } from '../support/engine';
import { canonical, parseCsv } from '../support/oracle';
import { bucketOf } from '../support/s3-client';
import { describeWith, program } from '../support/servers';
import { startKafka, startMinio } from '../support/services.js';
import { date, filesUnder, ROOT, snapshot, workspace, type Workspace } from '../support/workspace';

const fixture = (...names: string[]) => join(ROOT, 'test/fixtures/released-0.2.0', ...names);
const dump = (day: number) => readFileSync(fixture('dumps', `${date(day)}.csv`), 'utf8');
/** The index knows the zone of the further rows as it is here, and they must be stored all the same. */
const NEXT = dump(5).replace('2A900_0010_00001;2A900;Rue Haute', '2A900_0010_00001;2A900;Rue Basse');
const LACKS_THEM = { code: 'NO_SUCH_DAY', message: expect.stringContaining('without the further rows') };

function releasedStore() {
  const space = workspace();
  cpSync(fixture('store'), space.store, { recursive: true });
  return space;
}

async function expectSound({ store }: Workspace, ...days: number[]) {
  for (const day of days) {
    const against = fixture('dumps', `${date(day)}.csv`);
    expect(await verify({ store, deep: true, date: date(day), against }, control)).toMatchObject({ problems: [] });
  }
}

const expectAllRows = async (space: Workspace, day: number, text: string) =>
  expect(canonical(await allRowsAt(space, day))).toEqual(canonical(await parseCsv(text)));

test('each day is read as it was stored, and only one that dropped no row gives all its rows', async () => {
  const space = releasedStore();
  const before = snapshot(space.store);
  await expectSound(space, 1, 2, 3, 4, 5);
  await expectAllRows(space, 1, dump(1));
  for (const day of [2, 4]) await expect(allRowsAt(space, day)).rejects.toMatchObject(LACKS_THEM);
  expect((await rejects({ store: space.store, date: date(2) })).duplicates).toMatchObject([
    { key: '29900_0010_00002' },
  ]);
  expect(await add(space, 5, dump(5), { dryRun: true })).toMatchObject({ status: 'already-stored' });
  expect(snapshot(space.store)).toEqual(before);
});

test('the next day has all its rows and no false change, and a stale dump is still known for one', async () => {
  const space = releasedStore();
  await expect(add(space, 6, dump(5), { unlessUnchanged: true })).rejects.toMatchObject({ code: 'UNCHANGED' });
  expect(await add(space, 6, NEXT)).toMatchObject({ inserts: 0, updates: 1, deletes: 0, warnings: [] });
  await expectAllRows(space, 6, NEXT);
  await undo({ store: space.store }, control);
  await add(space, 6, 'cle_interop;voie_nom\n29900_0010_00009;Quai\n', { delta: true });
  await expect(allRowsAt(space, 6)).rejects.toMatchObject(LACKS_THEM);
  await add(space, 7, NEXT);
  await prune({ store: space.store, before: date(5) }, control);
  await expectAllRows(space, 7, NEXT);
  await expectSound(space, 5);
});

test('an old day gains its further rows from its dump', async () => {
  const space = releasedStore();
  expect(await add(space, 2, dump(2), { replace: true })).toMatchObject({ status: 'committed', updates: 0 });
  await expectAllRows(space, 2, dump(2));
  await expect(allRowsAt(space, 3)).rejects.toMatchObject(LACKS_THEM);
  await expectSound(space, 2, 3);
});

describeWith('minio')('its copy in S3', () => {
  let minio: Awaited<ReturnType<typeof startMinio>>;
  beforeAll(async () => {
    minio = await startMinio(program('minio'), ['copies']);
  });
  afterAll(() => minio.stop());

  test('takes what it lacks, further rows included, and is restored', async () => {
    const [space, restored, bucket] = [releasedStore(), workspace(), bucketOf(minio, 'copies')];
    for (const name of filesUnder(fixture('s3-copy')))
      await bucket.put(`old/${name}`, readFileSync(fixture('s3-copy', name)));
    await add(space, 6, NEXT);
    const run = (command: string, { dir }: Workspace) =>
      baliseJson([command, 's3://copies/old'], { cwd: dir, env: minio.env });
    expect(await run('sync', space)).toMatchObject({ from: date(2), to: date(6), reloaded: false });
    await run('restore', restored);
    await expectSound(restored, 2);
    await expectAllRows(restored, 6, NEXT);
  });
});

describeWith('kcat')('its cursor in Kafka', () => {
  let kafka: Awaited<ReturnType<typeof startKafka>>;
  beforeAll(async () => {
    kafka = await startKafka(program('kcat'));
    const args = ['-b', kafka.broker, '-P', '-t', 'addresses.balise-cursor', '-p', '0', '-K', '\t'];
    execFileSync(program('kcat'), args, { input: readFileSync(fixture('kafka-cursor.tsv')) });
  });
  afterAll(() => kafka.stop());

  test('goes on, and is sent no further row', async () => {
    const space = releasedStore();
    await add(space, 6, NEXT);
    const result = await baliseJson(['sync', `kafka://${kafka.broker}/addresses`], { cwd: space.dir });
    expect(result).toMatchObject({ from: date(2), to: date(6), reloaded: false });
    expect(
      kafka
        .read('addresses')
        .map(({ key }) => key)
        .sort(),
    ).toEqual(['29900_0010_00003', '2A900_0010_00001']);
  });
});

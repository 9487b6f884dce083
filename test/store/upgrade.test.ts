// What version 0.1.0 left behind carries on with no step by the user. test/fixtures/released/README.md has its history.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { cpSync, linkSync, readFileSync, rmSync } from 'node:fs';
import { basename, join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import pg from 'pg';
import { baliseJson, startBalise } from '../support/cli';
import { answerOf, startCluster } from '../support/cluster';
import { canonical, parseCsv, readParquet, type Row } from '../support/oracle';
import { bucketOf } from '../support/s3-client';
import { describeWith, program } from '../support/servers';
import { startKafka, startMinio, startPostgres } from '../support/services.js';
import { date, filesUnder, ROOT, snapshot, workspace, type Workspace } from '../support/workspace';

const fixture = (...names: string[]) => join(ROOT, 'test/fixtures/released', ...names);

/** From the wrong day 4, which every target holds, to the store's last day; and from there to the next. */
const CATCHING_UP = { from: date(4), to: date(5), inserts: 2, updates: 1, deletes: 1, reloaded: false };
const NEXT_DAY = { inserts: 1, updates: 1, deletes: 1 };

/** The store, with the hard links that Git does not keep. */
function releasedStore() {
  const space = workspace();
  cpSync(fixture('store'), space.store, { recursive: true });
  cpSync(fixture('dumps'), space.path('dumps'), { recursive: true });
  const originals = new Map<string, string>();
  for (const name of filesUnder(space.store).filter((each) => each.endsWith('.parquet'))) {
    const [path, original] = [join(space.store, name), originals.get(basename(name))];
    if (original === undefined) {
      originals.set(basename(name), path);
    } else {
      rmSync(path);
      linkSync(original, path);
    }
  }
  return space;
}

const succeed = (space: Workspace, ...args: string[]) => baliseJson(args, { cwd: space.dir });
const addNextDay = (space: Workspace) => succeed(space, 'integrate', date(6), `dumps/${date(6)}.csv`);

async function expectDump(rows: Row[], name: string) {
  const text =
    name === date(2)
      ? gunzipSync(readFileSync(fixture('dumps', `${name}.csv.gz`)))
          .toString()
          .replace('broken\n', '')
      : readFileSync(fixture('dumps', `${name}.csv`), 'utf8');
  expect(canonical(rows)).toEqual(canonical(await parseCsv(text)));
}

/** Day 2 is replayed from the first, day 3 is a checkpoint, and day 4 is a correction that follows it. */
async function expectPastDays(space: Workspace) {
  const expectDay = async (day: string) => {
    await succeed(space, 'recompute', day, day);
    await expectDump(await readParquet(space.path(day)), day);
  };
  await Promise.all([2, 3, 4].map(date).map(expectDay));
}

async function expectSound(space: Workspace, lastDump: string) {
  expect(await succeed(space, 'verify', '--deep')).toMatchObject({ ok: true, problems: [] });
  await expectDump(await readParquet(join(space.store, 'bal_latest')), lastDump);
}

test('reads give a released store’s answers, and change none of its files', async () => {
  const space = releasedStore();
  const before = snapshot(space.store);
  expect(await succeed(space, 'log')).toMatchObject({ days: [1, 2, 3, 4, 5].map((day) => ({ date: date(day) })) });
  await expectPastDays(space);
  await expectSound(space, date(5));
  expect(await succeed(space, 'report')).toMatchObject({
    addresses: 6,
    communes: 3,
    departments: [
      { departement: '01', addresses: 3, communes: 1 },
      { departement: '29', addresses: 3, communes: 2 },
    ],
  });
  expect(await succeed(space, 'changes', date(3), date(5))).toMatchObject({ inserts: 2, updates: 1, deletes: 0 });
  expect(await succeed(space, 'history', '29900_0010_00003')).toMatchObject({
    events: [
      { date: date(1), operation: 'INSERT' },
      { date: date(3), operation: 'UPDATE', position: [-4.5, 48.41] },
    ],
  });
  expect(await succeed(space, 'sql', 'SELECT count(*) FROM changes GROUP BY day ORDER BY day')).toMatchObject({
    rows: [[3], [4001], [4001], [1], [2]],
  });
  expect(await succeed(space, 'rejects', date(2))).toMatchObject({ rejects: [{ line: 4006, text: 'broken' }] });
  expect(await succeed(space, 'integrate', date(6), `dumps/${date(6)}.csv`, '--dry-run')).toMatchObject(NEXT_DAY);
  expect(snapshot(space.store)).toEqual(before);
});

/** Runs a first write, which must add one log entry and leave the entries and the change files before it as they were. */
async function expectOneEntryAdded({ store }: Workspace, write: () => Promise<unknown>) {
  const [log, changes] = [join(store, '_log'), join(store, '_data/changes')];
  const [entries, files] = [snapshot(log), snapshot(changes)];
  await write();
  expect(snapshot(log)).toEqual({ ...entries, '000000000009.json': expect.any(String) });
  expect(snapshot(changes)).toMatchObject(files);
}

test('a new day adds one entry to a released store, and rewrites no entry or change file', async () => {
  const space = releasedStore();
  await expectOneEntryAdded(space, async () => expect(await addNextDay(space)).toMatchObject(NEXT_DAY));
  await expectPastDays(space);
  await expectSound(space, date(6));
});

test('so does an undo', async () => {
  const space = releasedStore();
  await expectOneEntryAdded(space, () => succeed(space, 'undo'));
  await expectSound(space, date(4));
});

describeWith('minio')('a released copy in S3', () => {
  let minio: Awaited<ReturnType<typeof startMinio>>;
  beforeAll(async () => {
    minio = await startMinio(program('minio'), ['copies']);
  });
  afterAll(() => minio.stop());

  async function uploaded(prefix: string) {
    const bucket = bucketOf(minio, 'copies');
    for (const name of filesUnder(fixture('s3-copy')))
      await bucket.put(`${prefix}/${name}`, readFileSync(fixture('s3-copy', name)));
    return `s3://copies/${prefix}`;
  }

  async function restored(url: string) {
    const space = workspace();
    await baliseJson(['restore', url], { cwd: space.dir, env: minio.env });
    return space;
  }

  test('is restored', async () => {
    await expectSound(await restored(await uploaded('restored')), `${date(4)}-wrong`);
  });

  test('takes only what it lacks, before the store’s first write and after it', async () => {
    const [space, url] = [releasedStore(), await uploaded('synced')];
    const sync = () => baliseJson(['sync', url], { cwd: space.dir, env: minio.env });
    expect(await sync()).toMatchObject(CATCHING_UP);
    await expectSound(await restored(url), date(5));
    await addNextDay(space);
    expect(await sync()).toMatchObject({ from: date(5), to: date(6), ...NEXT_DAY, reloaded: false });
    await expectSound(await restored(url), date(6));
  });
});

describeWith('initdb')('a released cursor in PostgreSQL', () => {
  let server: Awaited<ReturnType<typeof startPostgres>>;
  let db: pg.Client;
  beforeAll(async () => {
    server = await startPostgres(program('initdb'));
    await (db = new pg.Client(server.url)).connect();
    await db.query('CREATE EXTENSION postgis');
    await db.query(readFileSync(fixture('postgres.sql'), 'utf8'));
  });
  afterAll(() => db.end().then(server.stop));

  async function expectTable(dump: string) {
    await expectDump(
      (await db.query('SELECT cle_interop, commune_insee, voie_nom, long, lat FROM addresses')).rows,
      dump,
    );
    const misplaced = "SELECT FROM addresses WHERE ST_AsText(geom) IS DISTINCT FROM format('POINT(%s %s)', long, lat)";
    expect((await db.query(misplaced)).rowCount).toBe(0);
  }

  test('goes on, before the store’s first write and after it, and the table keeps its geom', async () => {
    const space = releasedStore();
    expect(await succeed(space, 'sync', server.url)).toMatchObject(CATCHING_UP);
    await expectTable(date(5));
    await addNextDay(space);
    expect(await succeed(space, 'sync', server.url)).toMatchObject({ from: date(5), ...NEXT_DAY, reloaded: false });
    await expectTable(date(6));
  });
});

describeWith('kcat')('a released cursor in Kafka', () => {
  let kafka: Awaited<ReturnType<typeof startKafka>>;
  beforeAll(async () => {
    kafka = await startKafka(program('kcat'));
    const args = ['-b', kafka.broker, '-P', '-t', 'addresses.balise-cursor', '-p', '0', '-K', '\t'];
    execFileSync(program('kcat'), args, { input: readFileSync(fixture('kafka-cursor.tsv')) });
  });
  afterAll(() => kafka.stop());

  test('goes on across the store’s first write, with one message for each net change', async () => {
    const space = releasedStore();
    await addNextDay(space);
    expect(await succeed(space, 'sync', `kafka://${kafka.broker}/addresses`)).toMatchObject({
      from: date(4),
      to: date(6),
      inserts: 3,
      updates: 2,
      deletes: 2,
      reloaded: false,
    });
    const messages = kafka.read('addresses').sort((a, b) => a.key.localeCompare(b.key));
    expect(messages.map(({ key, value }) => [key, value.op, value.before?.voie_nom, value.after?.voie_nom])).toEqual([
      ['01900_0010_00001', 'd', 'Route des Étangs', undefined],
      ['01900_0010_00002', 'u', 'Rue Haute', 'Rue Basse'],
      ['01900_0010_00007', 'c', undefined, 'Place Ronde'],
      ['29900_0010_00004', 'u', 'Quai Neuf', 'Quai Vieux'],
      ['29901_0010_00005', 'c', undefined, 'Venelle Verte'],
      ['29901_0010_00006', 'd', 'Rue Fausse', undefined],
      ['29901_0010_00008', 'c', undefined, 'Rue Neuve'],
    ]);
  });
});

describeWith('redis-server')('a released master’s journal', () => {
  /** Writes the journal with this workspace as its data root, and gives the ids of its jobs. */
  function installJournal(space: Workspace): string[] {
    return filesUnder(fixture('journal')).map((name) => {
      const record = JSON.parse(readFileSync(fixture('journal', name), 'utf8')).body;
      const body = JSON.stringify(record).replaceAll('/DATA_ROOT', space.dir);
      const checksum = createHash('sha256').update(body).digest('hex');
      space.write(`{"sha256":"${checksum}","body":${body}}\n`, `.balise/jobs/${name}`);
      return record.id;
    });
  }

  test('keeps its ended job’s result, and has its queued job run', async () => {
    const { space, options, submit, startMaster, startWorker } = await startCluster(releasedStore());
    const [ended, queued] = installJournal(space);
    await Promise.all([startMaster(['--data-root', space.dir]), startWorker()]);
    expect(await answerOf(submit('wait', queued))).toMatchObject({ exit: 0, status: 'committed', ...NEXT_DAY });
    expect(await answerOf(submit('wait', ended))).toMatchObject({ exit: 0, status: 'already-stored', date: date(5) });
    const plainly = async (id: string) => (await startBalise(['submit-job', 'wait', id], options).ended).stdout;
    expect(await plainly(queued)).toContain(`${date(6)} is stored.`);
    expect(JSON.parse(await plainly(ended))).toMatchObject({ status: 'already-stored' });
    expect(await answerOf(submit('list'))).toMatchObject({
      jobs: [ended, queued].map((id) => ({ id, job: 'integrate', store: space.store, state: 'done' })),
    });
    await expectSound(space, date(6));
  });
});

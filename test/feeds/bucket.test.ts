import { rmSync, writeFileSync } from 'node:fs';
import { expect, test } from '@jest/globals';
import { log } from '#capture';
import { accept, daily, status } from '#feeds';
import { openStorage } from '#storage';
import { Store } from '#store';
import { inline } from '../support/anywhere';
import { startBalise, until } from '../support/cli';
import { startFeed } from '../support/feed';
import { useMinio } from '../support/minio';
import { describeWith } from '../support/servers';
import { date } from '../support/workspace';

const REFUSED = 'id,v\n1,b\nbad\n';

test('a kept dump that has changed on the shelf is not stored', async () => {
  const feed = await startFeed();
  await feed.runAt(1, '07:00', 'id,v\n1,a\n');
  await feed.runAt(2, '07:00', REFUSED);
  writeFileSync((await feed.status()).dumps[0].sources[0], REFUSED.replace('1,b', '1,c'));
  await expect(accept({ config: feed.config, date: date(2), maxBadRows: 1 }, inline)).rejects.toMatchObject({
    code: 'STORE_DAMAGED',
  });
});

describeWith('minio')('with a bucket', () => {
  const minio = useMinio();

  /** A feed in S3 whose dump is a folder of two files, then a URL. */
  async function feedOfThreeFiles() {
    const store = minio.newUrl();
    const feed = await startFeed({ store });
    feed.configure({ source: ['drop', `${feed.publisher.url}/dump.csv`] });
    for (const id of [1, 2]) feed.space.write(`id,v\n${id},a\n`, `drop/part-${id}.csv`);
    feed.publisher.files.set('/dump.csv', 'id,v\n3,a\n');
    const rowsStored = async () => (await Store.open(store)).calendar.map(({ rows }) => rows);
    /** Starts a run in another process, and gives it once it has copied the folder and is waiting for the URL. */
    const startStalled = async (seconds: number) => {
      feed.publisher.refusals = [`${seconds}`];
      const env = { ...minio.server().env, BALISE_SILENCE_SECONDS: '4' };
      const started = startBalise(['daily', '--config', feed.config, '--date', date(1)], { env });
      await until(() => feed.publisher.requests.length > 0, 'the first run');
      return started;
    };
    const runNow = async () => {
      process.env.BALISE_SILENCE_SECONDS = '8';
      // Threads do not see this file's environment, which names the server, so the tasks run in this one.
      const running = daily({ config: feed.config, date: date(1) }, inline);
      return (await running.finally(() => delete process.env.BALISE_SILENCE_SECONDS)).feeds[0];
    };
    return { ...feed, store, rowsStored, startStalled, runNow };
  }

  test('a second run leaves the first alone, and takes over once that is killed', async () => {
    const feed = await feedOfThreeFiles();
    const { child, ended } = await feed.startStalled(300);
    const copies = () => openStorage(feed.store).list('_feed/dumps/');
    try {
      expect(await feed.runNow()).toMatchObject({ status: 'failed', errors: [{ code: 'STORE_BUSY' }] });
      expect(await copies()).toHaveLength(2);
    } finally {
      child.kill('SIGKILL');
    }
    await ended;
    expect(await feed.runNow()).toMatchObject({ status: 'committed' });
    expect([await feed.rowsStored(), await copies()]).toEqual([[3], []]);
  });

  test('a run that was frozen and replaced stores nothing when it wakes', async () => {
    const feed = await feedOfThreeFiles();
    const { child, ended } = await feed.startStalled(1);
    child.kill('SIGSTOP');
    expect(await feed.runNow().finally(() => child.kill('SIGCONT'))).toMatchObject({ status: 'committed' });
    expect(await ended).toMatchObject({ code: 1, stdout: expect.stringContaining('Another process') });
    expect([await feed.rowsStored(), (await Store.open(feed.store)).commit]).toEqual([[3], 1]);
  });

  test('a copy that has lost a file is not stored, whoever removed it', async () => {
    const feed = await feedOfThreeFiles();
    const storage = openStorage(feed.store);
    feed.publisher.refusals = ['1'];
    const running = daily({ config: feed.config, date: date(1) }, inline);
    await until(() => feed.publisher.requests.length > 0, 'the copy of the folder');
    await storage.delete([(await storage.list('_feed/dumps/'))[0].key]);
    expect((await running).feeds).toMatchObject([{ status: 'failed', errors: [{ code: 'STORE_DAMAGED' }] }]);
    await feed.runNow();
    expect((await log({ store: feed.store })).days).toMatchObject([{ rows: 3 }]);
  });

  test('a backup in a bucket holds a refused dump, and the two copies mend each other', async () => {
    const url = minio.newUrl();
    const [feed, backup] = [await startFeed({ sync: url }), openStorage(url)];
    const run = async (day: number, rows: number) => {
      feed.publisher.files.set(
        '/dump.csv',
        `id;v\n${Array.from({ length: rows }, (_, i) => `${i};${i ? 0 : day}\n`).join('')}`,
      );
      return (await daily({ config: feed.config, date: date(day) }, inline)).feeds[0];
    };
    await run(1, 100);
    expect(await run(2, 3)).toMatchObject({ status: 'held' });
    const store = openStorage(feed.space.store);
    const keyIn = async (prefix: string) =>
      (await backup.list(prefix)).find(({ key }) => /\.(csv|parquet)$/.test(key))!.key;
    const [dump, changes] = [await keyIn('_feed/dumps/'), await keyIn('_data/changes/')];
    const sound = [await store.get(dump), await store.get(changes)];
    await backup.put(dump, Buffer.from('junk'));
    await store.put(changes, Buffer.from('junk'));

    for (let day = 3; day <= 32; day++) expect(await run(day, 100)).toMatchObject({ status: 'committed', errors: [] });
    expect([await backup.get(dump), await store.get(changes)]).toEqual(sound);
    expect(feed.publisher.notices.filter(({ status }) => status === 'repaired')).toHaveLength(2);
  });

  test('status is not OK while a backup lacks an accepted past day, and a prune is no lag', async () => {
    const feed = await startFeed({ sync: minio.newUrl() });
    const run = (day: number, content: string) => {
      feed.publisher.files.set('/dump.csv', content);
      return feed.run({ date: date(day) });
    };
    const isOk = async () => (await status({ config: feed.config, maxAge: '100y' })).ok;
    for (const [i, content] of ['id,v\n1,a\n', REFUSED, 'id,v\n1,c\n'].entries()) await run(i + 1, content);
    await accept({ config: feed.config, date: date(2), maxBadRows: 1 }, inline);
    expect(await isOk()).toBe(false);
    feed.configure({ keep: '1d' });
    expect(await run(3, 'id,v\n1,c\n')).toMatchObject({ status: 'already-stored', pruned: [date(1)] });
    expect(await isOk()).toBe(true);

    // On a new machine, only the backup shows that there was a store.
    for (const folder of ['bal.db', '.balise']) rmSync(feed.space.path(folder), { recursive: true });
    expect((await run(4, 'id,v\n1,d\n')).errors).toMatchObject([{ message: expect.stringMatching(/vanished/) }]);
  });
});

import { gzipSync } from 'node:zlib';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { log } from '#capture';
import { restore, sync } from '#connectors';
import { openStorage } from '#storage';
import { seal } from '#store';
import { verify } from '#upkeep';
import { inline } from '../support/anywhere';
import { baliseError, baliseJson } from '../support/cli';
import { add, control, rowsAt } from '../support/engine';
import { startS3Proxy, type S3Request } from '../support/s3-proxy';
import { describeWith, program } from '../support/servers';
import { SECRET, startMinio } from '../support/services.js';
import { syncContract } from '../support/sync-contract';
import { date, workspace } from '../support/workspace';

describeWith('minio')('S3', () => {
  let minio: Awaited<ReturnType<typeof startMinio>>;
  const url = (name: string) => `s3://copies/${name}`;
  const namesIn = async (name: string) => (await openStorage(url(name)).list('')).map(({ key }) => key);

  async function restored(name: string) {
    const space = workspace();
    await restore({ store: space.store, url: url(name) });
    expect(await verify({ store: space.store, deep: true }, control)).toMatchObject({ problems: [] });
    return space;
  }

  beforeAll(async () => {
    minio = await startMinio(program('minio'), ['copies']);
    Object.assign(process.env, minio.env);
  });
  afterAll(() => minio.stop());

  syncContract({
    options: (name) => ({ target: url(name) }),
    read: async (name) => rowsAt(await restored(name), 31),
    unreachable: (port) => ({ target: url('down'), env: { AWS_ENDPOINT_URL: `http://127.0.0.1:${port}` } }),
    isMidway: async (name) => (await namesIn(name)).some((object) => object.includes('000000000002')),
    env: () => minio.env,
    narrows: false,
  });

  test('a copy without its last entry is the whole copy before; old rows are pruned; damage is mended', async () => {
    const space = workspace();
    const bucket = openStorage(url('cut'));
    for (const days of [[1], [2], [3, 4]]) {
      for (const day of days) await add(space, day, `id;v\n1;${day}\n`);
      await sync({ store: space.store, target: bucket.location });
    }
    expect((await namesIn('cut')).filter((name) => /^_data\/rows\/\d/.test(name))).toHaveLength(2);
    // As if the last sync had been cut short.
    await bucket.delete(['_log/000000000004.json', '_spare/_log/000000000004.json']);
    await bucket.put('_published', Buffer.from(seal(2).body));
    expect((await log(await restored('cut'))).days).toHaveLength(2);
    await sync({ store: space.store, target: bucket.location });
    expect((await log(await restored('cut'))).days).toEqual((await log(space)).days);
    await expect(restore({ store: space.store, url: bucket.location })).rejects.toMatchObject({
      code: 'OUTPUT_REFUSED',
    });

    const file = (await namesIn('cut')).find((name) => name.startsWith('_data/changes/0'))!;
    await bucket.put(file, Buffer.from('junk'));
    expect((await log(await restored('cut'))).days).toHaveLength(4);
    await sync({ store: space.store, target: bucket.location, full: true });
    expect(await verify({ store: bucket.location }, inline)).toMatchObject({ ok: true });
  });

  test('someone else’s files are not swept from a target', async () => {
    const [space, bucket] = [workspace(), openStorage(url('shared'))];
    await add(space, 1, 'id\n1\n');
    await bucket.put('_checkpoints/theirs', Buffer.from('x'));
    await expect(sync({ store: space.store, target: bucket.location })).rejects.toThrow('_checkpoints/theirs');
    expect(await namesIn('shared')).toEqual(['_checkpoints/theirs']);
  });

  test('integrate reads an object, or a prefix as one day; a wrong secret is not shown', async () => {
    const bucket = openStorage(url('dumps'));
    await bucket.put('a.csv.gz', gzipSync('id\n1\n'));
    await bucket.put('a.csv.gz.md5', Buffer.from('0'));
    await bucket.put('b.csv', Buffer.from('id\n2\n'));
    const options = { cwd: workspace().dir, env: minio.env };
    expect(await baliseJson(['integrate', date(1), url('dumps/a.csv.gz')], options)).toMatchObject({ rows: 1 });
    expect(await baliseJson(['integrate', date(2), url('dumps/')], options)).toMatchObject({ rows: 2 });
    expect(await baliseError(['integrate', date(3), url('dumps/none.csv')], options)).toMatchObject({ exit: 3 });
    const error = await baliseError(['sync', url('x')], {
      ...options,
      env: { ...minio.env, AWS_SECRET_ACCESS_KEY: 'wrong-secret' },
    });
    expect(error).toMatchObject({ exit: 1, message: expect.stringContaining('signature') });
    expect(JSON.stringify(error)).not.toContain('wrong-secret');
  });

  /** Runs `work` with a proxy's URL, and gives the requests that came to it. */
  async function requestsOf(work: (endpoint: string) => Promise<unknown>, mayList = true) {
    const [proxy, requests] = [await startS3Proxy(minio), [] as S3Request[]];
    proxy.faultOf = (request) => {
      requests.push(request);
      return !mayList && /^\/copies\/?$/.test(request.path) ? 403 : undefined;
    };
    await work(proxy.url).finally(() => proxy.stop());
    return requests;
  }

  test('the default profile gives the region, the endpoint and the checksum setting', async () => {
    const space = workspace();
    await add(space, 1, 'id\n1\n');
    const requests = await requestsOf((endpoint) => {
      // With an IP address for a host, the SDK would use paths unasked.
      const profile = `[default]\nregion = fr-par\nendpoint_url = ${endpoint.replace('127.0.0.1', 'localhost')}\nrequest_checksum_calculation = when_required\n`;
      const env = {
        AWS_CONFIG_FILE: space.write(profile),
        AWS_SHARED_CREDENTIALS_FILE: space.write(''),
        AWS_ACCESS_KEY_ID: 'balise',
        AWS_SECRET_ACCESS_KEY: SECRET,
      };
      return baliseJson(['sync', url('profile'), '--store', space.store], { env });
    });
    const puts = requests.filter(({ method }) => method === 'PUT');
    expect(puts[0].path).toMatch(/^\/copies\/profile\//);
    expect(puts[0].headers.authorization).toContain('/fr-par/s3/');
    expect(puts.filter(({ headers }) => 'x-amz-checksum-crc32' in headers)).toEqual([]);
  });

  test('one object is read without the right to list, and a prefix says that it needs it', async () => {
    await openStorage(url('unlisted')).put('a.csv', Buffer.from('id\n1\n'));
    await requestsOf(async (endpoint) => {
      const options = { cwd: workspace().dir, env: { ...minio.env, AWS_ENDPOINT_URL: endpoint } };
      expect(await baliseJson(['integrate', date(1), url('unlisted/a.csv')], options)).toMatchObject({ rows: 1 });
      expect(await baliseError(['integrate', date(2), url('unlisted/')], options)).toMatchObject({
        code: 'SERVICE',
        message: expect.stringContaining('a listing was refused'),
      });
    }, false);
  });
});

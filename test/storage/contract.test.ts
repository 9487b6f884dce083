import fs from 'node:fs';
import { join } from 'node:path';
import { afterAll, afterEach, beforeAll, describe, expect, jest, test } from '@jest/globals';
import { readParquet } from '../support/oracle';
import { bucketOf } from '../support/s3-client';
import { OTHER_REGION, startS3Proxy, type Fault, type S3Request } from '../support/s3-proxy';
import { describeWith } from '../support/servers';
import { useMinio } from '../support/minio';
import { bytes, storageContract } from '../support/storage-contract';
import { date, filesUnder, workspace } from '../support/workspace';

const linkSync = jest.fn(fs.linkSync);
jest.unstable_mockModule('node:fs', () => ({ ...fs, default: fs, linkSync }));
const { restore, sync } = await import('#connectors');
const { abortUploads, LocalStorage, openStorage } = await import('#storage');
const { prune, repair, undo } = await import('#upkeep');
const { addTo, datesIn, expectSound, inline, keysIn, rowsIn } = await import('../support/anywhere');

describe('a disk without hard links', () => {
  beforeAll(() => {
    linkSync.mockImplementation(() => {
      throw Object.assign(new Error('EPERM: operation not permitted, link'), { code: 'EPERM' });
    });
  });
  afterAll(() => void linkSync.mockImplementation(fs.linkSync));

  storageContract(() => new LocalStorage(workspace().dir));

  test('holds a whole store, with copies', async () => {
    const { store } = workspace();
    for (const day of [1, 2, 3, 4]) await addTo(store, day, `id;v\n1;${day}\n`);
    await addTo(store, 3, 'id;v\n1;right\n', { replace: true });
    await undo({ store }, inline);
    await prune({ store, before: date(2) }, inline);
    await expectSound(store);
    fs.rmSync(join(store, 'bal_latest'), { recursive: true });
    await repair({ store }, inline);
    await expectSound(store);
    expect(await readParquet(join(store, 'bal_latest'))).toEqual([{ id: '1', v: 'right' }]);
    expect(await rowsIn(store, 2)).toEqual([{ id: '1', v: '2' }]);
    expect(filesUnder(store).filter((name) => fs.statSync(join(store, name)).nlink > 1)).toEqual([]);
  });
});

describeWith('minio')('a bucket', () => {
  const { server, newUrl } = useMinio();
  let proxy: Awaited<ReturnType<typeof startS3Proxy>>;
  beforeAll(async () => {
    proxy = await startS3Proxy(server());
    process.env.AWS_ENDPOINT_URL = proxy.url;
  });
  afterEach(() => void (proxy.faultOf = () => undefined));
  afterAll(() => proxy.stop());

  storageContract(() => openStorage(newUrl()));

  const isCommit = ({ method, path }: S3Request) => method === 'PUT' && path.includes('/_log/');

  /** Fails the next matching requests, one for each fault. Gives the faults that are still to come. */
  function failNext(matches: (request: S3Request) => boolean, ...faults: Fault[]) {
    proxy.faultOf = (request) => (matches(request) ? faults.shift() : undefined);
    return faults;
  }

  test('a 409 is retried', async () => {
    const left = failNext(isCommit, 409, 409);
    expect(await openStorage(newUrl()).create('_log/1', bytes('x'))).toBe(true);
    expect(left).toEqual([]);
  });

  test('a read whose body is cut short is retried', async () => {
    const storage = openStorage(newUrl());
    await storage.put('k', bytes('0123456789'));
    const left = failNext(() => true, 'cut-body');
    expect(await storage.get('k')).toEqual(bytes('0123456789'));
    expect(left).toEqual([]);
  });

  test.each([1, 3])('a commit whose reply is lost %i times is settled by reading it back', async (times) => {
    const store = newUrl();
    await addTo(store, 1, 'id;v\n1;a\n');
    const left = failNext(isCommit, ...Array<Fault>(times).fill('lose-reply'));
    expect(await addTo(store, 2, 'id;v\n1;b\n')).toMatchObject({ status: 'committed', updates: 1, warnings: [] });
    expect(left).toEqual([]);
    expect(await keysIn(store, '_log/')).toHaveLength(2);
    await expectSound(store);
  });

  const isDelete = ({ method, query }: S3Request) => method === 'POST' && query.startsWith('delete');

  test('a server that wants an MD5 with each delete gets one', async () => {
    proxy.faultOf = (request) => (isDelete(request) && !request.headers['content-md5'] ? 400 : undefined);
    const store = newUrl();
    for (const day of [1, 2, 3, 4]) expect(await addTo(store, day, `id;v\n1;${day}\n`)).toMatchObject({ warnings: [] });
    expect(await keysIn(store, '_data/manifests/')).toHaveLength(2);
  });

  test('a server that refuses every delete still takes each day, and a prune says that it failed', async () => {
    proxy.faultOf = (request) => (isDelete(request) ? 403 : undefined);
    const store = newUrl();
    await addTo(store, 1, 'id;v\n1;1\n');
    for (const day of [2, 3, 4])
      expect(await addTo(store, day, `id;v\n1;${day}\n`)).toMatchObject({
        status: 'committed',
        findings: [{ code: 'sweep-failed' }],
      });
    await expectSound(store);
    await expect(prune({ store, before: date(3) }, inline)).rejects.toMatchObject({ code: 'SERVICE' });
    expect(await addTo(store, 5, 'id;v\n1;5\n')).toMatchObject({ status: 'committed' });
    await expect(prune({ store, before: date(3) }, inline)).rejects.toMatchObject({ code: 'SERVICE' });

    proxy.faultOf = () => undefined;
    await prune({ store, before: date(3) }, inline);
    expect(await keysIn(store, '_data/days/')).toHaveLength(3);
  });

  test('an upload that was never ended is given up, under its own prefix only', async () => {
    const url = newUrl();
    const [name, ...folders] = url.slice('s3://'.length).split('/');
    const [bucket, prefix] = [bucketOf(server(), name), folders.join('/')];
    for (const key of [`${prefix}/dumps/a/big`, `${prefix}/other`]) await bucket.beginUpload(key);
    await abortUploads(openStorage(url), 'dumps/');
    expect(await bucket.uploads()).toEqual([`${prefix}/other`]);
  });

  test('a bucket in another region is asked in the wrong one only once', async () => {
    let misdirected = 0;
    proxy.faultOf = ({ headers }) => (headers.authorization!.includes(OTHER_REGION) ? undefined : (misdirected++, 301));
    const storage = openStorage(newUrl());
    for (const key of ['a', 'b', 'c']) await storage.put(key, bytes(key));
    expect(await storage.list('')).toHaveLength(3);
    expect(misdirected).toBe(1);
  });

  test.each<Fault>(['ignore-condition', 501])(
    'a server without conditional writes (%s) only takes backups',
    async (fault) => {
      proxy.faultOf = ({ isConditional }) => (isConditional ? fault : undefined);
      const refusal = { code: 'STORE_UNSUPPORTED', message: expect.stringContaining('conditional writes') };
      await expect(addTo(newUrl(), 1, 'id\n1\n')).rejects.toMatchObject(refusal);

      const [{ store }, url, restored] = [workspace(), newUrl(), workspace().store];
      for (const day of [1, 2]) {
        await addTo(store, day, `id;v\n1;${day}\n`);
        await sync({ store, target: url }, inline);
      }
      await expect(addTo(url, 3, 'id;v\n1;3\n')).rejects.toMatchObject(refusal);
      await expect(restore({ store: newUrl(), url })).rejects.toMatchObject(refusal);
      await restore({ store: restored, url });
      await expectSound(restored);
      expect(await datesIn(restored)).toEqual([date(1), date(2)]);
    },
  );
});

import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { afterAll, afterEach, beforeAll, describe, expect, jest, test } from '@jest/globals';
import type { Storage } from '#storage';
import { readParquet } from '../support/oracle';
import { startS3Proxy, type Fault, type S3Request } from '../support/s3-proxy';
import { describeWith } from '../support/servers';
import { useMinio } from '../support/minio';
import { date, filesUnder, workspace } from '../support/workspace';

const linkSync = jest.fn(fs.linkSync);
jest.unstable_mockModule('node:fs', () => ({ ...fs, default: fs, linkSync }));
const { restore, sync } = await import('#connectors');
const { inParallel } = await import('#core');
const { LocalStorage, MemoryStorage, openStorage } = await import('#storage');
const { prune, repair, undo } = await import('#upkeep');
const { addTo, datesIn, expectSound, inline, keysIn, rowsIn } = await import('../support/anywhere');

const bytes = (text: string) => Buffer.from(text);

function storageContract(open: () => Storage) {
  const keysOf = async (storage: Storage, prefix: string, after?: string) =>
    (await storage.list(prefix, after)).map(({ key }) => key);

  test('gives back what was last put, and null for what was not', async () => {
    const storage = open();
    for (const text of ['first', '', 'last']) {
      await storage.put('a/b', bytes(text));
      await storage.flush(['a/b']);
      expect(await storage.get('a/b')).toEqual(bytes(text));
      expect(await buffer((await storage.stream('a/b'))!)).toEqual(bytes(text));
    }
    for (const key of ['none', 'a', 'a/b/c']) {
      expect(await storage.get(key)).toBeNull();
      expect(await storage.get(key, { start: 0, end: 1 })).toBeNull();
      expect(await storage.stream(key)).toBeNull();
    }
  });

  test('cuts a range short at the end', async () => {
    const storage = open();
    for (const text of ['0123456789', '']) {
      await storage.put('k', bytes(text));
      for (const [start, end] of [
        [0, 1],
        [2, 5],
        [3, 3],
        [0, 10],
        [8, 99],
        [10, 11],
        [50, 60],
      ])
        expect(await storage.get('k', { start, end })).toEqual(bytes(text.slice(start, end)));
    }
  });

  test('takes odd keys', async () => {
    const storage = open();
    const keys = [
      'a b',
      'a+b',
      'a%20b',
      'day=1/x',
      'é/～',
      'é/😀',
      'q?x#y',
      `<&>"'`,
      '.hidden',
      'a..b',
      ' edge ',
    ].sort();
    for (const key of keys) expect(await storage.create(key, bytes(key))).toBe(true);
    expect(await storage.list('')).toEqual(keys.map((key) => ({ key, size: bytes(key).length })));
    for (const key of keys) expect(await storage.get(key)).toEqual(bytes(key));
    await storage.delete(keys);
    expect(await storage.list('')).toEqual([]);
  });

  test('takes a stream of no bytes, or of more than one part of an upload', async () => {
    const [storage, chunk] = [open(), randomBytes(1_000_003)];
    for (const chunks of [[], Array<Buffer>(35).fill(chunk)]) {
      await storage.put('k', Readable.from(chunks));
      expect((await buffer((await storage.stream('k'))!)).equals(Buffer.concat(chunks))).toBe(true);
    }
  });

  test('keeps the old object when a stream fails', async () => {
    const storage = open();
    await storage.put('k', bytes('old'));
    async function* failing() {
      yield bytes('new');
      throw new Error('cut short');
    }
    await expect(storage.put('k', failing())).rejects.toThrow('cut short');
    expect(await storage.get('k')).toEqual(bytes('old'));
    expect(await keysOf(storage, '')).toEqual(['k']);
  });

  test('lets one of several racing creates through', async () => {
    const storage = open();
    const won = await Promise.all([...'01234567'].map((text) => storage.create('log/1', bytes(text))));
    expect(won.filter(Boolean)).toHaveLength(1);
    expect(await storage.get('log/1')).toEqual(bytes(`${won.indexOf(true)}`));
    expect(await keysOf(storage, '')).toEqual(['log/1']);
  });

  test('lists and deletes over 1,000 keys, by any prefix and after any key', async () => {
    const storage = open();
    const many = Array.from({ length: 1010 }, (_, i) => `d/n${String(i).padStart(4, '0')}`);
    const others = ['d-x', 'd/m', 'd/sub/deep', 'd0'];
    const all = [...many, ...others].sort();
    await inParallel(all, (key) => storage.put(key, bytes('')));
    const queries = [
      [''],
      ['d/n'],
      ['d/n100'],
      ['d/s'],
      ['d', 'd/n0002'],
      ['d/', 'd/n10'],
      ['d/', 'e'],
      ['no/such/'],
      ['d0/'],
    ];
    for (const [prefix, after] of queries)
      expect(await keysOf(storage, prefix, after)).toEqual(
        all.filter((key) => key.startsWith(prefix) && key > (after ?? '')),
      );
    await storage.delete([]);
    await storage.delete([...many, 'none', 'no/such/key', 'd/sub', 'd0/under']);
    expect(await keysOf(storage, '')).toEqual(others);
  });
}

describe('memory', () => storageContract(() => new MemoryStorage()));

describe('a disk', () => storageContract(() => new LocalStorage(workspace().dir)));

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

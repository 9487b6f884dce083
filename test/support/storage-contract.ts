import { randomBytes } from 'node:crypto';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { expect, test } from '@jest/globals';
import { inParallel } from '#core';
import type { Storage } from '#storage';

export const bytes = (text: string) => Buffer.from(text);

/**
 * What every storage must do. `open` gives an empty one. An S3 server that `keepsFolders`, as SeaweedFS does, is let off
 * two things that no commit or read depends on: a get of a folder's name, and a listing that starts inside one of several
 * folders that its prefix only begins to name.
 */
export function storageContract(open: () => Storage, { keepsFolders = false } = {}) {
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
    for (const key of ['none', 'a/b/c', ...(keepsFolders ? [] : ['a'])]) {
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
      ...(keepsFolders ? [] : [['d', 'd/n0002']]),
      ['d/', 'd/n1000/a/b'],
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

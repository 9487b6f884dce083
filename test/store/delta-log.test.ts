import { describe, expect, test } from '@jest/globals';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { LocalStorage, MemoryStorage, type Storage } from '#storage';
import { advanceDeltaLog, deltaLogFault, rebuildDeltaLog } from '#store';
import { readDelta, tryDeltaWrites } from '../support/delta';
import { describeWith } from '../support/servers';
import { date, snapshot, workspace } from '../support/workspace';

type Table = Parameters<typeof advanceDeltaLog>[1];

const ODD_COLUMN = 'é, "x".y=(z)\n';
const LOG = 't/_delta_log/';
const commit = (version: number) => `${String(version).padStart(20, '0')}.json`;
const checkpoint = (version: number) => commit(version).replace('json', 'checkpoint.parquet');

const columnsAt = (version: number) => (version < 2 ? ['id'] : ['id', ODD_COLUMN]);
function parquetAt(version: number) {
  const columnData = columnsAt(version).map((name) => ({ name, data: [`v${version}`], type: 'STRING' as const }));
  return new Uint8Array(parquetWriteBuffer({ columnData }));
}
const fileAt = (version: number) => ({
  path: `a b%20é/${version}.parquet`,
  bytes: parquetAt(version).length,
  rows: 1,
  day: date(version + 1),
});
const lastThree = (version: number) => [version - 2, version - 1, version].filter((each) => each >= 0);

/** Each version adds a file, and keeps the last three. Version 2 adds a column. */
const tableAt = (version: number, more: Partial<Table> = {}): Table => ({
  folder: 't',
  id: '7b0d8a52-3c1e-4f6a-9d27-5e8c1b4a6f90',
  name: 'test',
  columns: columnsAt(version),
  byDay: true,
  version,
  time: Date.UTC(2025, 0, version + 1),
  files: async () => lastThree(version).map(fileAt),
  change: async () => ({
    added: [fileAt(version)],
    removed: version < 3 ? [] : [fileAt(version - 3)],
    columnsChanged: version === 2,
  }),
  ...more,
});

const range = (first: number, last: number) => Array.from({ length: last - first + 1 }, (_, i) => first + i);
const namesIn = async (storage: Storage) => (await storage.list(LOG)).map(({ key }) => key.slice(LOG.length));

async function logOf(versions: number[]) {
  const storage = new MemoryStorage();
  for (const version of versions) await storage.delete(await advanceDeltaLog(storage, tableAt(version)));
  return storage;
}

/** The same storage, but `before` is awaited before each call. */
function watched(storage: Storage, before: (method: string) => unknown): Storage {
  return new Proxy(storage, {
    get:
      (target, method: 'get') =>
      async (...args: [string]) => {
        await before(method);
        return target[method](...args);
      },
  });
}

describe('writing a Delta log', () => {
  test('an ordinary version costs one listing, two reads and one write, and never lists the table', async () => {
    const storage = await logOf([7, 8]);
    const calls: string[] = [];
    const files = () => Promise.reject(new Error('listed'));
    await advanceDeltaLog(
      watched(storage, (method) => calls.push(method)),
      tableAt(9, { files }),
    );
    expect(calls).toEqual(['list', 'get', 'create', 'get']);
    expect(await deltaLogFault(storage, tableAt(9))).toBeNull();
  });

  test('a log at or past the version is left alone', async () => {
    const calls: string[] = [];
    const storage = watched(await logOf([49, 50]), (method) => calls.push(method));
    for (const version of [0, 49, 50]) await advanceDeltaLog(storage, tableAt(version));
    expect(calls).toEqual(['list', 'list', 'list', 'get']);
  });

  test('at no call is a checkpoint there without its commit, or a cleaned log without its pointer', async () => {
    const storage = await logOf([7]);
    const check = async () => {
      const names = await namesIn(storage);
      for (const name of names.filter((each) => each.endsWith('.parquet')))
        expect(names).toContain(commit(parseInt(name, 10)));
      const { version } = JSON.parse(String(await storage.get(`${LOG}_last_checkpoint`)));
      expect(names).toContain(checkpoint(version));
    };
    for (const version of [8, 49, 50, 51, 99, 100])
      await storage.delete(await advanceDeltaLog(watched(storage, check), tableAt(version)));
    await check();
  });

  test('a jump whose checkpoint was never written is made up for by the next version', async () => {
    const storage = await logOf([0, 1]);
    const files = () => Promise.reject(new Error('interrupted'));
    await expect(advanceDeltaLog(storage, tableAt(2, { change: async () => null, files }))).rejects.toThrow();
    await advanceDeltaLog(storage, tableAt(3));
    expect(await deltaLogFault(storage, tableAt(3))).toBeNull();
  });

  test('only the files since the checkpoint before the last are kept', async () => {
    const storage = await logOf(range(0, 120));
    const kept = [checkpoint(50), checkpoint(100), ...range(50, 120).map(commit), '_last_checkpoint'];
    expect(await namesIn(storage)).toEqual(kept.sort());
    expect(await deltaLogFault(storage, tableAt(120))).toBeNull();
  });

  test.each([
    ['skips versions', tableAt(5)],
    ['has an unknown change', tableAt(2, { change: async () => null })],
  ])('a commit that %s stops a reader that would apply it', async (_, table) => {
    const storage = await logOf([0, 1]);
    await advanceDeltaLog(storage, table);
    expect(String(await storage.get(LOG + commit(table.version)))).toContain('"readerFeatures":["baliseReopenTable"]');
    expect(await deltaLogFault(storage, table)).toBeNull();
  });

  test('a lost commit is made up for by the next version', async () => {
    const storage = await logOf([0, 1, 2]);
    await storage.delete([LOG + commit(1)]);
    await advanceDeltaLog(storage, tableAt(3));
    expect(await deltaLogFault(storage, tableAt(3))).toBeNull();
  });

  test.each([50, 51, 53])('an interruption at any call of version 50 is mended by version %i', async (next) => {
    for (let step = 0, wasInterrupted = true; wasInterrupted; step++) {
      const storage = await logOf([40, 48, 49]);
      let calls = 0;
      const failing = watched(storage, () => calls++ === step && Promise.reject(new Error('interrupted')));
      await advanceDeltaLog(failing, tableAt(50)).catch((error) => expect(error.message).toBe('interrupted'));
      wasInterrupted = calls > step;
      await storage.delete(await advanceDeltaLog(storage, tableAt(next)));
      expect(await deltaLogFault(storage, tableAt(next))).toBeNull();
      const checkpoints = (await namesIn(storage)).filter((name) => name.endsWith('.parquet'));
      const { version } = JSON.parse(String(await storage.get(`${LOG}_last_checkpoint`)));
      expect(checkpoints).toEqual([expect.any(String), checkpoint(version)]);
    }
  });

  test('a writer that freezes at any call does no harm when it wakes up', async () => {
    for (let step = 0, wasFrozen = true; wasFrozen; step++) {
      const storage = await logOf([40, 48, 49]);
      const overtake = async () => {
        for (const version of [51, 60, 70]) await storage.delete(await advanceDeltaLog(storage, tableAt(version)));
      };
      let calls = 0;
      await advanceDeltaLog(
        watched(storage, () => calls++ === step && overtake()),
        tableAt(50),
      );
      wasFrozen = calls > step;
      expect(await deltaLogFault(storage, tableAt(wasFrozen ? 70 : 50))).toBeNull();
      await advanceDeltaLog(storage, tableAt(71));
      expect(await deltaLogFault(storage, tableAt(71))).toBeNull();
    }
  });

  test('a checkpoint of several row groups holds every file', async () => {
    const files = range(1, 4_500).map((n) => ({ path: `${n}.parquet`, bytes: 2 ** 32 + n, rows: n }));
    const [storage, table] = [new MemoryStorage(), tableAt(7, { byDay: false, files: async () => files })];
    await advanceDeltaLog(storage, table);
    expect(await deltaLogFault(storage, table)).toBeNull();
  });
});

describe('checking a Delta log', () => {
  const withLastFile = (more: object) => ({ files: async () => [fileAt(6), fileAt(7), { ...fileAt(8), ...more }] });

  test.each<[string, Partial<Table>]>([
    ['is missing', { folder: 'other' }],
    ['is at version 8 instead of 9', { version: 9 }],
    ['wrong schemaString', { columns: ['id'] }],
    ['does not list', withLastFile({ path: 'other.parquet' })],
    ['wrong size', withLastFile({ bytes: 1 })],
    ['row count', withLastFile({ rows: 2 })],
    ['or day', withLastFile({ day: '2000-01-01' })],
    ['not in the table', { files: async () => [] }],
  ])('finds: %s', async (fault, more) => {
    expect(await deltaLogFault(await logOf([7, 8]), tableAt(8, more))).toContain(fault);
  });

  test.each([checkpoint(7), commit(8), commit(99), '_last_checkpoint'])('finds and mends a bad %s', async (name) => {
    for (const bytes of ['', '{"add":']) {
      const storage = await logOf([7, 8]);
      await storage.put(LOG + name, Buffer.from(bytes));
      expect(await deltaLogFault(storage, tableAt(8))).toMatch(/^The Delta log of t /);
      await rebuildDeltaLog(storage, tableAt(8));
      expect(await deltaLogFault(storage, tableAt(8))).toBeNull();
    }
  });

  test.each([49, 51])(
    'finds a flipped bit in any byte of commit %i, whether readers need it or not',
    async (version) => {
      const storage = await logOf([48, 49, 50, 51]);
      const sound = (await storage.get(LOG + commit(version)))!;
      for (const at of sound.keys()) {
        await storage.put(
          LOG + commit(version),
          sound.map((byte, i) => (i === at ? byte ^ 1 : byte)),
        );
        expect([at, await deltaLogFault(storage, tableAt(51))]).toEqual([at, expect.stringContaining('damaged')]);
      }
    },
  );

  test('finds a flipped bit in a checkpoint', async () => {
    const storage = await logOf([7]);
    const bytes = Buffer.from((await storage.get(LOG + checkpoint(7)))!);
    bytes[100] ^= 1;
    await storage.put(LOG + checkpoint(7), bytes);
    expect(await deltaLogFault(storage, tableAt(7))).toContain('checksum');
  });

  test('does not take a failing storage for damage', async () => {
    const failing = watched(await logOf([7]), (method) => method === 'get' && Promise.reject(new Error('offline')));
    await expect(deltaLogFault(failing, tableAt(7))).rejects.toThrow('offline');
  });
});

describeWith('deltalake')('deltalake', () => {
  async function onDisk(versions: number[], more: Partial<Table> = {}) {
    const { dir, path } = workspace();
    const storage = new LocalStorage(dir);
    for (const version of versions) {
      for (const each of lastThree(version)) await storage.put(`t/${fileAt(each).path}`, parquetAt(each));
      await advanceDeltaLog(storage, tableAt(version, more));
    }
    return path('t');
  }

  test('reads commits, checkpoints, jumps, a new column and empty tables', async () => {
    const histories = [[0, 1, 2, 3], [7], [0, 1, 3, 4], [40, 49, 50, 51]];
    const empty = { columns: [], files: async () => [] };
    const locations = await Promise.all([
      ...histories.map((versions) => onDisk(versions)),
      ...[0, 7].flatMap((version) => [true, false].map((byDay) => onDisk([version], { ...empty, byDay }))),
    ]);
    const tables = await readDelta(locations);
    for (const { rows } of tables) rows.sort((a, b) => String(a.day).localeCompare(String(b.day)));
    const rowAt = (n: number) => ({ id: `v${n}`, [ODD_COLUMN]: n < 2 ? null : `v${n}`, day: date(n + 1) });
    expect(tables).toMatchObject([
      ...[3, 7, 4, 51].map((version) => ({
        version,
        columns: ['id', ODD_COLUMN, 'day'],
        rows: lastThree(version).map(rowAt),
      })),
      ...[0, 0, 7, 7].map((version) => ({ version, rows: [] })),
    ]);
  });

  test('refuses to append and to vacuum', async () => {
    const location = await onDisk([7, 8]);
    const before = snapshot(location);
    const refusal = expect.stringContaining('baliseManaged');
    expect(await tryDeltaWrites(location)).toEqual({ append: refusal, vacuum: refusal });
    expect(snapshot(location)).toEqual(before);
  });
});

import { statSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { beforeAll, describe, expect, test } from '@jest/globals';
import { integrate } from '#capture';
import { rejects } from '#query';
import { add, control, digestOf } from '../support/engine';
import { date, filesUnder, snapshot, workspace, type Workspace } from '../support/workspace';

/** The usual threads, which note the tasks that they get. */
function noting() {
  const [{ executor }, messages] = [control.runtime, [] as { stage: string; task }[]];
  const execute = (message, signal, onHandOn) => (messages.push(message), executor.execute(message, signal, onHandOn));
  return {
    runtime: { ...control.runtime, executor: { ...executor, execute } },
    tasksOf: (name: string) => messages.filter(({ stage }) => stage === name).map(({ task }) => task),
  };
}

const ROWS = 4000;
const PADDING = 'x'.repeat(2000);
const dump = (value: (row: number) => string, header = 'id;value;padding') =>
  `${header}\n${Array.from({ length: ROWS }, (_, row) => `${100_000 + row};${value(row)};${PADDING}\n`).join('')}`;
const gzip = (text: string | Buffer) => gzipSync(text, { level: 1 });

describe('a large gzipped day, which is scanned while it is inflated', () => {
  let space: Workspace;
  beforeAll(() => add((space = workspace()), 1, dump(String)));

  function tryDay(content: string | Buffer, options = {}) {
    const day = { store: space.store, date: date(2), sources: [space.write(content)], chunkBytes: 1 << 20 };
    return integrate({ ...day, dryRun: true, ...options }, control);
  }

  test('is refused if its trailer does not check, even when its header is wrong too', async () => {
    const before = snapshot(space.store);
    for (const text of [dump(String), dump(String, 'other;value;padding')]) {
      const bytes = gzip(text);
      bytes[bytes.length - 6] ^= 1;
      await expect(tryDay(bytes, { dryRun: false })).rejects.toMatchObject({ code: 'SOURCE_CUT' });
    }
    expect(snapshot(space.store)).toEqual(before);
  });

  test('is refused if its header lacks the key', async () => {
    await expect(tryDay(gzip(dump(String, 'other;value;padding')))).rejects.toMatchObject({ code: 'KEY_MISSING' });
  });

  test('is read again if its last row shows another encoding', async () => {
    const text = dump((row) => (row === ROWS - 1 ? 'été' : `${row}`));
    expect(await tryDay(gzip(Buffer.from(text, 'latin1')))).toMatchObject({ rows: ROWS, updates: 1, rejected: 0 });
  });

  test('is read whole if it holds another archive, or corrects a day that has no index', async () => {
    const text = dump((row) => `${row || 'new'}`);
    expect(await tryDay(gzip(gzipSync(text, { level: 0 })))).toMatchObject({ rows: ROWS, updates: 1 });
    expect(await tryDay(gzip(text), { date: date(1), replace: true })).toMatchObject({ inserts: ROWS });
  });

  test('gives the day that its text gives, with quoted line breaks and bad rows', async () => {
    const text = dump((row) => (row === 500 ? 'a;b' : row % 5 === 0 ? `"${PADDING}\n1;2;3\n"` : `${row}`));
    const result = await tryDay(gzip(`\ufeff${text}`), { dryRun: false });
    expect(result).toMatchObject({ status: 'committed', updates: ROWS / 5 - 1, deletes: 0, kept: 1, rejected: 1 });
    expect((await tryDay(text)).status).toBe('already-stored');
    expect(await rejects({ store: space.store, date: date(2) })).toMatchObject({ rejects: [{ line: 702 }] });
  });
});

const streets = (value: (row: number) => string = () => 'v') =>
  Array.from({ length: 20_000 }, (_, row) => `${100_000 + row};${value(row)};${'x'.repeat(100)}\n`).join('');

test('an ordinary gzipped day needs scratch space for its changes only', async () => {
  const space = workspace();
  await add(space, 1, gzip(`id;value;padding\n${streets()}`));
  const text = `id;value;padding\n${streets((row) => (row % 2000 === 0 ? 'new' : 'v'))}`;
  let scratch = 0;
  const onProgress = ({ stage }) => {
    if (stage !== 'reduce' || scratch > 0) return;
    const excerpts = filesUnder(`${space.store}/_staging`).filter((name) => !name.includes('shuffle-'));
    scratch = excerpts.reduce((total, name) => total + statSync(`${space.store}/_staging/${name}`).size, 0);
  };
  const day = { store: space.store, date: date(2), sources: [space.write(gzip(text))] };
  expect(await integrate(day, { ...control, onProgress })).toMatchObject({ inserts: 0, updates: 10, deletes: 0 });
  expect(scratch).toBeGreaterThan(0);
  expect(scratch).toBeLessThan(text.length / 100);
});

const asJson = (csv: string) => csv.replace(/^(.*);(.*);(.*)$/gm, '{"id":"$1","value":"$2","padding":"$3"}');

test.each([
  ['a gzip', (rows: string) => gzip(`id;value;padding\n${rows}`)],
  ['NDJSON', asJson],
])(
  'in %s, a zone whose text was dropped is read again with no second scan, if it has another row further on',
  async (_, form) => {
    const [space, plain, { runtime, tasksOf }] = [workspace(), workspace(), noting()];
    await add(space, 1, form(streets()));
    const later = `${streets((row) => (row === 10_100 ? 'new' : 'v'))}100005b;new;\n110007;repeated;\n`;
    const day = { store: space.store, date: date(2), sources: [space.write(form(later))], chunkBytes: 1 << 18 };
    expect(await integrate(day, { runtime })).toMatchObject({ rows: 20_001, inserts: 1, updates: 1, duplicates: 1 });
    const scanned = tasksOf('scan').map(({ text }) => text.from ?? text.cuts.start);
    expect(scanned).toEqual([...new Set(scanned)]);
    await add(plain, 1, `id;value;padding\n${later}`);
    expect(await digestOf(space.store)).toBe(await digestOf(plain.store));
  },
);

test('a line that its CRs take over the limit is refused, wherever the scan’s windows fall', async () => {
  const line = (key: string, bytes: number, crs = 0) => `${key};${'x'.repeat(bytes)}${'\r'.repeat(crs)}\n`;
  // The long line starts just inside a piece of inflated text, so that its end is seen before its length is.
  const before = line('a', 930_000) + line('b', 930_000) + line('k', 250_000);
  const text = `id;value\n${before}${line('k', 16_000_000, 16_000_000)}${line('k', 1_000_000)}`;
  await expect(add(workspace(), 1, gzip(text), { chunkBytes: 1 << 26 })).rejects.toMatchObject({
    code: 'LIMIT_EXCEEDED',
  });
});

test('a gzip of a member a row, or with a line longer than a bookmark’s text, gives the day that its text gives', async () => {
  const lines = [
    'id;value\n',
    ...Array.from({ length: 300 }, (_, row) => `${row};${'é'.repeat(row % 100 ? 9 : 50_001)}\n`),
  ];
  const plain = workspace();
  await add(plain, 1, lines.join(''));
  for (const bytes of [Buffer.concat(lines.map(gzip)), gzip(lines.join(''))]) {
    const [space, { runtime, tasksOf }] = [workspace(), noting()];
    await integrate(
      { store: space.store, date: date(1), sources: [space.write(bytes)], chunkBytes: 9001 },
      { runtime },
    );
    expect(await digestOf(space.store)).toBe(await digestOf(plain.store));
    // It was never taken for another encoding, which would have had it unpacked.
    expect(tasksOf('scan').every(({ part }) => part.gzipped)).toBe(true);
  }
});

test('a key that is over the limit stops a gzip’s scan, long before its end', async () => {
  const heavy = gzip(Array.from({ length: 40_000 }, (_, row) => `k;${row}${'x'.repeat(1000)}\n`).join(''));
  const [space, { runtime, tasksOf }] = [workspace(), noting()];
  const sources = [space.write(Buffer.concat([gzip('id;value\n'), ...Array(100).fill(heavy)]))];
  await expect(integrate({ store: space.store, date: date(1), sources }, { runtime })).rejects.toThrow('32 MiB a key');
  expect(tasksOf('scan').length).toBeLessThan(10);
});

test('a chunk that only seems to be over that limit, from a wrong guess of its start, stops nothing', async () => {
  // Read from within a quoted cell, every row has the cell's second line for its key.
  const note = `"\n${'the same words '.repeat(100)};"`;
  const text = `id;note\n${Array.from({ length: 100_000 }, (_, row) => `${100_000 + row};${note}\n`).join('')}`;
  const [space, { runtime, tasksOf }] = [workspace(), noting()];
  const day = { store: space.store, date: date(1), sources: [space.write(gzip(text))], chunkBytes: 35_000_000 };
  // Told of no hand-on before its task has ended, the relay stops at the same chunk each time.
  const execute = (message, signal) => runtime.executor.execute(message, signal, undefined);
  const control = { runtime: { ...runtime, executor: { ...runtime.executor, execute } } };
  expect(await integrate({ ...day, dryRun: true }, control)).toMatchObject({ rows: 100_000, rejected: 0 });
  expect(tasksOf('scan').filter(({ text }) => text.bookmark === undefined)).toHaveLength(2);
});

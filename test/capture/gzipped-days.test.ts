import { hash } from 'node:crypto';
import { existsSync, statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { beforeAll, describe, expect, test } from '@jest/globals';
import { integrate } from '#capture';
import { rejects } from '#query';
import { startBalise } from '../support/cli';
import { add, control } from '../support/engine';
import { describeWith, program } from '../support/servers';
import { date, filesUnder, snapshot, workspace, type Workspace } from '../support/workspace';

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

test('a zone whose text was dropped is read again if it has another row further on', async () => {
  const space = workspace();
  await add(space, 1, `id;value;padding\n${streets()}`);
  const later = `id;value;padding\n${streets()}100005b;new;\n110007;repeated;\n`;
  expect(await add(space, 2, gzip(later), { chunkBytes: 1 << 18 })).toMatchObject({
    rows: 20_001,
    inserts: 1,
    updates: 0,
    duplicates: 1,
  });
});

test('a line that its CRs take over the limit is refused, wherever the scan’s windows fall', async () => {
  const line = (key: string, bytes: number, crs = 0) => `${key};${'x'.repeat(bytes)}${'\r'.repeat(crs)}\n`;
  // The long line starts just inside a piece of inflated text, so that its end is seen before its length is.
  const before = line('a', 930_000) + line('b', 930_000) + line('k', 250_000);
  const text = `id;value\n${before}${line('k', 16_000_000, 16_000_000)}${line('k', 1_000_000)}`;
  await expect(add(workspace(), 1, gzip(text), { chunkBytes: 1 << 26 })).rejects.toMatchObject({
    code: 'LIMIT_EXCEEDED',
  });
});

describeWith('igzip')('with igzip installed', () => {
  // Random text, so that the file is large enough for igzip to be worth starting.
  const member = (from: number) =>
    gzip(Array.from({ length: 30_000 }, (_, row) => `${from + row};${hash('sha256', `${from + row}`)}\n`).join(''));
  const whole = () => Buffer.concat([gzip('id;value\n'), member(100_000), member(200_000)]);

  /** Runs a day with a stand-in on PATH that leaves a mark, then becomes the real program. */
  async function tryWith(bytes: Buffer) {
    const space = workspace();
    writeFileSync(space.path('igzip'), `#!/bin/sh\n: > used\nexec '${program('igzip')}' "$@"\n`, { mode: 0o755 });
    const options = { cwd: space.dir, env: { PATH: `${space.dir}:${process.env.PATH}` } };
    const { stdout } = await startBalise(['integrate', date(1), space.write(bytes), '--json'], options).ended;
    expect(existsSync(space.path('used'))).toBe(true);
    return JSON.parse(stdout);
  }

  test('the text that it gives is stored, whole and in order, with no help from zlib', async () => {
    const space = workspace();
    const rename = 's/^215000;/999999;/';
    const script = `#!/bin/sh\n'${program('igzip')}' "$@" | LC_ALL=C sed '${rename}'\n`;
    writeFileSync(space.path('igzip'), script, { mode: 0o755 });
    const options = { cwd: space.dir, env: { PATH: `${space.dir}:${process.env.PATH}` } };
    await startBalise(['integrate', date(1), space.write(whole()), '--store', space.store], options).ended;
    const text = gunzipSync(whole()).toString().replace('\n215000;', '\n999999;');
    expect(await add(space, 2, text)).toMatchObject({ rows: 60_000, inserts: 0, updates: 0, deletes: 0 });
  });

  test('zlib reads the file where no socket can be opened', async () => {
    const space = workspace();
    const env = { PATH: `${dirname(program('igzip'))}:${process.env.PATH}`, TMPDIR: space.path('missing') };
    const args = ['integrate', date(1), space.write(whole()), '--json'];
    expect(JSON.parse((await startBalise(args, { cwd: space.dir, env }).ended).stdout)).toMatchObject({ rows: 60_000 });
  });

  test.each([
    ['several members', whole],
    ['zeros after the last member', () => Buffer.concat([whole(), Buffer.alloc(512)])],
  ])('a file with %s gives all its rows', async (_, bytes) => {
    expect(await tryWith(bytes())).toMatchObject({ rows: 60_000, duplicates: 0, rejected: 0 });
  });

  test.each([
    ['a damaged start of a member', () => Buffer.concat([whole(), member(300_000).fill(0x1e, 0, 1)])],
    ['a wrong checksum', () => whole().fill(0, whole().length - 8, whole().length - 4)],
    ['no end', () => whole().subarray(0, -5000)],
  ])('a file with %s is refused', async (_, bytes) => {
    expect(await tryWith(bytes())).toMatchObject({ error: { code: 'SOURCE_CUT' } });
  });
});

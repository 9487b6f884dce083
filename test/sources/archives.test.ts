import { gzipSync } from 'node:zlib';
import { describe, expect, test } from '@jest/globals';
import { integrate } from '#capture';
import { verify } from '#upkeep';
import { add, control, rowsAt } from '../support/engine';
import { inFormat, zstdOf } from '../support/formats';
import { date, workspace } from '../support/workspace';
import { zip } from '../support/zip';

const [STOPS, ROUTES] = ['id,name\n1,Gare\n2,Port\n', 'id,line\n7,A\n'];

describe('a zip', () => {
  test.each([
    ['routes.txt', ROUTES],
    ['routes', ROUTES],
    ['routes.csv', ROUTES],
    ['routes.parquet', inFormat('parquet', ['id', 'line'], [{ id: '7', line: 'A' }])],
    ['routes.json', '{"id":7,"line":"A"}\n{"id":7,"line":"A"}\n'],
  ])('with a second table, %s, names both, and --member chooses', async (name, content) => {
    const [space, archive] = [workspace(), zip({ 'stops.csv': STOPS, [name]: content })];
    await expect(add(space, 1, archive)).rejects.toMatchObject({
      message: expect.stringContaining(`stops.csv, ${name}`),
      hint: expect.stringContaining('--member'),
    });
    await add(space, 1, archive, { member: name });
    expect(await rowsAt(space, 1)).toEqual([{ id: '7', line: 'A' }]);
  });

  test('may hold notes beside its table', async () => {
    const notes = { 'LICENSE.txt': 'a, b\nc, d\n', 'info.txt': 'Stops.\nFree, to use.\n', 'meta.json': '{"a":1}' };
    expect(await add(workspace(), 1, zip({ ...notes, 'stops.txt': STOPS }))).toMatchObject({ rows: 2 });
  });

  test('keeps its member from day to day, and says when that is gone', async () => {
    const space = workspace();
    const archive = (day: number) => zip({ [`data/stops-${day}.csv`]: STOPS, 'routes.csv': ROUTES });
    await add(space, 1, archive(1), { member: 'stops-*.csv' });
    expect(await add(space, 2, gzipSync(archive(2)))).toMatchObject({ rows: 2, inserts: 0 });
    expect(await verify({ store: space.store, against: space.write(archive(2)) }, control)).toMatchObject({ ok: true });
    await expect(add(space, 3, zip({ 'routes.csv': ROUTES }))).rejects.toThrow(/names no file/);
  });
});

// Each archive is damaged at its end, so a reader that went on to the end would report that instead.
describe('what is over a limit is refused as it is unpacked', () => {
  const MIB = 1 << 20;
  const cutAfter = (pack: (text: Buffer | string) => Buffer, start: string, fill: string, encoding?: 'utf16le') => {
    const piece = pack(Buffer.alloc(4 * MIB, fill, encoding));
    return Buffer.concat([pack(Buffer.from(start, encoding)), ...Array<Buffer>(24).fill(piece), piece.subarray(0, 20)]);
  };
  const longZip = () => zip({ 'a.csv': Buffer.alloc(40 * MIB, 'x').fill('id,v\n1,', 0, 7) }, () => 1);

  test.each<[string, () => Buffer, RegExp]>([
    ['one line in zstd', () => cutAfter(zstdOf, 'id,v\n1,', 'x'), /16 MiB a record/],
    ['one line in gzip', () => cutAfter(gzipSync, 'id,v\n1,', 'x'), /16 MiB a record/],
    ['one line in a zip', longZip, /16 MiB a record/],
    ['one line in zstd in gzip', () => gzipSync(cutAfter(zstdOf, 'id,v\n1,', 'x')), /16 MiB a record/],
    ['one line of NDJSON', () => cutAfter(gzipSync, '{"id":1}\n{"id":"', 'x'), /16 MiB a record/],
    ['one line of UTF-16', () => cutAfter(gzipSync, '\ufeffid,v\n1,', 'x', 'utf16le'), /16 MiB a record/],
    ['one line full of CRs', () => cutAfter(zstdOf, 'id,v\n1,', 'x\r'), /16 MiB a record/],
    ['the same rows in gzip', () => cutAfter(gzipSync, 'id,v\n', `a,${'1'.repeat(121)}\nb,2\n`), /32 MiB a key/],
    ['the same rows in zstd', () => cutAfter(zstdOf, 'id,v\n', 'a,1\nb,2\n'), /32 MiB a key/],
    ['the same row of NDJSON', () => cutAfter(gzipSync, '', '{"id":"abcdef"}\n'), /32 MiB a key/],
  ])('%s', async (_, content, message) => {
    await expect(add(workspace(), 1, content())).rejects.toMatchObject({
      code: 'LIMIT_EXCEEDED',
      message: expect.stringMatching(message),
    });
  });
});

describe('an empty file', () => {
  const run = async (content: string | Buffer, name: string, delta: boolean) => {
    const space = workspace();
    await add(space, 1, STOPS);
    return integrate({ store: space.store, date: date(2), sources: [space.write(content, name)], delta }, control);
  };

  test.each([
    ['', 'day.ndjson'],
    ['\n \r\n', 'day.jsonl'],
    [gzipSync(''), 'day.ndjson.gz'],
  ])('of changes in NDJSON is a quiet day: case %#', async (content, name) => {
    expect(await run(content, name, true)).toMatchObject({ status: 'committed', rows: 2, updates: 0, deletes: 0 });
  });

  test('of changes in NDJSON verifies against its day', async () => {
    const space = workspace();
    await add(space, 1, STOPS);
    const against = space.write('', 'day.ndjson');
    await integrate({ store: space.store, date: date(2), sources: [against], delta: true }, control);
    expect(await verify({ store: space.store, against }, control)).toMatchObject({ ok: true });
  });

  test.each([
    ['day.ndjson', false],
    ['day.csv', true],
    ['day.ndjson.gz', true],
  ])('%s of no bytes is refused, with delta %s', async (name, delta) => {
    await expect(run('', name, delta)).rejects.toMatchObject({ code: 'NO_ROWS' });
  });
});

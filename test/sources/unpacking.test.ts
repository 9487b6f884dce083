import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders } from 'node:http';
import type { AddressInfo } from 'node:net';
import { brotliCompressSync, deflateSync, gzipSync } from 'node:zlib';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { integrate } from '#capture';
import { daily } from '#feeds';
import { add, control, rowsAt } from '../support/engine';
import { zstdOf } from '../support/formats';
import { toCsv } from '../support/oracle';
import { date, workspace } from '../support/workspace';
import { zip } from '../support/zip';

const ROWS = Array.from({ length: 500 }, (_, i) => ({ id: String(1000 + i), name: `shop ${(i * 7919) % 1009}` }));
const CSV = toCsv(['id', 'name'], ROWS);

describe('a zip that Balise cannot unpack is refused for what it is', () => {
  /** Sets the flags and the method of the one member, in both of its headers. */
  function zipWith(flags: number, method: number) {
    const archive = zip({ 'shops.csv': CSV });
    for (const at of [6, archive.lastIndexOf('PK\x01\x02') + 8]) archive.writeUInt32LE(flags | (method << 16), at);
    return archive;
  }

  test.each([
    ['Deflate64', 0, 9, /shops\.csv with Deflate64/],
    ['bzip2', 0, 12, /shops\.csv with bzip2/],
    ['a method with no name', 0, 77, /shops\.csv with method 77/],
    ['a password', 1, 8, /is encrypted/],
    ['AES', 1, 99, /is encrypted/],
    ['strong encryption', 0x41, 8, /is encrypted/],
  ])('%s', async (_, flags, method, message) => {
    await expect(add(workspace(), 1, zipWith(flags, method))).rejects.toMatchObject({
      code: 'SOURCE_UNREADABLE',
      message: expect.stringMatching(message),
      hint: expect.stringContaining('7z x'),
    });
  });
});

test('zstd that needs a dictionary says so', async () => {
  const frame = Buffer.from('28b52ffd01580749000069643b760a313b610a', 'hex');
  await expect(add(workspace(), 1, frame)).rejects.toMatchObject({
    code: 'SOURCE_UNREADABLE',
    message: expect.stringContaining('a dictionary'),
  });
});

describe('a body with a Content-Encoding', () => {
  interface Answer {
    coding: string;
    body: Buffer;
    /** Only the first half is sent, and the connection is then closed. */
    isCut?: boolean;
  }
  /** The last answer is given again and again. */
  let answers: Answer[] = [];
  let requests: IncomingHttpHeaders[] = [];
  const server = createServer(({ headers }, response) => {
    const { coding, body, isCut } = answers[Math.min(requests.push(headers), answers.length) - 1];
    const start = Number(/\d+/.exec(headers.range ?? '0'));
    response.writeHead(start > 0 ? 206 : 200, {
      etag: '"one"',
      'content-encoding': coding,
      'content-length': body.length - start,
      ...(start > 0 && { 'content-range': `bytes ${start}-${body.length - 1}/*` }),
    });
    if (!isCut) return response.end(body.subarray(start));
    response.write(body.subarray(0, body.length >> 1));
    cut = () => response.destroy();
  });
  let cut = () => {};
  beforeAll(() => once(server.listen(0, '127.0.0.1'), 'listening'));
  afterAll(() => server.close().closeAllConnections());

  function serve(...given: Answer[]) {
    [answers, requests] = [given, []];
    return `http://127.0.0.1:${(server.address() as AddressInfo).port}/shops.csv`;
  }
  async function fetchRows(...given: Answer[]) {
    const space = workspace();
    // A body is cut once the client has read some of it.
    const onProgress = () => {
      cut();
      cut = () => {};
    };
    await integrate({ store: space.store, date: date(1), sources: [serve(...given)] }, { ...control, onProgress });
    return rowsAt(space, 1);
  }
  async function runFeed(answer: Answer) {
    const space = workspace();
    const feeds = { shops: { store: space.store, source: serve(answer) } };
    const config = space.write(JSON.stringify({ feeds }), 'balise.yaml');
    return { space, result: await daily({ config, date: date(1) }, control) };
  }
  const BROTLI = { coding: 'br', body: brotliCompressSync(CSV) };

  test.each([
    ['br', BROTLI.body],
    ['deflate', deflateSync(CSV)],
    ['GZip', gzipSync(CSV)],
    ['zstd', zstdOf(CSV)],
    ['gzip, br', brotliCompressSync(gzipSync(CSV))],
    ['br, gzip', gzipSync(BROTLI.body)],
    ['identity', Buffer.from(CSV)],
    ['UTF-8', Buffer.from(CSV)],
    ['gzip,aws-chunked', gzipSync(CSV)],
  ])('is read as %s, by integrate and by a feed', async (coding, body) => {
    expect(await fetchRows({ coding, body })).toEqual(ROWS);
    expect(await rowsAt((await runFeed({ coding, body })).space, 1)).toEqual(ROWS);
  });

  test.each([
    ['unknown', 'compress', Buffer.from('1f9d90', 'hex'), 'SOURCE_UNREADABLE', /Content-Encoding: compress/],
    ['cut', 'br', BROTLI.body.subarray(0, -20), 'SOURCE_CUT', /Content-Encoding: br/],
    ['mislabelled', 'deflate', Buffer.from(CSV), 'SOURCE_CUT', /Content-Encoding: deflate/],
    [
      'followed by more',
      'deflate',
      Buffer.concat([deflateSync(CSV), deflateSync(CSV)]),
      'SOURCE_CUT',
      /follow its end/,
    ],
  ])('is refused if %s', async (_, coding, body, code, pattern) => {
    const message = expect.stringMatching(pattern);
    await expect(fetchRows({ coding, body })).rejects.toMatchObject({ code, message });
    expect(JSON.stringify((await runFeed({ coding, body })).result)).toMatch(pattern);
  });

  test('is resumed at a byte of what was sent', async () => {
    expect(await fetchRows({ ...BROTLI, isCut: true }, BROTLI)).toEqual(ROWS);
    expect(requests.map(({ range }) => range)).toEqual([undefined, `bytes=${BROTLI.body.length >> 1}-`]);
  });

  test('is fetched again whole if its rest comes in another coding', async () => {
    expect(await fetchRows({ ...BROTLI, isCut: true }, { coding: 'identity', body: Buffer.from(CSV) })).toEqual(ROWS);
    expect(requests.map(({ range }) => range !== undefined)).toEqual([false, true, false]);
  });
});

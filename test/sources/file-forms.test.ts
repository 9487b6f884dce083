import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { gzipSync } from 'node:zlib';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import iconv from 'iconv-lite';
import { integrate } from '#capture';
import { verify } from '#upkeep';
import { baliseJson } from '../support/cli';
import { add, control, digestOf, rowsAt } from '../support/engine';
import { toCsv } from '../support/oracle';
import { date, workspace } from '../support/workspace';
import { zip } from '../support/zip';

const COLUMNS = ['uid', 'id', 'voie', 'prix'];
const ROWS = [
  { uid: ' @a:1', id: '01', voie: 'Rue du Cœur; d’en "haut", bas', prix: '1,5 €' },
  { uid: null, id: '02', voie: 'Allée | Sud', prix: null },
  { uid: ' @a:3', id: '03', voie: null, prix: '007' },
];
const CLEAN = toCsv(COLUMNS, ROWS);
const [HEADER, ...LINES] = CLEAN.split(/(?<=\n)/);
const BODY = LINES.join('');
const utf16 = Buffer.from(`\ufeff${toCsv(COLUMNS, ROWS, { delimiter: '\t', newline: '\r\n' })}`, 'utf16le');

async function expectSameAsClean(sources: (space: ReturnType<typeof workspace>) => string[], chunkBytes = 7) {
  const [alone, after] = [workspace(), workspace()];
  await add(after, 1, CLEAN);
  const next = await integrate({ store: after.store, date: date(2), sources: sources(after) }, control);
  expect(next).toMatchObject({ rows: 3, inserts: 0, updates: 0, deletes: 0, rejected: 0, duplicates: 0 });
  expect(await rowsAt(after, 2)).toEqual(ROWS);
  await integrate({ store: alone.store, date: date(1), sources: sources(alone), chunkBytes }, control);
  expect(await digestOf(alone.store)).toBe(await digestOf(after.store));
  return after;
}

test.each<[string, string | Buffer]>([
  ['commas', toCsv(COLUMNS, ROWS, { delimiter: ',' })],
  ['tabs', toCsv(COLUMNS, ROWS, { delimiter: '\t' })],
  ['bars', toCsv(COLUMNS, ROWS, { delimiter: '|' })],
  ['a BOM before a quoted header', `\ufeff${toCsv(COLUMNS, ROWS, { quoteAll: true })}`],
  ['UTF-16LE', utf16],
  ['UTF-16LE with no BOM', utf16.subarray(2)],
  ['UTF-16BE', Buffer.from(utf16).swap16()],
  ['Windows-1252', iconv.encode(CLEAN, 'windows-1252')],
  [
    'Windows-1252 whose first accent comes late',
    iconv.encode(HEADER + `${';'.repeat(2000)}\n`.repeat(700) + BODY, 'windows-1252'),
  ],
  ['gzipped Windows-1252', gzipSync(iconv.encode(CLEAN, 'windows-1252'))],
  ['CRLF', CLEAN.replaceAll('\n', '\r\n')],
  ['CR', CLEAN.replaceAll('\n', '\r')],
  ['CR CR LF', CLEAN.replaceAll('\n', '\r\r\n')],
  ['no final newline', CLEAN.trimEnd()],
  ['every cell quoted, and "" for empty', toCsv(COLUMNS, ROWS, { quoteAll: true })],
  ['a title', `Export des adresses, janvier\n\n${CLEAN}`],
  ['a title padded with separators', `Export;;;\nLe;1er janvier;;\n;;;\n${CLEAN}`],
  ['a sep= line', `sep=;\r\n${CLEAN}`],
  ['blank rows, and rows of separators', `\n${HEADER}\n;;;\n${LINES.join(' \n')}"";"";"";""\n ; ; ; \n;\n\n`],
  ['header names in another case, and padded', ` UID; Id ;VOIE ;Prix\n${BODY}`],
  ['unnamed empty columns at the end', CLEAN.replaceAll('\n', ';;\n')],
  [
    'a header repeated where files were joined',
    `${HEADER}${LINES[0]}\ufeff${HEADER}${LINES[1]}${HEADER.toUpperCase()}${LINES[2]}`,
  ],
  [
    'gzip in several members',
    Buffer.concat([gzipSync(CLEAN.slice(0, 30)), gzipSync(CLEAN.slice(30)), Buffer.alloc(9)]),
  ],
  ['a zip of one CSV', zip({ 'licence.txt': 'free', 'data/day.csv': CLEAN, '__MACOSX/._day.csv': 'x' })],
])('%s gives the rows of the clean file, and no change against it', async (_, content) => {
  const space = await expectSameAsClean(({ write }) => [write(content, 'dump')], content.length >> 4);
  expect(await verify({ store: space.store, against: space.path('dump') }, control)).toMatchObject({ problems: [] });
});

test('several files, or a folder, are one day, each in a form of its own', async () => {
  const parts = ({ write }: ReturnType<typeof workspace>) => [
    write(HEADER + LINES[0], 'day/a.csv'),
    write(gzipSync(toCsv(COLUMNS, ROWS.slice(1), { delimiter: ',' })), 'day/b.csv.gz'),
    write(toCsv(COLUMNS.toReversed(), []), 'day/c.csv'),
  ];
  await expectSameAsClean(parts);
  await expectSameAsClean((space) => parts(space) && [space.path('day')]);
});

test('- is standard input', async () => {
  const space = workspace();
  await baliseJson(['integrate', date(1), '-'], { cwd: space.dir, input: gzipSync(CLEAN) });
  expect(await rowsAt(space, 1)).toEqual(ROWS);
});

test.each<[string, string | Buffer, string, RegExp]>([
  ['two possible separators', 'a,id,b;id;c\n1,2,3;4;5\n', 'BAD_HEADER', /--delimiter/],
  [
    'two encodings',
    Buffer.concat([Buffer.from('id;v\n1;é\n2;è\n'), Buffer.from('3;\xe9\n', 'latin1')]),
    'TOO_MANY_BAD_ROWS',
    /--encoding/,
  ],
  ['a column named twice', 'id;v;V\n1;a;b\n', 'BAD_HEADER', /rename/],
  ['a second header in another order', 'id;v\n1;a\nv;id\nb;2\n', 'BAD_HEADER', /separate sources/],
  ['a second header with a column renamed', 'id;a;b\n1;x;y\nid;b;a2\n2;y;x\n', 'BAD_HEADER', /separate sources/],
  ['a zip of two CSV files', zip({ 'a.csv': CLEAN, 'b.csv': CLEAN }), 'SOURCE_UNREADABLE', /Unzip/],
  ['a zip with a wrong checksum', zip({ 'a.csv': CLEAN }, () => 1), 'SOURCE_CUT', /again/],
  [
    'a gzip member with a damaged start',
    Buffer.concat([gzipSync(HEADER + LINES[0]), gzipSync(LINES[1]).fill(7, 0, 1)]),
    'SOURCE_CUT',
    /again/,
  ],
  ['an error page', '<!DOCTYPE html><title>502</title>', 'SOURCE_UNREADABLE', /CSV/],
])('%s is refused, with what settles it', async (_, content, code, hint) => {
  await expect(add(workspace(), 1, content)).rejects.toMatchObject({ code, hint: expect.stringMatching(hint) });
});

describe('a URL', () => {
  const body = gzipSync(CLEAN);
  let answers: RequestListener[] = [];
  const server = createServer((request, response) =>
    (answers.length > 1 ? answers.shift()! : answers[0])(request, response),
  );
  const url = (credentials = '') =>
    `http://${credentials}127.0.0.1:${(server.address() as AddressInfo).port}/latest.csv.gz?token=hush`;
  const fetchDay = (source = url()) =>
    integrate({ store: workspace().store, date: date(1), sources: [source] }, control);
  beforeAll(() => new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve)));
  afterAll(() => server.close().closeAllConnections());

  test('is followed, and fetched again after an error or a short body', async () => {
    answers = [
      (_, response) => response.writeHead(503).end(),
      (_, response) =>
        response.writeHead(200, { 'content-length': 999 }).write(HEADER + LINES[0], () => response.destroy()),
      (_, response) => response.writeHead(302, { location: '/elsewhere' }).end(),
      (_, response) => response.writeHead(200, { 'content-encoding': 'gzip' }).end(body),
    ];
    await expectSameAsClean(() => [url()]);
  });

  test('that is not there is refused at once, without its secrets', async () => {
    const seen: unknown[] = [];
    answers = [(request, response) => seen.push(request.headers.authorization) && response.writeHead(404).end()];
    const error = await fetchDay(url('me:hush@')).catch((error) => error);
    expect(error).toMatchObject({ code: 'SOURCE_UNREADABLE', message: expect.stringContaining('404') });
    expect(error.message).not.toContain('hush');
    expect(seen).toEqual([`Basic ${btoa('me:hush')}`]);
  });
});

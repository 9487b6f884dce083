// A line that is surely not what it would be taken for stops the day. The refusal names the flag for either answer.
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from '@jest/globals';
import { backfill, integrate } from '#capture';
import { accept, daily } from '#feeds';
import { taxi } from '#pipelines';
import { diff, sql } from '#query';
import { verify } from '#upkeep';
import { baliseError, baliseJson } from '../support/cli';
import { add, control, rowsAt } from '../support/engine';
import { inFormat } from '../support/formats';
import { date, workspace } from '../support/workspace';

const lines = (count: number, line: (i: number) => string) =>
  Array.from({ length: count }, (_, i) => `${line(i + 1)}\n`).join('');
const ROWS = lines(12, (i) => `${i},${i * 3},Lyon`);
const SHOPS = `id,sales,city\n${ROWS}`;
const TOWNS = `name,people\n${lines(300, (i) => `${'abcdefghij'[i % 10].repeat(1 + Math.floor(i / 10))},${i}`)}`;
const byName = { key: ['name'] };
const columns = ['id', 'sales', 'city'];

const ambiguous = (hint: RegExp) => ({ code: 'AMBIGUOUS', hint: expect.stringMatching(hint) });

// The file, its options, the question, the flag that mends the reading, and the rows under either answer.
test.each<[string, string, object, string, RegExp, object, number, number]>([
  ['a total', `${SHOPS}Total,42,\n`, {}, 'last-row', /--skip-footer 1/, { skipFooter: 1 }, 12, 13],
  ['a sum in any language', `${SHOPS}Razem,234,\n`, {}, 'last-row', /--skip-footer 1/, { skipFooter: 1 }, 12, 13],
  ['a total below names', `${TOWNS}TOTAL,45150\n`, byName, 'last-row', /--skip-footer 1/, { skipFooter: 1 }, 300, 301],
  ['a closing note', `${SHOPS}Source: INSEE,,\n`, {}, 'last-row', /--skip-footer 1/, { skipFooter: 1 }, 12, 13],
  ['a comment', `${SHOPS}# note, x, y\n13,1,Pau\n`, {}, 'marked-rows', /--comment '#'/, { comment: '#' }, 13, 14],
  ['a comment with no space', `${SHOPS}#note,,\n13,1,Pau\n`, {}, 'marked-rows', /'#'/, { comment: '#' }, 13, 14],
  ['a comment in slashes', `${TOWNS}// note, x\nz,1\n`, byName, 'marked-rows', /'\/\/'/, { comment: '//' }, 301, 302],
  [
    'no header',
    lines(12, (i) => `${i},${100 + i},Lyon`),
    { key: ['1'] },
    'header',
    /--columns/,
    { columns, key: ['id'] },
    12,
    11,
  ],
  ['a header under --columns', `ref,n,town\n${ROWS}`, { columns }, 'first-row', /--skip 1/, { skip: 1 }, 12, 13],
  ['a row above the header', `13,5,\n${SHOPS}`, {}, 'skipped-lines', /--columns id,sales,city/, { columns }, 13, 12],
  ['a row under --skip', ROWS, { columns, skip: 1 }, 'skipped-lines', /--no-skip/, { skip: false }, 12, 11],
  ['a row under --skip-footer', SHOPS, { skipFooter: 1 }, 'row-like-footer', /--no-skip-f/, { skipFooter: 0 }, 12, 11],
  [
    'a longer key under --skip-footer',
    `${SHOPS}12_bis,1,Pau\n`,
    { skipFooter: 1, asIs: ['skipped-footer'] },
    'row-like-footer',
    /--no-skip-f/,
    { skipFooter: 0 },
    13,
    12,
  ],
  [
    'an odd row under --skip-footer',
    `${SHOPS}other,none,Pau\n`,
    { skipFooter: 1 },
    'skipped-footer',
    /--no-skip-f/,
    { skipFooter: 0 },
    13,
    12,
  ],
  [
    'a total and an average',
    `${SHOPS}Total,234,\nAverage,19.5,\n`,
    {},
    'last-row',
    /--skip-footer 2/,
    { skipFooter: 2 },
    12,
    14,
  ],
  [
    'a total, a gap and notes',
    `${SHOPS}Total,234,\n,,\nSource: INSEE,,\nUpdated 2025-01-02,,\n`,
    {},
    'last-row',
    /--skip-footer 4/,
    { skipFooter: 4 },
    12,
    15,
  ],
  [
    'a long file’s footer',
    `id,n,v\n${lines(900, (i) => `${i},1,a`)}Total,900,\nMedian,1,\n`,
    {},
    'last-row',
    /--skip-footer 2/,
    { skipFooter: 2 },
    900,
    902,
  ],
  [
    'a sum below names',
    `name,n\n${lines(12, (i) => `${'a'.repeat(i)},${i}`)}All,78\n`,
    byName,
    'last-row',
    /--skip-footer 1/,
    { skipFooter: 1 },
    12,
    13,
  ],
  [
    'a skipped header in another order',
    `id,city,sales\n${ROWS}`,
    { columns, skip: 1 },
    'column-order',
    /--no-columns/,
    { columns: false, skip: 0 },
    12,
    12,
  ],
  [
    'a word that is the header',
    'word\napple\nWord\nzebra\n',
    { key: ['word'] },
    'repeated-header',
    /header-like-rows/,
    { asIs: ['header-like-rows'] },
    3,
    2,
  ],
  [
    'numbers that are the header',
    '0,1\n5,7\n0,1\n',
    { key: ['0'] },
    'repeated-header',
    /header-like-rows/,
    { asIs: ['header-like-rows'] },
    2,
    1,
  ],
  [
    'a row under --comment',
    `${SHOPS}#13,1,Pau\n`,
    { comment: '#' },
    'skipped-comments',
    /--no-c/,
    { comment: false },
    13,
    12,
  ],
  [
    'stray quotes',
    `${SHOPS}13,1,"Go\n14,1,x\n15,1,12"\n`,
    {},
    'line-breaks',
    /--quote none/,
    { quote: 'none' },
    15,
    13,
  ],
  ['a space after each comma', 'id, v\n1, a\n2, b\n3,"c,d"\n', {}, 'padding', /--trim/, { trim: true }, 3, 3],
  ['single quotes', "id,v\n1,'a'\n2,'b'\n", {}, 'single-quotes', /--quote "'"/, { quote: "'" }, 2, 2],
])('%s is refused, and either answer is remembered', async (_, text, options, question, flag, remedy, mended, asIs) => {
  const [one, other] = [workspace(), workspace()];
  for (const [content, chunkBytes] of [[text], [gzipSync(text), 100]] as const) {
    const error = await add(one, 1, content, { ...options, chunkBytes }).catch((thrown) => thrown);
    expect(error).toMatchObject(ambiguous(flag));
    expect(error.hint).toContain(`--as-is ${question}`);
  }
  for (const [space, answer, rows] of [
    [one, remedy, mended],
    [other, { asIs: [question] }, asIs],
  ] as const) {
    expect(await add(space, 1, text, { ...options, ...answer })).toMatchObject({ rows, warnings: [] });
    expect(await add(space, 2, text)).toMatchObject({ rows, inserts: 0, deletes: 0 });
  }
});

test('a remembered --skip-footer does not take the only row of a change-only file', async () => {
  const space = workspace();
  await add(space, 1, `${SHOPS}Total,234,\n`, { skipFooter: 1 });
  const run = add(space, 2, 'id,sales,city,op\n2,,,DELETE\n', { delta: true, opColumn: 'op' });
  await expect(run).rejects.toMatchObject(ambiguous(/--no-skip-footer/));
});

test('a row of the columns’ names can be kept, in any order', async () => {
  const [space, text, key] = [workspace(), 'source,target\na,b\ntarget,source\nsource,target\n', ['source']];
  await expect(add(space, 1, text, { key })).rejects.toMatchObject({ hint: expect.stringMatching(/header-like-rows/) });
  await add(space, 1, text, { key, asIs: ['header-like-rows'] });
  expect((await rowsAt(space, 1)).map(({ target }) => target)).toEqual(['b', 'target', 'source']);
  expect(await verify({ store: space.store, against: space.write(text) }, control)).toMatchObject({ problems: [] });
});

test('the header again is passed over where it cannot be a row, and one with other names is refused', async () => {
  expect(await add(workspace(), 1, `${SHOPS}ID,sales,city\n13,1,Pau\n`)).toMatchObject({ rows: 13, warnings: [] });
  const [space, text] = [workspace(), `${SHOPS}id,amount,label\n13,4,z\n`];
  await expect(add(space, 1, text)).rejects.toMatchObject(ambiguous(/separate sources.*--as-is second-header/));
  expect(await add(space, 1, text, { asIs: ['second-header'] })).toMatchObject({ rows: 14 });
});

test('--ragged does not take a cut last line for a short row', async () => {
  const [space, cut] = [workspace(), `${SHOPS}13,3`];
  await expect(add(space, 1, cut, { ragged: true })).rejects.toMatchObject(ambiguous(/--as-is short-last-row/));
  expect(await add(space, 1, cut, { ragged: true, asIs: ['short-last-row'] })).toMatchObject({ rows: 13 });
});

test.each<[string, object?]>([
  ['country,2020,2021\nFrance,1,2\nSpain,3,4\n', { key: ['country'] }],
  ['id,1,2,3\n1,1,2,3\n2,5,6,7\n'],
  ['size,10,20\nsmall,11,23\nlarge,12,24\n', { key: ['size'] }],
  ['0,1,2\n7,8,9\n3,4,5\n', { key: ['0'] }],
  ['c1,c2\nc7,c8\nc3,c4\n', { key: ['c1'] }],
  ['iso3,name\nabc1,x\nabd2,y\n', { key: ['iso3'] }],
  ['ICAO,name\nLFPG,Roissy\nLFPO,Orly\n', { key: ['ICAO'] }],
  ['place,2020-01-22,2020-01-23\nLyon,1,2\nPau,3,4\n', { key: ['place'] }],
  [`${SHOPS}13,,\n`],
  [`${SHOPS}12bis,,\n`],
  [`${SHOPS}unknown,,\n`],
  [`${SHOPS}#N/A,1,Pau\n#14,2,Pau\n`],
  ['name,city,n\nShell,Hague,1\nBP,London,2\nTotal,Paris,3\n', byName],
  ['name,sales\nShell,10\nBP,20\nTotal,17\n', byName],
  ['name,city\nShell,Hague\nEsso,Irving\nTotal,\n', byName],
  ['id,name,n\nDEU,Germany,1\nESP,Spain,2\nFIN,,\n'],
  ['name,id,city\nShell,1,Hague\nBP,2,London\nTotal,3,\n'],
  ['id,v\n#1,a\n#2,b\n#3,\n'],
  ['id,v\n#ff0000,red\n#abcdef,blue\n'],
  ['id,v\n# 1,a\n# 2,b\n'],
  ['id,v\nparis,1\n#travel,2\n//cdn.example.org,3\n--force,4\n'],
  ['title,id\nIntro,1\n# 1 of the year,2\n--,3\nEnd,4\n'],
  ['id,v\n1,"first\nsecond, third"\n2,b\n'],
  ["id,v,w\n1,'Tis,x\n2,'quoted',y\n"],
  ['id,v\n1, a\n2, b\n'],
  [`Sales,2024,\n${SHOPS}`],
])('an ordinary file is not refused: %j', async (text, options = {}) => {
  expect(await add(workspace(), 1, text, { ...options, strict: true })).toMatchObject({ status: 'committed' });
});

test('a store that already holds a footer is told what each answer does', async () => {
  const [space, text] = [workspace(), `${SHOPS}Total,42,\n`];
  await add(space, 1, text, { asIs: ['last-row'] });
  await expect(add(space, 2, text, { asIs: false })).rejects.toMatchObject(ambiguous(/left out is a delete/));
  expect(await add(space, 2, text, { skipFooter: 1 })).toMatchObject({ deletes: 1 });
  for (const day of [1, 2]) {
    const against = { store: space.store, date: date(day), against: space.write(text) };
    expect(await verify(against, control)).toMatchObject({ problems: [] });
  }
});

describe('the other readers', () => {
  const TEXT = `${SHOPS}Total,42,\n`;

  test('the command line and diff', async () => {
    const space = workspace();
    const [file, options] = [space.write(TEXT), { cwd: space.dir }];
    expect(await baliseError(['integrate', date(1), file], options)).toMatchObject({ exit: 3, code: 'AMBIGUOUS' });
    expect(await baliseJson(['integrate', date(1), file, '--as-is', 'last-row'], options)).toMatchObject({ rows: 13 });
    const sides = { before: space.write(SHOPS), after: file };
    await expect(diff(sides, control)).rejects.toMatchObject(ambiguous(/--as-is last-row/));
    expect(await diff({ ...sides, asIs: ['last-row'] }, control)).toMatchObject({ inserts: 1 });
  });

  test('a feed holds the day until accept or its options answer', async () => {
    const space = workspace();
    const feed = (store: string, options = {}) => ({ store, source: space.path('{date}.csv'), options });
    const feeds = { asked: feed('bal.db'), told: feed('told.db', { asIs: 'last-row' }) };
    const config = space.write(JSON.stringify({ feeds }), 'balise.yaml');
    const run = async (day: number) => {
      space.write(TEXT.replace('Lyon', `Town ${day}`), `${date(day)}.csv`);
      return (await daily({ config, date: date(day) }, control)).feeds.map(({ status }) => status);
    };
    expect(await run(1)).toEqual(['held', 'committed']);
    expect(await accept({ config, date: date(1), skipFooter: 1 }, control)).toMatchObject({ rows: 12 });
    expect(await run(2)).toEqual(['committed', 'committed']);
  });

  test('sql --attach takes the answer after the file’s name', async () => {
    const space = workspace();
    await add(space, 1, SHOPS);
    const count = async (text: string, flags = '') => {
      const attach = `t=${space.write(text)}${flags}`;
      return (await sql({ store: space.store, query: 'SELECT count(*)::INT FROM t', attach }, control)).rows[0][0];
    };
    await expect(count(TEXT)).rejects.toMatchObject(ambiguous(/--skip-footer 1.*flags follow its name/));
    expect(await count(TEXT, ' --trim --skip-footer 1')).toBe(12);
    expect(await count(TEXT, ' --as-is last-row')).toBe(13);
    await expect(count(ROWS)).rejects.toMatchObject(ambiguous(/--columns/));
    expect(await count(ROWS, ' --columns id,sales,city')).toBe(12);
    expect(await count(`${SHOPS}# a, b, c\n13,1,Pau\n`, " --comment '#'")).toBe(13);
  });

  test('a job', async () => {
    const space = workspace();
    const header = 'tpep_pickup_datetime,tpep_dropoff_datetime,PULocationID,DOLocationID,trip_distance,total_amount\n';
    const trip = '2021-01-05 10:00,2021-01-05 10:09,1,2,1.5,9\n';
    space.write(`${header}${trip.repeat(3)}Total,,,,4.5,27\n`, 'raw/yellow/2021/01/trips.csv');
    const month = { year: '2021', month: '1', raw: space.path('raw'), interim: space.path('out') };
    const run = (options = {}) => taxi({ ...month, enableDw: false, dwTable: '', ...options }, control);
    await expect(run()).rejects.toMatchObject(ambiguous(/--skip-footer 1/));
    expect(await run({ skipFooter: 1 })).toMatchObject({ read: 3 });
  });
});

describe('folders', () => {
  const day = (files: Record<string, string | Buffer>) => {
    const space = workspace();
    for (const [name, content] of Object.entries(files)) space.write(content, `day/${name}`);
    const options = { store: space.store, date: date(1), sources: [space.path('day')] };
    return { space, run: (more = {}) => integrate({ ...options, ...more }, control) };
  };

  test.each(['south/part.csv', 'south.csv.bz2', 'part-2.xlsx'])('%s is not passed over unasked', async (name) => {
    const { run } = day({ 'part-1.csv': SHOPS, [name]: 'id\n99\n' });
    await expect(run()).rejects.toMatchObject(ambiguous(/--as-is files/));
    expect(await run({ asIs: ['files'] })).toMatchObject({ rows: 12 });
  });

  test('documents, checksums and the same table in another form are', async () => {
    const others = { 'docs/guide.pdf': 'x', 'part-1.csv.md5': 'x', 'part-1.xlsx': 'x', 'part-1.csv.bz2': 'x' };
    expect(await day({ 'part-1.csv': SHOPS, ...others }).run()).toMatchObject({ rows: 12 });
  });

  test('so are a read-me and a licence', async () => {
    const { run } = day({ 'a.csv': SHOPS, 'README.txt': 'About\n', LICENSE: 'MIT\n', 'licences.txt': 'id\n99\n' });
    expect(await run()).toMatchObject({ rows: 13 });
  });

  test('a Delta table is refused, since replaced files lie in it too', async () => {
    const part = (id: string) => inFormat('parquet', ['id'], [{ id }]);
    const { run } = day({ 'a.parquet': part('1'), 'b.parquet': part('2'), '_delta_log/0.json': '{}' });
    await expect(run()).rejects.toMatchObject({ message: expect.stringMatching(/is a Delta table/) });
  });

  test('CSV in partition folders is read if it has their column, or if that is ignored', async () => {
    const whole = day({ 'shop=a/part.csv': 'id,shop\n1,a\n', 'shop=b/part.csv': 'id,shop\n2,b\n' });
    await whole.run();
    expect(await rowsAt(whole.space, 1)).toHaveLength(2);
    const { run } = day({ 'shop=a/part.csv': 'id\n1\n', 'shop=b/part.csv': 'id\n2\n' });
    await expect(run()).rejects.toMatchObject(ambiguous(/--ignore shop/));
    expect(await run({ ignore: ['shop'] })).toMatchObject({ rows: 2 });
  });

  test('backfill does not store a day without a part that it cannot read', async () => {
    const { space } = day({ '2025-01-01-a.csv': SHOPS, '2025-01-01-b.csv.bz2': 'BZh91AY&SY' });
    const run = backfill({ store: space.store, folder: space.path('day') }, control);
    await expect(run).rejects.toMatchObject({ message: expect.stringMatching(/bzip2/) });
  });
});

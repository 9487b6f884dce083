import { gzipSync } from 'node:zlib';
import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { integrate } from '#capture';
import { diff } from '#query';
import { verify } from '#upkeep';
import { dialects, inDialect } from '../support/dialects';
import { add, control, digestOf, exactRowsAt, rowsAt } from '../support/engine';
import { FORMATS, FORMS, inForm, inFormat } from '../support/formats';
import { canonical, toCsv } from '../support/oracle';
import { SEED } from '../support/random-days';
import { date, workspace } from '../support/workspace';

const COLUMNS = ['left', 'id', 'right', 'last'];
const TEXTS = [
  'x',
  ' x ',
  '\u00a0',
  '007',
  'a;b',
  'a,b|c',
  'a\tb',
  'say "hi"',
  '"',
  "it's",
  "'",
  '\\',
  'C:\\temp\\',
  '\\"',
  'one\ntwo',
  'one\r\ntwo',
  'cr\r',
  '\n#: no\n',
  'œ€’😀',
];
const cell = fc.constantFrom(null, null, null, null, ...TEXTS);
const tables = fc.uniqueArray(
  fc.record({
    left: cell,
    id: fc.tuple(fc.nat(9), fc.constantFrom('', ...TEXTS)).map((parts) => parts.join('')),
    right: cell,
    last: cell,
  }),
  { selector: ({ id }) => id, minLength: 1, maxLength: 12 },
);

const FORGOTTEN = Object.fromEntries(
  'quote escape trim ragged comment skip skipFooter columns member rows flatten transform'
    .split(' ')
    .map((name) => [name, false]),
);

/** A table's bytes, and the options that read them whatever the days before were like. */
async function written(form, rows) {
  const { content, options } = FORMS.includes(form)
    ? await inForm(form, COLUMNS, rows)
    : FORMATS.includes(form)
      ? { content: inFormat(form, COLUMNS, rows), options: {} }
      : inDialect(form, COLUMNS, rows);
  return { content, options: { ...FORGOTTEN, ...options } };
}

test('a table in any dialect or format gives the clean file’s digest, and passes verify --against', async () => {
  const forms = fc.oneof(dialects, fc.constantFrom(...FORMATS, ...FORMS));
  // Each form has a history of its own, whatever the seed gives.
  const table = TEXTS.map((text, i) => ({ left: text, id: `${i}${text}`, right: null, last: text }));
  const examples = FORMS.map((form) => [
    [
      [table, form, undefined],
      [table.slice(2), form, 37],
    ],
  ]);
  const days = fc.array(fc.tuple(tables, forms, fc.constantFrom(1, 37, undefined)), { minLength: 3, maxLength: 3 });
  await fc.assert(
    fc.asyncProperty(days, async (history) => {
      const [clean, space] = [workspace(), workspace()];
      for (const [i, [rows, form, chunkBytes]] of history.entries()) {
        const { content, options } = await written(form, rows);
        const { inserts, updates, deletes } = await add(clean, i + 1, toCsv(COLUMNS, rows), { allowShrink: true });
        expect(await add(space, i + 1, content, { ...options, chunkBytes, allowShrink: true })).toMatchObject({
          inserts,
          updates,
          deletes,
          rejected: 0,
        });
        expect(await digestOf(space.store)).toBe(await digestOf(clean.store));
        const against = { store: space.store, against: space.write(content), delimiter: options.delimiter };
        expect(await verify(against, control)).toMatchObject({ problems: [] });
      }
    }),
    {
      seed: SEED,
      numRuns: Number(process.env.BALISE_TEST_TABLES ?? 20) + examples.length,
      examples,
      endOnFailure: true,
    },
  );
});

test('awkward keys and values come back as they are from every format, and pass verify --against', async () => {
  const awkward = fc.oneof(
    fc.constantFrom(...TEXTS, ...COLUMNS, ' ', '\ufeff', '\ufeffx', '\x1a', '\0', '\x01', '#', 'Total', 'ÿþ'),
    fc.string({ unit: 'grapheme', minLength: 1 }),
  );
  const table = fc.uniqueArray(
    fc.record({ left: fc.option(awkward), id: awkward, right: fc.option(awkward), last: fc.option(awkward) }),
    { selector: ({ id }) => id, minLength: 1 },
  );
  const day = fc.tuple(table, fc.constantFrom('parquet', 'ndjson', 'array'), fc.constantFrom(1, 37, undefined));
  await fc.assert(
    fc.asyncProperty(
      fc.array(day, { minLength: 2, maxLength: 2 }),
      fc.constantFrom(['id'], ['left', 'id']),
      async (history, key) => {
        const space = workspace();
        for (const [i, [rows, format, chunkBytes]] of history.entries()) {
          const { content } = await written(format, rows);
          expect(await add(space, i + 1, content, { key, chunkBytes, allowShrink: true })).toMatchObject({
            rejected: 0,
          });
          expect(canonical(await exactRowsAt(space, i + 1))).toEqual(canonical(rows));
          expect(await verify({ store: space.store, against: space.write(content) }, control)).toMatchObject({
            problems: [],
          });
        }
      },
    ),
    { seed: SEED, numRuns: Number(process.env.BALISE_TEST_TABLES ?? 10), endOnFailure: true },
  );
});

/** What a run says: its warnings, or its refusal. */
const saidBy = (run: Promise<{ warnings: readonly string[] }>) =>
  run.then(
    ({ warnings }) => warnings.join('\n'),
    (error) => `${error.code} ${error.message} ${error.hint}`,
  );

const preamble = (lines: number, line: string) => `${line}\n`.repeat(lines);

test.each([
  ['short rows', 'id,a,b\n1,x\n2,y,z\n', /pass --ragged/, { ragged: true }, 'id,a,b\n1,x,\n2,y,z\n'],
  ['a short last row', 'id,a,b\n1,x,\n2,y\n', /pass --ragged/, { ragged: true }, 'id,a,b\n1,x,\n2,y,\n'],
  ['extra empty cells', 'id,v\n1,a,\n2,b,""', /pass --ragged/, { ragged: true }, 'id,v\n1,a\n2,b\n'],
  [
    'escaped quotes',
    'id,v\n1,"The \\"Old\\" Mill"\n',
    /pass --escape '\\'/,
    { escape: '\\' },
    'id,v\n1,"The ""Old"" Mill"\n',
  ],
  [
    'escaped delimiters',
    'id,v\n1,a\\,b\n2,C:\\temp\n',
    /pass --escape/,
    { escape: '\\' },
    'id,v\n1,"a,b"\n2,C:\\temp\n',
  ],
  ['single quotes', "id,v\n1,'a'\n2,'it''s'\n", /pass --quote "'"/, { quote: "'" }, "id,v\n1,a\n2,it's\n"],
  ['single quotes around names', "'id','v'\n1,'a,b'\n", /pass --quote "'"/, { quote: "'" }, 'id,v\n1,"a,b"\n'],
  ['no quoting', 'id\tt\n1\t"Go\n2\tx\n3\t12"\n', /--quote none/, { quote: 'none' }, 'id,t\n1,"""Go"\n2,x\n3,"12"""\n'],
  ['padded cells', 'id, name\n1, 29019\n', /pass --trim/, { trim: true }, 'id,name\n1,29019\n'],
  ['padded quotes', 'id, v\n1, " a,b" \n', /pass --trim/, { trim: true }, 'id,v\n1," a,b"\n'],
  [
    'a closing note',
    'id,a,b\n1,x,y\n2,x,y\nCreated 2025-01-02 21:30,,\n',
    /pass --skip-footer 1/,
    { skipFooter: 1 },
    'id,a,b\n1,x,y\n2,x,y\n',
  ],
  ['a total', 'id,n\na,1\nb,2\nTotal,3\n\n', /pass --skip-footer 1/, { skipFooter: 1 }, 'id,n\na,1\nb,2\n'],
  [
    'several closing lines',
    'id,n\n1,1\n(1 row)\n\nSee the licence\n',
    /pass --skip-footer 3/,
    { skipFooter: 3 },
    'id,n\n1,1\n',
  ],
  [
    'a last comment with no line break',
    'id,v\n1,a\n# end',
    /TOO_MANY_BAD_ROWS.*pass --comment '#'/,
    { comment: '#' },
    'id,v\n1,a\n',
  ],
  ['no header', '1,a\n2,b\n', /KEY_MISSING.*--columns/, { columns: ['id', 'v'] }, 'id,v\n1,a\n2,b\n'],
  [
    'metadata as wide as the header',
    `${preamble(23, 'Source,none')}id,v\n1,a\n`,
    /pass --skip 23/,
    { skip: 23 },
    'id,v\n1,a\n',
  ],
  [
    'another legacy encoding',
    Buffer.from('id,v\n1,\xa3\xf3d\xbc\n', 'latin1'),
    /BAD_ENCODING.*--encoding/,
    { encoding: 'iso-8859-2' },
    'id,v\n1,Łódź\n',
  ],
])('%s: the flag is named, gives the clean rows, and is remembered', async (_, content, advice, options, twin) => {
  const [clean, space] = [workspace(), workspace()];
  await add(clean, 1, twin);
  for (const bytes of [content, gzipSync(content)])
    expect(await saidBy(add(space, 1, bytes, { dryRun: true }))).toMatch(advice);
  const sides = { before: space.write(twin), after: space.write(content) };
  expect(await saidBy(diff(sides, control))).toMatch(advice);

  expect(await add(space, 1, content, options)).toMatchObject({ warnings: [], rejected: 0 });
  expect(await digestOf(space.store)).toBe(await digestOf(clean.store));
  expect(await add(space, 2, gzipSync(content))).toMatchObject({ inserts: 0, updates: 0, deletes: 0, rejected: 0 });
  expect(await verify({ store: space.store, against: sides.after }, control)).toMatchObject({ problems: [] });
});

test.each([
  ['a long preamble', `${preamble(230, 'Some words')}id,v\n1,a\n2,b\n`],
  ['byte-order marks and Ctrl-Z at a join', '\ufeffid,v\n1,a\n\x1a\ufeff"2",b\n'],
  ['Ctrl-Z after the last cell', 'id,v\n1,a\n2,b\x1a'],
  ['zeros after the last line', 'id,v\n1,a\n2,b\n\0\0\0'],
])('%s needs no flag', async (_, content) => {
  const space = workspace();
  expect(await add(space, 1, content)).toMatchObject({ warnings: [] });
  expect(await rowsAt(space, 1)).toEqual([
    { id: '1', v: 'a' },
    { id: '2', v: 'b' },
  ]);
  expect(await verify({ store: space.store, against: space.write(content) }, control)).toMatchObject({ problems: [] });
});

test.each([
  ['1,a\n2,b\n', { key: ['1'] }, /header .* looks like a row.*--columns/],
  ['ref,name\n1,a\n2,b\n', { columns: ['id', 'v'] }, /looks like a header.*--skip 1/],
  ['id,v\n1,a\n2,b\n', { skipFooter: 1 }, /--skip-footer passes over a line .*"2,b"/],
  ['1,a\n2,b\n', { skip: 1, columns: ['id', 'v'] }, /--skip passes over a line .*"1,a"/],
  ['id,v\n1,a\n#2,b\n', { comment: '#' }, /--comment passes over 1 line .* line 3/],
  ['id,v\n1,a\n# note,\n2,b\n', {}, /1 row written like a comment.* line 3.*--comment/],
  ['id,a,b\n1,x,y\n2,x', { ragged: true }, /may be cut/],
  ['id,v\n1,a,b\n', { ragged: true }, /TOO_MANY_BAD_ROWS.*a value in field 3/],
  ['id,v\n1,a\n', { quote: 'ab' }, /USAGE --quote/],
])('%j with %j is not passed in silence', async (content, options, said) => {
  expect(await saidBy(add(workspace(), 1, content, options))).toMatch(said);
});

const rowsOf = (count: number, line = (i: number) => `${i},Firm,Lyon`) =>
  Array.from({ length: count }, (_, i) => `${line(i + 1)}\n`).join('');
const FIRMS = `id,name,city\n${rowsOf(12)}`;

test.each([
  [`${FIRMS}Gesamt,,1234\n`, {}, /--skip-footer 1/],
  [`${FIRMS}2025-01-02T21:30:00,,\n`, {}, /--skip-footer 1/],
  [`${FIRMS}Total,5,\nCreated today,,\n`, { skipFooter: 1 }, /--skip-footer 2/],
  [`${FIRMS}Source: INSEE\nCreated today,,\n`, {}, /--skip-footer 2/],
  [`${FIRMS}ZZ,c,d\n`, { skipFooter: 1 }, /passes over a line/],
  [`${FIRMS}13,Firm, Ltd,Lyon\n`, { skipFooter: 1 }, /passes over a line/],
  ['FR,France\nDE,Germany\n', { key: ['FR'] }, /--columns/],
  ['alice,Paris,31\nbob,Lyon,4\n', { key: ['alice'] }, /--columns/],
])('an odd first or last line is pointed out: case %#', async (content, options, said) => {
  expect(await saidBy(add(workspace(), 1, content, options))).toMatch(said);
});

test.each([
  [`${FIRMS}13,Firm, Ltd,Lyon\n`, {}],
  [`${FIRMS}13,first\nsecond,Lyon\n14,a,b\n`, {}],
  [`id,name,city\n${rowsOf(12, (i) => `${i},"Firm",Lyon`)}13,"Firm "Seven" Ltd",Lyon\n`, {}],
  ['name,city\nShell,Hague\nBP,London\nAir Liquide,\n', { key: ['name'] }],
  ['name,city,n\nShell,Hague,1\nTotal,Paris,3\n', { key: ['name'] }],
  ['country,2020,2021\nFrance,1,2\nSpain,3,4\n', { key: ['country'] }],
])('no flag is advised that would lose or bend rows: case %#', async (content, options) => {
  expect(await saidBy(add(workspace(), 1, content, { ...options, maxBadRows: 2 }))).not.toMatch(
    /--(skip|ragged|quote|columns)/,
  );
});

test('a cell of some mebibytes is stored and verified', async () => {
  const [space, content] = [
    workspace(),
    `id,g\n${rowsOf(6000, (i) => `${i},"n"`)}0,"POLYGON((${'1.5 2.5,'.repeat(400_000)}))"\n`,
  ];
  expect(await add(space, 1, content)).toMatchObject({ rows: 6001, warnings: [] });
  expect(await verify({ store: space.store, against: space.write(content) }, control)).toMatchObject({ problems: [] });
});

test('the space that starts an address’s uid is no padding', async () => {
  expect(await add(workspace(), 1, 'uid_adresse;cle_interop\n @a:1;29019_1\n')).toMatchObject({ warnings: [] });
});

test('an option that no longer fits is named, and can be forgotten', async () => {
  const space = workspace();
  await add(space, 1, 'Title,here\nid,v\n1,a\n', { skip: 1 });
  expect(await saidBy(add(space, 2, 'id,v\n1,a\n'))).toMatch(/KEY_MISSING.*--no-skip/);
  await add(space, 2, 'id,v\n1,b\n', { skip: false });
  expect(await add(space, 3, 'id,v\n1,c\n')).toMatchObject({ updates: 1, warnings: [] });
});

test('verify --against reads a blank first cell as it is, and sees it change', async () => {
  const space = workspace();
  await add(space, 1, 'a,id\n\u00a0,1\n');
  const against = (content: string) => verify({ store: space.store, against: space.write(content) }, control);
  expect(await against('a,id\n\u00a0,1\n')).toMatchObject({ ok: true });
  expect(await against('a,id\n ,1\n')).toMatchObject({ ok: false });
});

test('--department stores only those rows, until it is forgotten', async () => {
  const space = workspace();
  const dump = (street: string) =>
    `cle_interop;commune_insee;voie_nom\n29019_1;29019;${street}\n22001_1;22001;${street}\n2a004_1;;${street}\n97411_1;97411;${street}\n97105_1;97105;${street}\n`;
  expect(await add(space, 1, dump('Rue'), { department: ['29', '2a', '974'] })).toMatchObject({
    rows: 3,
    duplicates: 0,
    warnings: [],
  });
  expect(await add(space, 2, gzipSync(dump('Quai')))).toMatchObject({ rows: 3, updates: 3 });
  expect(await verify({ store: space.store, against: space.write(dump('Quai')) }, control)).toMatchObject({
    problems: [],
  });
  expect(await add(space, 3, dump('Quai'), { department: false })).toMatchObject({ rows: 5, inserts: 2 });
  const options = {
    store: space.path('other'),
    date: date(1),
    sources: [space.write('id,v\n1,a\n')],
    department: '29',
  };
  await expect(integrate(options, control)).rejects.toMatchObject({ code: 'USAGE' });
});

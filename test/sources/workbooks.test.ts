import { readFileSync } from 'node:fs';
import { describe, expect, test } from '@jest/globals';
import { changes, recompute, sql } from '#query';
import { verify } from '#upkeep';
import { balise } from '../support/cli';
import { add, control, digestOf, rowsAt } from '../support/engine';
import { toCsv } from '../support/oracle';
import { cellsIn, workbook } from '../support/workbook';
import { date, workspace } from '../support/workspace';
import { zip } from '../support/zip';

async function read(content: Buffer, options = {}) {
  const space = workspace();
  expect(await add(space, 1, content, options)).toMatchObject({ warnings: [] });
  expect(await verify({ store: space.store, against: space.write(content) }, control)).toMatchObject({ problems: [] });
  return rowsAt(space, 1);
}

/** A workbook as a terse program writes it: prefixes, no references, and no styles. */
const terse = (rows: string) =>
  zip({
    '[Content_Types].xml': '<Types/>',
    'xl/workbook.xml': '<x:workbook><x:sheets><x:sheet name="A" r:id="s"/></x:sheets></x:workbook>',
    'xl/_rels/workbook.xml.rels':
      '<Relationships><Relationship Id="s" Type="a/worksheet" Target="/xl/a.xml"/></Relationships>',
    'xl/a.xml': `<x:worksheet><x:sheetData><x:row><x:c t="str"><x:v>id</x:v></x:c><x:c t="str"><x:v>v</x:v></x:c></x:row>${rows}</x:sheetData></x:worksheet>`,
  });

describe('reading', () => {
  const noon = new Date('2025-01-02T12:30:05Z');

  test.each([
    ['a date', { value: new Date('2025-01-02'), format: 'dd/mm/yyyy' }, '2025-01-02'],
    ['a date in a built-in format', new Date('1999-12-31'), '1999-12-31'],
    ['a time that its format hides', { value: noon, format: 'd mmm yy' }, '2025-01-02 12:30:05'],
    ['a time of day', { value: 0.5 + 1.25 / 86_400, format: 'hh:mm' }, '12:00:01.25'],
    ['minutes and seconds', { value: 0.5, format: 'mm:ss' }, '12:00:00'],
    ['a whole minute', { value: 0.75, format: 'hh:mm' }, '18:00:00'],
    ['a duration', { value: 1.5, format: '[h]:mm' }, '36:00:00'],
    ['a postcode', { value: 1400, format: '00000' }, '01400'],
    ['a telephone number', { value: 298000102, format: '0#" "##" "##" "##" "##' }, '02 98 00 01 02'],
    ['a code as text', '007', '007'],
    ['an amount that its format rounds', { value: 1234.567, format: '#,##0.00 "days"' }, '1234.567'],
    ['a share', { value: 0.15, format: '0%' }, '0.15'],
    ['a formula', { formula: '1+1', result: 2 }, '2'],
    ['a formula of text', { formula: 'A1', result: 'a<b' }, 'a<b'],
    ['a truth', true, 'true'],
    ['an error', { error: '#N/A' }, '#N/A'],
    [
      'text in two styles',
      { richText: [{ text: 'bold ', font: { bold: true } }, { text: '"and", 😀\nplain' }] },
      'bold "and", 😀\nplain',
    ],
  ])('%s', async (_, cell, text) => {
    expect(
      await read(
        await workbook({
          A: [
            ['id', 'v'],
            [1, cell],
          ],
        }),
      ),
    ).toEqual([{ id: '1', v: text }]);
  });

  test('dates count from 1904 where the workbook says so', async () => {
    const book = await workbook(
      {
        A: [
          ['id', 'v'],
          [1, { value: 1, format: 'yyyy-mm-dd' }],
        ],
      },
      ({ properties }) => (properties.date1904 = true),
    );
    expect(await read(book)).toEqual([{ id: '1', v: '1904-01-02' }]);
  });

  test('numbers keep every digit, less the noise of a double', async () => {
    const numbers = ['48.390120000000003', '12345678901234567891', '0.1234567890123456789012', '1.5E-3'];
    const rows = numbers.map((number, i) => `<x:row><x:c><x:v>${i}</x:v></x:c><x:c><x:v>${number}</x:v></x:c></x:row>`);
    const text =
      '<x:row><x:c><x:v>4</x:v></x:c><x:c t="inlineStr"><x:is><x:t>&#x1F600;&#233;</x:t><x:rPh><x:t>no</x:t></x:rPh></x:is></x:c></x:row>';
    expect((await read(terse(rows.join('') + text))).map(({ v }) => v)).toEqual([
      '48.39012',
      numbers[1],
      numbers[2],
      '0.0015',
      '😀é',
    ]);
  });

  test('a title, a margin, empty and hidden sheets, and what a store remembers of CSV change nothing', async () => {
    const sheets = {
      Empty: [],
      Shops: [['Shops, 2025'], [], [null, 'id', 'name'], [null, 1, "'a'"], [], [null, 2, 'b\\"']],
      Lists: [['x']],
    };
    const book = await workbook(sheets, (made) => (made.getWorksheet('Lists').state = 'hidden'));
    const rows = [
      { id: '1', name: "'a'" },
      { id: '2', name: 'b\\"' },
    ];
    expect(await read(book, { quote: 'none', escape: '\\', delimiter: ';' })).toEqual(rows);
    expect(await read(zip({ 'shops.xlsx': book, 'b.csv': 'id\n1\n' }), { member: 'shops.xlsx' })).toEqual(rows);
  });

  test('several sheets, a total and a formula with no value each get a message that names the cause', async () => {
    const rows = [
      ['id', 'n'],
      ['a', 1],
      ['b', 2],
    ];
    const two = await workbook({ One: rows, Two: [...rows, ['Total', { formula: 'SUM(B2:B3)', result: 3 }]] });
    await expect(add(workspace(), 1, two)).rejects.toMatchObject({
      message: expect.stringContaining('"One", "Two"'),
      hint: expect.stringContaining('--member'),
    });
    await expect(add(workspace(), 1, two, { member: 'two' })).rejects.toMatchObject({
      code: 'AMBIGUOUS',
      flags: '--skip-footer 1',
    });
    expect(await read(two, { member: 'T*', skipFooter: 1 })).toHaveLength(2);
    await expect(add(workspace(), 1, await workbook({ A: [...rows, ['c', { formula: 'B2' }]] }))).rejects.toMatchObject(
      { message: expect.stringMatching(/B4 .* never worked out/) },
    );
    await expect(add(workspace(), 1, two.subarray(0, 3000))).rejects.toMatchObject({ code: 'SOURCE_CUT' });
    await expect(add(workspace(), 1, terse('<x:row><x:c>'))).rejects.toMatchObject({ code: 'SOURCE_UNREADABLE' });
  });
});

describe('writing', () => {
  const TEXTS = ['=1+1', '007', ' a<b>&\n"c" ', '2025-01-02'];
  const stored = async (texts = TEXTS) => {
    const space = workspace();
    await add(space, 1, 'id;v\n0;x\n');
    await add(
      space,
      2,
      toCsv(
        ['id', 'v'],
        texts.map((v, i) => ({ id: `${i}`, v })),
      ),
    );
    return space;
  };

  test('text stays text for another reader, and any text comes back through Balise', async () => {
    const space = await stored([...TEXTS, '_x0041_', 'cr\r\n\x01😀']);
    await recompute({ store: space.store, date: date(2), output: space.path('out'), format: 'xlsx' }, control);
    const path = space.path('out/dump.xlsx');
    expect((await cellsIn(path)).slice(0, 5)).toEqual([['id', 'v'], ...TEXTS.map((text, i) => [`${i}`, text])]);
    const again = workspace();
    await add(again, 1, readFileSync(path));
    expect(await digestOf(again.store)).toBe(await digestOf(space.store));
    await recompute({ store: space.store, date: date(1), output: space.path('out'), format: 'xlsx' }, control);
  });

  test('changes and sql write workbooks too, where a number is one only if it is kept whole', async () => {
    const [space, query] = [
      await stored(),
      "SELECT v, 12 AS n, 12345678901234567 AS long, DATE '2025-01-02' AS d, true AS t FROM snapshot WHERE id = '0'",
    ];
    const output = space.path('a.xlsx');
    await sql({ store: space.store, query, output }, control);
    expect(await cellsIn(output)).toEqual([
      ['v', 'n', 'long', 'd', 't'],
      ['=1+1', 12, '12345678901234567', new Date('2025-01-02'), true],
    ]);
    await changes({ store: space.store, from: date(1), to: date(2), output }, control);
    expect((await cellsIn(output))[1]).toEqual(expect.arrayContaining(['UPDATE', '=1+1', '{"v":"x"}']));
  });

  test('what a workbook cannot hold is refused', async () => {
    const space = await stored(['x'.repeat(40_000)]);
    const output = space.path('a.xlsx');
    for (const query of ['FROM snapshot', 'FROM range(1048576)'])
      await expect(sql({ store: space.store, query, output }, control)).rejects.toMatchObject({
        code: 'LIMIT_EXCEEDED',
      });
  });

  test('--spreadsheet-safe applies to the CSV that sql prints or writes', async () => {
    const space = await stored();
    const args = [
      'sql',
      `SELECT v AS "=name", -1 AS n FROM snapshot WHERE id = '0'`,
      '--store',
      space.store,
      '--spreadsheet-safe',
    ];
    await balise([...args, '--out', space.path('a.csv')]);
    for (const text of [readFileSync(space.path('a.csv'), 'utf8'), (await balise([...args, '--format', 'csv'])).stdout])
      expect(text).toBe("'=name;n\n'=1+1;-1\n");
  });
});

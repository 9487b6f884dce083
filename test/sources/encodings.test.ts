import { gzipSync } from 'node:zlib';
import { expect, test } from '@jest/globals';
import iconv from 'iconv-lite';
import { sql } from '#query';
import { add, control, rowsAt } from '../support/engine';
import { workspace } from '../support/workspace';

const fileOf = (values: string[], encoding: string) =>
  iconv.encode(`id;v\n${values.map((value, i) => `${i};${value}\n`).join('')}`, encoding);
const FRENCH = ['Rue de l’Église', 'Allée des Chênes', 'Orléans', 'Chemin du Pré', 'Besançon'];
const unsure = { code: 'BAD_ENCODING', hint: expect.stringMatching(/--encoding/) };

test.each([
  ['windows-1252', FRENCH],
  ['windows-1252', ['é']],
  ['windows-1252', ['Zoë', 'Hélène', 'Nîmes', '5 €']],
  ['windows-1252', ['São Paulo', 'España', 'Conceição']],
  ['windows-1250', ['ulica Kościuszki w Łodzi', 'aleja Niepodległości', 'Świętochłowice', 'Przemyśl', 'Jastrzębie']],
  ['windows-1251', ['проспект Мира', 'улица Ленина', 'Ростов-на-Дону', 'Нижний Новгород', 'Новосибирск']],
])('%s is read with no flag, and a warning: %j', async (encoding, values) => {
  const space = workspace();
  const { warnings } = await add(space, 1, fileOf(values, encoding));
  expect(warnings).toEqual([expect.stringContaining(`--encoding ${encoding}`)]);
  expect((await rowsAt(space, 1)).map(({ v }) => v)).toEqual(values);
});

test.each([
  ['windows-1250', ['Łódź']],
  ['windows-1250', ['Łódź', 'the third largest city in the country']],
  ['windows-1250', ['Łódź is the third largest city in the country']],
  ['windows-1250', 'Słupsk Grudziądz Żory Przemyśl Płock Jastrzębie-Zdrój Białystok Wrocław Świętochłowice'.split(' ')],
  ['iso-8859-2', ['Łódź', 'Kraków']],
  ['macintosh', FRENCH.slice(1)],
  ['cp850', FRENCH.slice(1)],
])('%s is refused where it cannot be told, until it is named once: %j', async (encoding, values) => {
  const [space, file] = [workspace(), fileOf(values, encoding)];
  for (const content of [file, gzipSync(file)]) await expect(add(space, 1, content)).rejects.toMatchObject(unsure);
  await add(space, 1, file, { encoding });
  await add(space, 2, file);
  expect((await rowsAt(space, 2)).map(({ v }) => v)).toEqual(values);
});

test('--strict holds a guess until the encoding has been named once', async () => {
  const space = workspace();
  const day = (n: number) => fileOf([...FRENCH, `day ${n}`], 'windows-1252');
  await expect(add(space, 1, day(1), { strict: true })).rejects.toMatchObject(unsure);
  await add(space, 1, day(1), { strict: true, encoding: 'windows-1252' });
  expect(await add(space, 2, day(2), { strict: true })).toMatchObject({ updates: 1, warnings: [] });
});

const named = { encoding: 'windows-1252', strict: true };
const valuesOf = async (content: Buffer, options: object) => {
  const space = workspace();
  await add(space, 1, content, options);
  return (await rowsAt(space, 1)).map(({ v }) => v);
};

test.each(['utf-8', 'utf-16le', 'utf-32le', 'utf-32be'])('a named legacy encoding leaves %s alone', async (form) => {
  const marked = Buffer.concat([iconv.encode('\ufeff', form), fileOf(FRENCH, form)]);
  for (const file of [marked, gzipSync(marked), fileOf(FRENCH, 'utf-8')])
    expect(await valuesOf(file, named)).toEqual(FRENCH);
});

test.each([
  ['utf-7', FRENCH],
  ['gbk', ['路', '北京市', '上海市', '广州市']],
  ['windows-1252', ['CAFÉ’S', 'Sète']],
])('%s is obeyed, though some of it is valid UTF-8', async (encoding, values) => {
  expect(await valuesOf(fileOf(values, encoding), { encoding })).toEqual(values);
});

const mixed = (inUtf8: number) =>
  Buffer.concat([
    Buffer.from('id;v\n'),
    ...FRENCH.map((value, i) => iconv.encode(`${i};${value}\n`, i < inUtf8 ? 'utf-8' : 'windows-1252')),
  ]);

test('a file with a few rows in UTF-8 is read whole once its encoding is named', async () => {
  await expect(valuesOf(mixed(1), {})).rejects.toMatchObject({ hint: expect.stringMatching(/--encoding/) });
  expect(await valuesOf(mixed(1), named)).toEqual(FRENCH);
});

test('a file that is mostly UTF-8 stays so, though an encoding is named', async () => {
  await expect(valuesOf(mixed(4), named)).rejects.toMatchObject({ code: 'TOO_MANY_BAD_ROWS' });
  expect(await valuesOf(mixed(4), { ...named, maxBadRows: 1 })).toEqual(FRENCH.slice(0, 4));
});

test('a guess shows cells to judge it by', async () => {
  const [file, shown] = [fileOf(['Sète'], 'windows-1252'), expect.stringContaining('"Sète"')];
  await expect(add(workspace(), 1, file, { strict: true })).rejects.toMatchObject({ message: shown });
  expect(await add(workspace(), 1, file)).toMatchObject({ warnings: [shown] });
});

test('an attached file is read by the same rule', async () => {
  const space = workspace();
  await add(space, 1, 'id\n1\n');
  const read = async (content: Buffer, flags = '') =>
    (await sql({ store: space.store, query: 'SELECT v FROM t', attach: `t=${space.write(content)}${flags}` }, control))
      .rows;
  const polish = fileOf(['Łódź'], 'windows-1250');
  await expect(read(polish)).rejects.toMatchObject(unsure);
  expect(await read(polish, ' --encoding windows-1250')).toEqual([['Łódź']]);
  expect(await read(fileOf(['Sète'], 'windows-1252'))).toEqual([['Sète']]);
  expect(await read(fileOf(['\ufffd'], 'utf-8'))).toEqual([['\ufffd']]);
});

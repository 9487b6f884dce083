import { expect, test } from '@jest/globals';
import { diff } from '#query';
import { add, control, rowsAt } from '../support/engine';
import { workspace } from '../support/workspace';

const csv = (rows: number, line: (i: number) => string, header = 'id;open') =>
  `${header}\n${Array.from({ length: rows }, (_, i) => `${line(i)}\n`).join('')}`;

/** What a second day gives under --strict: its warnings, or its refusal. */
async function strictDay(first: string, second: string, options = {}) {
  const space = workspace();
  await add(space, 1, first, options);
  return add(space, 2, second, { strict: true, ...options }).catch((error) => error);
}
const held = (sentence: string) => ({ code: 'SUSPECT', message: expect.stringContaining(sentence) });

test('a tenth of the keys respelt holds a strict day, and the message says only what was seen', async () => {
  const [first, second] = [csv(1000, (i) => `${i};x`), csv(1000, (i) => `${i}${i % 10 === 1 ? '.0' : ''};x`)];
  const sentence = '100 keys (id) came back respelt, such as "1" as "1.0". Each counts as a delete and an insert.';
  expect(await strictDay(first, second)).toMatchObject(held(sentence));
  expect(await strictDay(first, second, { strict: false })).toMatchObject({ warnings: [sentence] });
  const space = workspace();
  const compared = await diff({ before: space.write(first), after: space.write(second) }, control);
  expect(compared.warnings).toEqual([sentence]);
});

test('keys shortened to a few digits are all counted, though they have become one', async () => {
  const long = (i: number) => 10_000_000_000_000 + i * 7;
  const [first, second] = [csv(1000, (i) => `${long(i)};x`), csv(1000, (i) => `${i < 60 ? '1,00000E+13' : long(i)};x`)];
  expect(await strictDay(first, second, { allowShrink: true })).toMatchObject(
    held('60 keys (id) came back respelt, such as "10000000000000" as "1,00000E+13". They have lost digits'),
  );
});

test('one part of a composite key may be respelt, among more keys than a sample holds', async () => {
  const day = (date: string) => csv(8000, (i) => `${i};${i % 4 === 0 ? date : '2023-06-08'}`, 'id;day');
  expect(await strictDay(day('2023-06-08'), day('08/06/2023'), { key: ['id', 'day'] })).toMatchObject(
    held('About 2,000 keys (id,day) came back respelt'),
  );
});

test.each([
  [20, 400, true],
  [19, 100, false],
  [20, 401, false],
])('%i values respelt of %i: is a strict day held? %s', async (count, rows, isHeld) => {
  const sentence = `${count} values of the column open came back respelt, such as "true" as "TRUE".`;
  const [first, second] = [csv(rows, (i) => `${i};true`), csv(rows, (i) => `${i};${i < count ? 'TRUE' : 'true'}`)];
  expect(await strictDay(first, second)).toMatchObject(isHeld ? held(sentence) : { warnings: [sentence] });
});

test('a profile may turn the rule off, which leaves the warning', async () => {
  const [first, second] = [csv(50, (i) => `${i};true`), csv(50, (i) => `${i};TRUE`)];
  expect(await strictDay(first, second, { profile: { guard: { respelt: 1 } } })).toMatchObject({
    warnings: [expect.stringMatching(/^50 values/)],
  });
});

test('a respelt value is stored as it was written', async () => {
  const space = workspace();
  await add(space, 1, 'id;code\n1;01001\n');
  await add(space, 2, 'id;code\n1;1001\n');
  expect(await rowsAt(space, 2)).toEqual([{ id: '1', code: '1001' }]);
});

test('keys that leave while their neighbours come, and values that really change, raise nothing', async () => {
  const day = (shift: number) => csv(1000, (i) => `${10_000_000_000_000 + i + shift};${i % 10 === 0 ? shift : 1}`);
  expect(await strictDay(day(0), day(100))).toMatchObject({ inserts: 100, deletes: 100, warnings: [] });
});

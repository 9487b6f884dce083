import { expect, test } from '@jest/globals';
import type { Pin, Sketch } from '#query';
import type { Store } from '#store';
import { fileName } from '../../packages/console/dist/questions/file-order.js';
import { SharedAnswers } from '../../packages/console/dist/shared-answers.js';
import { mapOf } from '../../packages/console/dist/sketch/map.js';
import { Turns } from '../../packages/console/dist/turns.js';
import { worded } from '../../packages/console/dist/worded-finding.js';

const kept = new AbortController().signal;

test('a finding is given as its code, facts and places, with words in both languages', () => {
  const places = [{ level: 'shop', value: 'Paris, Opéra' }];
  expect(worded({ code: 'no-geometry', rows: 1200, places })).toEqual({
    ...{ code: 'no-geometry', facts: { rows: 1200 }, places },
    words: { en: expect.stringContaining('1,200 rows'), fr: expect.stringContaining('1\u202f200 lignes') },
  });
});

test('a file’s name is safe in a header, and tells apart names that lose their accents', () => {
  expect(fileName(['shop', 'Opera'], 'csv')).toBe('shop_Opera.csv');
  expect(fileName(['shop', '"Opéra"/'], 'csv')).toMatch(/^shop_Opera_[\da-f]{6}\.csv$/);
});

test('a wide map sums neighbours, and a narrow one shows each', () => {
  const pins: Pin[] = [
    { key: 'a', kind: 'inserted', at: [2.1, 48.1] },
    { key: 'b', kind: 'deleted', at: [2.1001, 48.1] },
    { key: 'c', kind: 'updated', at: [6, 44] },
  ];
  const sketch = { pins, keyColumns: 1 } as Partial<Sketch> as Sketch;
  expect(mapOf(sketch, { box: [-5, 42, 8, 51], across: 20 })).toMatchObject({
    areas: [{ kinds: { inserted: 1, deleted: 1, updated: 0 } }],
    points: [{ key: 'c' }],
  });
  expect(mapOf(sketch, { box: [2.099, 48.099, 2.101, 48.101], across: 20 })).toMatchObject({
    areas: [],
    points: [{ key: 'a' }, { key: 'b' }],
  });
});

test('clients share a reading until the next commit, even if the first of them leaves', async () => {
  const storeAt = (run: string) => ({ location: 'store', head: { body: { run } } }) as Store;
  const [answers, leaving, signals] = [new SharedAnswers<object>(4), new AbortController(), [] as AbortSignal[]];
  const read = (signal: AbortSignal) => Promise.resolve({ reading: signals.push(signal) });
  const asked = [leaving.signal, kept].map((signal) => answers.get(storeAt('a'), null, signal, read));
  leaving.abort();
  expect([await asked[1], signals[0].aborted]).toEqual([{ reading: 1 }, false]);
  expect(await answers.get(storeAt('a'), null, kept, read)).toEqual({ reading: 1 });
  expect(await answers.get(storeAt('b'), null, kept, read)).toEqual({ reading: 2 });
});

test('work is refused while the line is full', async () => {
  const turns = new Turns(1, 1);
  const [first, second, third] = [1, 2, 3].map((n) => turns.take(kept, () => Promise.resolve(n)));
  await expect(third).rejects.toMatchObject({ code: 'BUSY' });
  expect(await Promise.all([first, second])).toEqual([1, 2]);
});

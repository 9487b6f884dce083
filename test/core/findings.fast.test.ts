import { readdirSync } from 'node:fs';
import { expect, test } from '@jest/globals';
import { sentenceOf } from '#core';

test('no two catalogues share a code', async () => {
  const folder = new URL('../../packages/core/dist/findings/', import.meta.url);
  const modules = await Promise.all(
    readdirSync(folder)
      .filter((name) => name.endsWith('.js'))
      .map((name) => import(new URL(name, folder).pathname)),
  );
  const codes = modules
    .flatMap((each) => Object.values(each))
    .filter((value) => typeof value === 'object')
    .flatMap(Object.keys);
  expect(codes.length).toBeGreaterThan(70);
  expect(codes.filter((code, i) => codes.indexOf(code) !== i)).toEqual([]);
});

test('a finding is worded in either language, after what it is about and what allowed it', () => {
  const losses = [{ place: { level: 'shop', value: 'Paris, Opéra' }, had: 2400, lost: 1200 }];
  const finding = {
    code: 'shrink',
    source: 'a.csv',
    losses,
    more: 0,
    about: '2025-01-02',
    allowedBy: '--allow-shrink',
  } as const;
  expect(sentenceOf(finding)).toBe(
    '2025-01-02: Allowed by --allow-shrink: a.csv looks incomplete: shop Paris, Opéra loses 1,200 rows (50%).',
  );
  expect(sentenceOf(finding, 'fr')).toBe(
    '2025-01-02 : Autorisé par --allow-shrink : a.csv semble incomplet : shop Paris, Opéra perd 1\u202f200 lignes (50 %).',
  );
});

test('a code from a later version is shown as its facts', () => {
  expect(sentenceOf({ code: 'later', rows: 3 } as never)).toBe('{"code":"later","rows":3}');
});

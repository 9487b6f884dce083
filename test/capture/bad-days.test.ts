import { renameSync, writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { beforeEach, describe, expect, test } from '@jest/globals';
import { integrate } from '#capture';
import { rejects } from '#query';
import { Store } from '#store';
import { verify } from '#upkeep';
import { add, control, rowsAt } from '../support/engine';
import { date, snapshot, workspace, type Workspace } from '../support/workspace';

const HEADER = 'uid;cle_interop;commune_insee;voie_nom;numero\n';
const commune = (code: string, rows: number) =>
  Array.from({ length: rows }, (_, i) => `u;${code}_${i};${code};Rue;${i}\n`).join('');
const MAINLAND = commune('01001', 15_000) + commune('01002', 200) + commune('75056', 15_000);
const CORSICA = commune('2A004', 120) + commune('2B033', 130);

describe('the guard', () => {
  let space: Workspace;
  beforeEach(() => add((space = workspace()), 1, HEADER + MAINLAND + CORSICA));

  async function expectRefusal(sources: string[], code: string, message: RegExp) {
    const before = snapshot(space.store);
    await expect(integrate({ store: space.store, date: date(2), sources }, control)).rejects.toMatchObject({
      code,
      message: expect.stringMatching(message),
    });
    expect(snapshot(space.store)).toEqual(before);
  }

  test('refuses a day that lacks Corsica, under 1% of its rows; --allow-shrink passes, and is logged', async () => {
    await expectRefusal(
      [space.write(HEADER + MAINLAND)],
      'SHRINK',
      /department 2B loses 130 rows \(100%\), department 2A loses 120/,
    );
    expect(await add(space, 2, HEADER + MAINLAND, { allowShrink: true })).toMatchObject({ deletes: 250 });
    const store = await Store.open(space.store);
    expect(await store.day(store.dayAt())).toMatchObject({
      allowShrink: true,
      findings: expect.arrayContaining([expect.objectContaining({ code: 'shrink', allowedBy: '--allow-shrink' })]),
    });
  });

  test('refuses a department’s file that has only its header', () =>
    expectRefusal(
      [HEADER + MAINLAND, HEADER + commune('2A004', 120), HEADER].map((text) => space.write(text)),
      'SHRINK',
      /department 2B/,
    ));

  test('refuses a gzip cut mid-stream, and one cut between members', async () => {
    const members = [HEADER + MAINLAND, CORSICA].map((text) => gzipSync(text));
    await expectRefusal([space.write(Buffer.concat(members).subarray(0, -200))], 'SOURCE_CUT', /gzip/);
    await expectRefusal([space.write(members[0])], 'SHRINK', /department 2A/);
  });

  test('refuses no rows, a file that stops in a record, and a loss of over 5%', async () => {
    await expectRefusal([space.write(HEADER)], 'NO_ROWS', /no rows/);
    await expectRefusal([space.write((HEADER + MAINLAND + CORSICA).slice(0, -10))], 'SOURCE_CUT', /line 30451/);
    await expectRefusal(
      [space.write(HEADER + MAINLAND.replace(/^.*5\n/gm, '') + CORSICA)],
      'SHRINK',
      /the table loses 3,020 rows \(10%\)\./,
    );
  });

  test('passes a loss of under 100 rows, and only warns of a halved commune or an unchanged day', async () => {
    const smaller = HEADER + MAINLAND + commune('2A004', 21) + commune('2B033', 130);
    expect(await add(space, 2, smaller)).toMatchObject({ deletes: 99, warnings: [] });
    expect((await add(space, 3, smaller)).warnings).toEqual([expect.stringMatching(/same as the day before/)]);
    const halved = smaller.replace(commune('01002', 200), commune('01002', 100));
    expect((await add(space, 4, halved)).warnings).toEqual([expect.stringMatching(/commune 01002 loses 100 rows/)]);
  });

  test('warns of a date in the future, a day before the last, and a first day far smaller than the next', async () => {
    const whole = HEADER + MAINLAND + CORSICA;
    expect((await add(space, 2, whole, { date: '2925-01-02' })).warnings).toContainEqual(
      expect.stringMatching(/in the future/),
    );
    expect((await add(space, 2, whole)).warnings).toContainEqual(expect.stringMatching(/goes before 2925-01-02/));
    expect((await add(space, 0, HEADER + CORSICA)).warnings).toContainEqual(
      expect.stringMatching(/^2025-01-01: 2024-12-31 looks incomplete/),
    );
  });

  test('allows 0.1% of bad rows, rounded down', async () => {
    await expectRefusal(
      [space.write(HEADER + MAINLAND + 'bad\n'.repeat(31) + CORSICA)],
      'TOO_MANY_BAD_ROWS',
      /31 rows .* limit is 30: line 30202/,
    );
    expect(await add(space, 2, HEADER + MAINLAND + 'bad\n'.repeat(30) + CORSICA)).toMatchObject({ rejected: 30 });
  });

  test.each([
    ['replaced', (path: string, other: string) => renameSync(other, path)],
    ['rewritten in place', (path: string) => writeFileSync(path, HEADER + MAINLAND + CORSICA.replaceAll('Rue', 'Eur'))],
  ])('refuses an input that is %s mid-run', async (_, change) => {
    for (const at of ['scan', 'collect', 'patch']) {
      const text = HEADER + MAINLAND + CORSICA.replaceAll('Rue', 'Via');
      const [source, other, before] = [space.write(text), space.write(text), snapshot(space.store)];
      const onProgress = ({ stage, done }: { stage: string; done: number }) =>
        stage === at && done === 0 && change(source, other);
      const run = integrate({ store: space.store, date: date(2), sources: [source] }, { ...control, onProgress });
      await expect(run).rejects.toMatchObject({ code: 'SOURCE_CHANGED' });
      expect(snapshot(space.store)).toEqual(before);
    }
  });
});

describe('bad rows', () => {
  const [first, last] = ['u;a;01001;"Rue\ndu Haut";1\n', 'u;c;01001;"Rue; Basse";3\nu;d;01001;Rue 5" large;4\n'];

  test.each([
    ['a row that lacks its first three fields', 'Rue;2', [[4, /too few fields: 2/]]],
    ['a row with a field too many', 'u;b;01001;Rue; Haute;', [[4, /too many fields: 6/]]],
    [
      'an unquoted line break in a cell',
      'u;b;01001;Rue\nHaute;2',
      [
        [4, /too few/],
        [5, /too few/],
      ],
    ],
    ['a quote that never closes', 'u;b;01001;"Rue;2', [[4, /never closes/]]],
    ['a stray quote', 'u;b;01001;"Rue" Haute;2', [[4, /stray quote/]]],
    ['an empty key', 'u;"";01001;Rue;2', [[4, /empty key/]]],
  ] as const)('%s is set aside, and swallows no neighbour', async (_, bad, expected) => {
    const kept = Number(bad.includes(';b;'));
    for (const chunkBytes of [1, 16, undefined]) {
      const space = workspace();
      await add(space, 1, `${HEADER}${first}u;b;01001;Rue;2\n${last}`);
      const source = space.write(`${HEADER}${first}${bad}\n${last}`);
      const options = { store: space.store, date: date(2), sources: [source], chunkBytes };
      await expect(integrate(options, control)).rejects.toMatchObject({ code: 'TOO_MANY_BAD_ROWS' });
      const result = await integrate({ ...options, maxBadRows: 2 }, control);
      expect(result).toMatchObject({ rows: 3 + kept, deletes: 1 - kept, kept, updates: 0, rejected: expected.length });
      expect(result.warnings.join()).toMatch(/set aside/);
      expect((await rejects(options)).rejects).toMatchObject(
        expected.map(([line, reason], i) => ({
          line,
          reason: expect.stringMatching(reason),
          text: bad.split('\n')[i],
        })),
      );
      expect(await verify({ store: space.store, against: source }, control)).toMatchObject({ problems: [] });
    }
  });

  test('a quote left open over a mebibyte of rows costs only its own row', async () => {
    const result = await add(workspace(), 1, `${HEADER}u;open;01001;"Rue;1\n${commune('01001', 60_000)}`);
    expect(result).toMatchObject({ rows: 60_000, rejected: 1 });
  });

  test('a record of just 16 MiB and a header of 1,024 columns pass; more is refused', async () => {
    const space = workspace();
    const value = 'v'.repeat((16 << 20) - 2);
    await add(space, 1, `id;v\n0;a\n1;${value}\r\n2;b\n`);
    expect((await rowsAt(space, 1))[1].v).toHaveLength(value.length);
    await expect(add(space, 2, `id;v\n0;a\n1;${value}v\n`)).rejects.toMatchObject({
      code: 'LIMIT_EXCEEDED',
      message: expect.stringMatching(/^Line 3/),
    });
    const wide = (columns: number) =>
      `id${Array.from({ length: columns - 1 }, (_, i) => `;c${i}`).join('')}\n1${';x'.repeat(columns - 1)}\n`;
    expect(await add(space, 2, wide(1024))).toMatchObject({ rows: 1 });
    await expect(add(space, 3, wide(1025))).rejects.toMatchObject({ code: 'LIMIT_EXCEEDED' });
  });
});

test('repeated keys that are only reordered are no change under --duplicates keep', async () => {
  const space = workspace();
  await add(space, 1, 'id;v\n1;a\n1;b\n1;b\n2;c\n', { duplicates: 'keep' });
  expect(await add(space, 2, 'id;v\n1;b\n2;c\n1;a\n1;b\n')).toMatchObject({ rows: 4, updates: 0 });
  expect(await add(space, 3, 'id;v\n1;b\n2;c\n1;a\n1;a\n')).toMatchObject({ rows: 4, updates: 1 });
});

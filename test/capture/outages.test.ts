import { describe, expect, test } from '@jest/globals';
import { deleteCarried, log } from '#capture';
import { Store } from '#store';
import { prune, verify } from '#upkeep';
import { add, allRowsAt, control, digestOf } from '../support/engine';
import { canonical, parseCsv } from '../support/oracle';
import { date, workspace, type Workspace } from '../support/workspace';

const HEADER = 'cle_interop;id_ban_adresse;commune_insee;commune_nom;long;lat\n';
const FEED = { strict: true, carryMissing: true };

/** A commune's rows. Each takes its id and its position from the commune that it `was` in. */
function commune(code: string, rows: number, { was = code, keyed = code, ids = true, positions = true } = {}) {
  const row = (i: number) =>
    `${keyed}_${was}_${i};${ids ? `id-${was}-${i}` : ''};${code};Town ${code};${positions ? `2.${was};48.${1000 + i}` : ';'}\n`;
  // The first address has a second position.
  return Array.from({ length: rows }, (_, i) => row(i)).join('') + row(0).replace('48.', '47.');
}
const OTHERS = HEADER + commune('75102', 1500) + commune('29019', 1500);
const WHOLE = OTHERS + commune('75101', 300);
const problemsOf = async ({ store, write }: Workspace, day: number, dump: string) =>
  (await verify({ store, date: date(day), against: write(dump), deep: true }, control)).problems;

describe('a small table', () => {
  const rows = (count: number) => `id,v\n${Array.from({ length: count }, (_, i) => `${i},a\n`).join('')}`;

  test.each([
    [100, rows(1)],
    [80, '{"id":"req-81","error":"quota exceeded"}\n'],
    [10, rows(4)],
  ])('of %i rows is not replaced by under half as many', async (count, next) => {
    const space = workspace();
    await add(space, 1, rows(count));
    await expect(add(space, 2, next)).rejects.toMatchObject({ code: 'SHRINK' });
    expect(await add(space, 2, next, { allowShrink: true })).toMatchObject({ status: 'committed' });
  });

  test.each([
    [10, 5],
    [9, 1],
  ])('may go from %i rows to %i', async (before, after) => {
    const space = workspace();
    await add(space, 1, rows(before));
    expect(await add(space, 2, rows(after), { strict: true })).toMatchObject({ rows: after });
  });
});

describe('a commune that vanishes', () => {
  test('is carried and named, with its further rows, until it is back', async () => {
    const space = workspace();
    await add(space, 1, WHOLE);
    const carried = [
      { group: '75101', level: 'commune', within: ['75'], name: 'Town 75101', rows: 300, since: date(2) },
    ];
    for (const day of [2, 3]) {
      const result = await add(space, day, OTHERS, { ...FEED, chunkBytes: day === 2 ? 5000 : undefined });
      expect(result).toMatchObject({ rows: 3300, deletes: 0, carried });
      expect(result.warnings).toContainEqual(
        expect.stringMatching(/Town 75101: 300 rows of commune 75101, carried since/),
      );
      expect(await problemsOf(space, day, OTHERS)).toEqual([]);
    }
    expect(canonical(await allRowsAt(space, 3))).toEqual(canonical(await parseCsv(WHOLE)));
    expect(await add(space, 3, OTHERS)).toMatchObject({ status: 'already-stored' });
    expect((await Store.open(space.store)).manifest.index!.buckets).not.toEqual([]);
    const back = OTHERS + commune('75101', 299);
    expect(await add(space, 4, back, FEED)).toMatchObject({ inserts: 0, deletes: 1, carried: [] });
  });

  test.each([
    ['key', commune('75102', 300, { was: '75101', keyed: '75101', ids: false, positions: false })],
    ['identity', commune('75102', 300, { was: '75101', positions: false })],
    ['position', commune('75102', 300, { was: '75101', ids: false })],
  ])('has merged if its rows turn up elsewhere by %s', async (_, merged) => {
    const space = workspace();
    await add(space, 1, WHOLE);
    expect(await add(space, 2, OTHERS + merged, FEED)).toMatchObject({ rows: 3300, carried: [] });
  });

  test('has merged if its rows came to another the day before, but not if only a few did', async () => {
    for (const [rows, carried] of [
      [300, 0],
      [10, 1],
    ]) {
      const [space, moved] = [workspace(), commune('75102', rows, { was: '75101' })];
      await add(space, 1, WHOLE + moved);
      const result = await add(space, 2, OTHERS + moved + commune('56260', 300), FEED);
      expect(result.carried).toHaveLength(carried);
    }
  });

  test('is deleted, and named, if it may shrink or nothing is to be carried', async () => {
    for (const options of [{ ...FEED, allowShrinkIn: ['75101'] }, { strict: true }]) {
      const space = workspace();
      await add(space, 1, OTHERS + commune('75101', 100));
      const warnings = expect.arrayContaining([expect.stringContaining('commune 75101 loses 100 rows')]);
      expect(await add(space, 2, OTHERS, options)).toMatchObject({ deletes: 100, carried: [], warnings });
    }
  });
});

test('carried rows are deleted with no dump, group by group and day by day', async () => {
  const [space, direct] = [workspace(), workspace()];
  await add(space, 1, WHOLE + commune('2A004', 200));
  for (const day of [2, 3]) await add(space, day, OTHERS, FEED);
  const without = (day: number, options = {}) =>
    deleteCarried({ store: space.store, date: date(day), ...options }, control);
  await expect(without(2, { groups: ['29'] })).rejects.toMatchObject({ code: 'NO_SUCH_DAY' });
  expect(await without(2, { dryRun: true })).toMatchObject({ status: 'dry-run', deletes: 500 });
  expect(await without(2, { groups: ['2a'] })).toMatchObject({ deletes: 200, carried: [{ group: '75101' }] });
  await prune({ store: space.store }, control);
  expect(await without(2, { groups: ['75101'] })).toMatchObject({ deletes: 500, carried: [] });
  expect(await without(3)).toMatchObject({
    rows: 3000,
    inserts: 0,
    deletes: 0,
    warnings: [expect.stringMatching(/^500 rows that had been carried/)],
  });

  await add(direct, 1, OTHERS);
  expect(await digestOf(space.store)).toBe(await digestOf(direct.store));
  expect((await log(space)).days.map(({ carried }) => carried)).toEqual([undefined, undefined, undefined]);
  for (const day of [2, 3]) expect(await problemsOf(space, day, OTHERS)).toEqual([]);
  expect(await add(space, 4, OTHERS, FEED)).toMatchObject({ deletes: 0, carried: [] });
});

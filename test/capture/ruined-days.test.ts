import { beforeEach, describe, expect, test } from '@jest/globals';
import { integrate, log } from '#capture';
import { verify } from '#upkeep';
import { addressesOn, csvOf, withNoCoordinates, withoutCorsica } from '../support/addresses';
import { makeDays } from '../support/cli';
import { add, control, digestOf } from '../support/engine';
import { date, snapshot, workspace, type Workspace } from '../support/workspace';

let space: Workspace;
beforeEach(() => add((space = workspace()), 1, csvOf(addressesOn(1))));

describe('the guard on content', () => {
  const each = (change: (row) => object) => addressesOn(2).map((row) => ({ ...row, ...change(row) }));

  test.each([
    [
      'blank coordinates',
      withNoCoordinates(addressesOn(2)),
      /column lat empties: it loses 600 values \(100%\), such as "22001_000" \("48.0000" to ""\)/,
      { emptied: 1, changed: 1 },
    ],
    [
      'a column that is gone',
      addressesOn(2).map(({ lat, ...row }) => (lat ? row : {})),
      /column lat empties/,
      { emptied: 1 },
    ],
    [
      'every street renamed',
      each((row) => ({ voie_nom: `${row.voie_nom} bis` })),
      /600 rows change at once .* voie_nom, such as .*"Rue 0 bis"/,
      { changed: 1 },
    ],
    [
      'keys written another way',
      each((row) => ({ cle_interop: `${row.cle_interop}x` })),
      /Most keys left.*cle_interop.*"22001_000x"/,
      { replaced: 1 },
    ],
    [
      'swapped coordinates in a department',
      each((row) => (row.commune_insee === '29019' ? { long: row.lat, lat: row.long } : {})),
      /120 positions .* long and lat may be swapped/,
      { jumped: 0.3 },
    ],
    [
      'zeroed coordinates in a department',
      each((row) => (row.commune_insee === '29019' ? { long: '0', lat: '0' } : {})),
      /120 positions/,
      { jumpMetres: 9e6 },
    ],
  ])('warns of %s, refuses it under --strict, and heeds the profile', async (_, rows, said, guard) => {
    const before = snapshot(space.store);
    await expect(add(space, 2, csvOf(rows), { strict: true })).rejects.toMatchObject({
      code: 'SUSPECT',
      exitCode: 3,
      message: expect.stringMatching(said),
    });
    expect(snapshot(space.store)).toEqual(before);
    expect((await add(space, 2, csvOf(rows), { dryRun: true })).warnings.join()).toMatch(said);
    expect(await add(space, 2, csvOf(rows), { strict: true, profile: { guard } })).toMatchObject({
      status: 'committed',
    });
  });

  test('sees a column empty that few rows had a value in, and lets a new column pass', async () => {
    const noted = (day: number, note: string | null) =>
      csvOf(addressesOn(day).map((row, i) => ({ ...row, source: 'town', note: i % 20 === 0 ? note : null })));
    await add(space, 2, noted(2, 'x'), { strict: true });
    await add(space, 3, noted(3, 'y'), { strict: true });
    await expect(add(space, 4, noted(4, null), { strict: true })).rejects.toThrow(
      /column note empties: it loses 30 values \(100%\)/,
    );
  });

  test('names the older day that a dump equals, and only warns if it equals the day before', async () => {
    await add(space, 2, csvOf(addressesOn(2)));
    await add(space, 3, csvOf(addressesOn(2)), { strict: true });
    await expect(add(space, 4, csvOf(addressesOn(1).toReversed()), { strict: true })).rejects.toThrow(
      /same as on 2025-01-01/,
    );
  });

  test('raises no alarm on clustered synthetic days', async () => {
    for (const { date, file } of await makeDays(
      space.path('days'),
      10_000,
      Number(process.env.BALISE_TEST_FEED_DAYS ?? 8),
      'clustered',
    ))
      expect(
        await integrate({ store: space.path('other'), date, sources: [file], strict: true }, control),
      ).toMatchObject({ status: 'committed' });
  });
});

describe('a missing department', () => {
  const CARRY = { carryMissing: true, strict: true };
  const lacking = (day: number) => csvOf(withoutCorsica(addressesOn(day)));
  const problemsOf = async (content: string) =>
    (await verify({ store: space.store, against: space.write(content), deep: true }, control)).problems;

  test('is carried, with its date, but for the keys that the dump has; when it returns only its changes show', async () => {
    await expect(add(space, 2, lacking(2))).rejects.toMatchObject({ code: 'SHRINK', groups: ['2A'] });
    expect(await add(space, 2, lacking(2), CARRY)).toMatchObject({
      rows: 600,
      deletes: 0,
      updates: 8,
      duplicates: 0,
      carried: [{ group: '2A', rows: 120, since: date(2) }],
    });
    expect(await add(space, 2, lacking(2))).toMatchObject({ status: 'already-stored' });

    const partly = csvOf([...withoutCorsica(addressesOn(3)), { ...addressesOn(3).at(-1), voie_nom: 'Nouvelle' }]);
    const carried = [{ group: '2A', rows: 119, since: date(2) }];
    expect(await add(space, 3, partly, CARRY)).toMatchObject({
      updates: 9,
      carried,
      warnings: [expect.stringMatching(/department 2A, carried since 2025-01-02/)],
    });
    expect((await log({ store: space.store })).days.at(-1)).toMatchObject({ carried });
    expect(await problemsOf(partly)).toEqual([]);
    expect(await problemsOf(partly.replace(/^22001_005.*\r?\n/m, ''))).toHaveLength(1);

    expect(await add(space, 4, csvOf(addressesOn(4)), CARRY)).toMatchObject({ inserts: 0, updates: 11, carried: [] });
    const clean = workspace();
    await add(clean, 4, csvOf(addressesOn(4)));
    expect(await digestOf(space.store)).toBe(await digestOf(clean.store));
  });

  test('may shrink by name, which lets no other shrink; a dump that would be mostly carried is refused', async () => {
    const only = (pattern: RegExp) => csvOf(addressesOn(2).filter((row) => pattern.test(row.cle_interop!)));
    await expect(add(space, 2, only(/^(22|29)/), CARRY)).rejects.toMatchObject({ code: 'SHRINK' });
    await expect(add(space, 2, only(/^(22|29|35)/), { allowShrinkIn: ['2a'] })).rejects.toMatchObject({
      groups: ['56'],
    });
    expect(await add(space, 2, only(/^(22|29|35)/), { ...CARRY, allowShrinkIn: ['2a'] })).toMatchObject({
      deletes: 120,
      carried: [{ group: '56' }],
    });
  });
});

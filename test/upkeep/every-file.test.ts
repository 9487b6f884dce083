// No single damaged or missing file costs a day, nor stops a job.
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { restore, sync } from '#connectors';
import { changedRows, changes, history, rejects, report, search, sql } from '#query';
import { Store } from '#store';
import { prune, repair, verify } from '#upkeep';
import { addDay, DAYS, expectDeeplySound, flip, tiny, useStore, wholeDays } from '../support/damage';
import { SEED } from '../support/random-days';
import { date, filesUnder, workspace } from '../support/workspace';

const copy = useStore();

/** What every other reader says, but for its findings. */
async function answersOf(store: string) {
  const span = { store, from: date(1), to: date(5) };
  const iterated = [];
  for await (const change of changedRows(span, tiny)) iterated.push(change);
  const results = [
    await history({ store, key: 'k04' }, tiny),
    await search({ store, text: 'street4', ever: true }, tiny),
    await changes(span, tiny),
    await report({ store, date: date(3) }, tiny),
    await sql({ store, query: 'FROM versions ORDER BY ALL' }, tiny),
  ];
  return [iterated, ...results.map((result) => ({ ...result, findings: null, warnings: null }))];
}

test.each(['flipped', 'deleted'])(
  'each file of a store in turn is %s',
  async (how) => {
    const clean = copy();
    const names = filesUnder(clean.store);
    expect([...new Set(names.map((name) => name.split('/')[0]))].join(' ')).toBe(
      '_checkpoints _data _index _lock _log _published _spare bal_diff bal_latest',
    );
    const opened = await Store.open(clean.store);
    const [rejected] = (await opened.day(opened.dayAt(date(2)))).rejects;
    const expected = await answersOf(clean.store);
    const bits = fc.sample(fc.noBias(fc.nat()), { seed: SEED, numRuns: names.length });

    for (const [i, name] of names.entries()) {
      const space = copy();
      const { store } = space;
      if (how === 'flipped') flip(join(store, name), bits[i]);
      else rmSync(join(store, name));
      try {
        expect(await wholeDays(space)).toEqual(DAYS);
        if (!name.startsWith('bal_') && !name.includes('_delta_log')) expect(await answersOf(store)).toEqual(expected);
        expect(await addDay(space, 8)).toMatchObject({ status: 'committed', inserts: 0, updates: 4, deletes: 0 });
        const { lost } = await repair({ store }, tiny);
        expect(lost).toEqual(name === rejected.path ? [expect.stringContaining(`The rejects of ${date(2)}`)] : []);
        await expectDeeplySound(store);
        expect(await wholeDays(space, [2, 8])).toEqual([2, 8]);
      } catch (error) {
        throw new Error(`With ${name} ${how}`, { cause: error });
      }
      rmSync(space.dir, { recursive: true });
    }
  },
  600_000,
);

test('a reader says which file it did without, and leaves the store as it is', async () => {
  const { store } = copy();
  const opened = await Store.open(store);
  const day = opened.dayAt(date(2));
  for (const path of [(await opened.day(day)).changes[0].path, '_log/000000000008.json']) {
    flip(join(store, path));
    const { warnings } = await changes({ store, from: date(1), to: date(3) }, tiny);
    expect(warnings).toEqual([expect.stringMatching(new RegExp(`${path} does not match.*balise repair`))]);
    flip(join(store, path));
  }
  expect((await Store.open(store)).commit).toBe(opened.commit);
});

test('a writer that needs a damaged file repairs it, and says so', async () => {
  const space = copy();
  for (const { path } of (await Store.open(space.store)).state!.files) flip(join(space.store, path));
  expect(await addDay(space, 8)).toMatchObject({ updates: 4, findings: [{ code: 'damage-repaired' }] });
  expect(await wholeDays(space, [7, 8])).toEqual([7, 8]);
});

test('lost rejects are named once, then only warned of, and come back from a backup', async () => {
  const [space, backup] = [copy(), workspace().store];
  const { store } = space;
  await sync({ store, target: backup }, tiny);
  const opened = await Store.open(store);
  rmSync(join(store, (await opened.day(opened.dayAt(date(2)))).rejects[0].path));
  expect(await verify({ store }, tiny)).toMatchObject({ ok: false });
  expect((await repair({ store }, tiny)).lost).toHaveLength(1);

  const warned = { findings: expect.arrayContaining([expect.objectContaining({ code: 'lines-lost' })]) };
  expect(await repair({ store }, tiny)).toMatchObject({ lost: [], ...warned });
  expect(await verify({ store }, tiny)).toMatchObject({ ok: true, ...warned });
  expect(await rejects({ store, date: date(2) })).toMatchObject({ rejects: [], ...warned });
  expect(await sync({ store, target: workspace().store }, tiny)).toMatchObject({ warnings: [] });

  await repair({ store, from: backup }, tiny);
  expect(await rejects({ store, date: date(2) })).toMatchObject({ rejects: [{ text: 'a bad line' }] });
  expect(await verify({ store }, tiny)).toMatchObject({ ok: true, findings: [] });
});

test('with any one file damaged, a first backup is made, restores whole, and a prune deletes what it should', async () => {
  const names = filesUnder(copy().store).filter((name) => /^(_log|_data\/\w+)\/\d/.test(name));
  for (const name of fc.sample(fc.shuffledSubarray(names, { minLength: 25, maxLength: 25 }), { seed: SEED })[0]) {
    const [space, backup, restored] = [copy(), workspace().store, workspace()];
    flip(join(space.store, name));
    try {
      await sync({ store: space.store, target: backup }, tiny);
      await restore({ store: restored.store, url: backup }, tiny);
      await expectDeeplySound(restored.store);
      expect(await wholeDays(restored)).toEqual(DAYS);

      expect(await prune({ store: space.store, before: date(4) }, tiny)).toMatchObject({ days: [1, 2, 3].map(date) });
      expect(filesUnder(space.store).filter((each) => /changes\/0{11}[123]-|2025-01-0[123]/.test(each))).toEqual([]);
    } catch (error) {
      throw new Error(`With ${name} flipped`, { cause: error });
    }
  }
});

// Each folder of test/fixtures/formats holds a store as that format first wrote it, and the dumps that it was given.
// Every later version must open them, so never write them again.
import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { log } from '#capture';
import { inParallel } from '#core';
import { rejects } from '#query';
import { repair, verify } from '#upkeep';
import { flip } from '../support/damage';
import { add, control, rowsAt } from '../support/engine';
import { filesUnder, ROOT, workspace } from '../support/workspace';

const FORMATS = join(ROOT, 'test/fixtures/formats');

test.each(readdirSync(FORMATS))('a store of format %s opens whole, and takes another day', async (format) => {
  const space = workspace();
  cpSync(join(FORMATS, format, 'store'), space.store, { recursive: true });
  const dumps = readdirSync(join(FORMATS, format, 'dumps')).map((name) => ({
    date: name.slice(0, 10),
    against: join(FORMATS, format, 'dumps', name),
  }));
  expect((await log(space)).days.map(({ date }) => date)).toEqual(dumps.map(({ date }) => date));
  for (const dump of dumps)
    expect(await verify({ store: space.store, deep: true, ...dump }, control)).toMatchObject({ problems: [] });
  expect((await rejects({ store: space.store, date: '2025-01-02' })).rejects).toMatchObject([
    { line: 3, text: 'broken' },
  ]);
  expect(await add(space, 31, `${readFileSync(dumps.at(-1)!.against, 'utf8')}new;;\n`)).toMatchObject({
    inserts: 1,
    updates: 0,
    deletes: 0,
  });
});

test.each(
  readdirSync(FORMATS).flatMap((format) => [
    [format, 'its next day'],
    [format, 'a repair'],
  ]),
)(
  'a store of format %s gets its spares with %s, and then outlives the loss of its whole log',
  async (format, means) => {
    const space = workspace();
    cpSync(join(FORMATS, format, 'store'), space.store, { recursive: true });
    const dumps = readdirSync(join(FORMATS, format, 'dumps')).map((name) => join(FORMATS, format, 'dumps', name));
    if (means === 'a repair') await repair(space, control);
    else await add(space, 31, `${readFileSync(dumps.at(-1)!, 'utf8')}new;;\n`);
    const days = [1, 2, 3, 4];
    const rowsOfAll = () => inParallel(days, (day) => rowsAt(space, day), 1);
    const rows = await rowsOfAll();

    for (const name of filesUnder(space.store))
      if (/^(_log|_data\/(days|manifests))\//.test(name)) flip(join(space.store, name));
    expect(await rowsOfAll()).toEqual(rows);
    expect(await repair(space, control)).toMatchObject({ lost: [] });
    expect(await verify({ store: space.store, deep: true }, control)).toMatchObject({ problems: [] });
  },
);

test.each(readdirSync(FORMATS))(
  'a store of format %s that has no spares yet outlives the loss of its last entry',
  async (format) => {
    const space = workspace();
    cpSync(join(FORMATS, format, 'store'), space.store, { recursive: true });
    const rowsOfAll = () => inParallel([1, 2, 3, 4], (day) => rowsAt(space, day), 1);
    const rows = await rowsOfAll();
    flip(join(space.store, '_log', filesUnder(join(space.store, '_log')).at(-1)!));
    await repair(space, control);
    expect(await rowsOfAll()).toEqual(rows);
    expect(await verify({ store: space.store, deep: true }, control)).toMatchObject({ problems: [] });
  },
);

// Each folder of test/fixtures/formats holds a store as that format first wrote it, and the dumps that it was given.
// Every later version must open them, so never write them again.
import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { log } from '#capture';
import { rejects } from '#query';
import { verify } from '#upkeep';
import { add, control } from '../support/engine';
import { ROOT, workspace } from '../support/workspace';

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

import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { integrate } from '#capture';
import { inlineRuntime } from '#runtime';
import { openStorage } from '#storage';
import { PORTIONS, prune, repair, undo, verify } from '#upkeep';
import { checkFiles, checksumsIn } from '#upkeep/check/files';
import { Inspection } from '#upkeep/check/inspection';
import { checkLog } from '#upkeep/check/log';
import { date, filesUnder, workspace } from '../support/workspace';

const control = { runtime: inlineRuntime(tmpdir()) };

async function twoDays() {
  const { store, write } = workspace();
  for (const day of [1, 2]) await integrate({ store, date: date(day), sources: [write(`id,v\n1,${day}\n`)] }, control);
  return store;
}

function damageChangesOf(store: string, commit: number) {
  const folder = join(store, '_data/changes');
  const path = join(
    folder,
    filesUnder(folder).find((name) => Number(name.slice(0, 12)) === commit)!,
  );
  writeFileSync(path, readFileSync(path).fill(0, 4, 20));
}

test('damage to a day’s changes is a problem, which repair mends', async () => {
  const store = await twoDays();
  damageChangesOf(store, 2);
  expect(await verify({ store }, control)).toMatchObject({
    ok: false,
    problems: [expect.stringContaining('checksum')],
  });
  expect(await repair({ store }, control)).toMatchObject({ lost: [] });
  expect(await verify({ store, deep: true }, control)).toMatchObject({ ok: true });
});

test('damage to a day that was undone is only a finding, until a prune', async () => {
  const store = await twoDays();
  expect(await undo({ store }, control)).toEqual({ date: date(2), latest: date(1), findings: [], warnings: [] });
  damageChangesOf(store, 2);
  expect(await verify({ store }, control)).toMatchObject({
    ok: true,
    findings: [{ code: 'harmless-damage', date: date(2), failure: { code: 'STORE_DAMAGED' } }],
  });
  expect(await prune({ store }, control)).toMatchObject({ days: [], findings: [] });
  expect(await verify({ store }, control)).toMatchObject({ ok: true, findings: [] });
});

test('an entry comes back from its spare, and is named once both are lost', async () => {
  const store = await twoDays();
  rmSync(join(store, '_log/000000000001.json'));
  expect(await repair({ store }, control)).toEqual({ repaired: [expect.stringContaining('_spare/_log')], lost: [] });
  for (const folder of ['_log', '_spare/_log']) rmSync(join(store, folder, '000000000001.json'));
  expect((await repair({ store }, control)).lost).toEqual([
    expect.stringContaining('000000000001.json'),
    `The rows of ${date(1)}.`,
  ]);
});

test('the files of a large day and table are spread over the portions, and each is in one', async () => {
  const { store, write } = workspace();
  const sources = [write(`id\n${Array.from({ length: 150_000 }, (_, i) => `${i}\n`).join('')}`)];
  await integrate({ store, date: date(1), sources }, control);
  const parts = filesUnder(store).filter((name) => /^_data.*part-/.test(name));
  for (const name of parts) rmSync(join(store, name));

  const found = [];
  for (let portion = 0; portion < PORTIONS; portion++) {
    const inspection = new Inspection(openStorage(store), { portions: [portion] });
    await checkFiles(inspection, await checkLog(inspection), checksumsIn(inspection.storage));
    found.push(inspection.faults.map(({ path }) => path));
  }
  expect(found.flat().sort()).toEqual(parts);
  expect(Math.max(...found.map(({ length }) => length))).toBeLessThan(parts.length / 4);
});

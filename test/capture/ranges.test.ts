import { tmpdir } from 'node:os';
import { expect, test } from '@jest/globals';
import { integrate } from '#capture';
import { inlineRuntime } from '#runtime';
import { add, digestOf } from '../support/engine';
import { date, workspace } from '../support/workspace';

const line = (i: number, value = 'v') => `${String(i).padStart(5, '0')};shop${Math.floor(i / 200)};${value}\n`;
const LINES = Array.from({ length: 2000 }, (_, i) => line(i));
const dump = (lines: string[]) => `id;shop;value\n${lines.join('')}`;
const sizes = { fileRows: 15, rangeBytes: 40_000 };

/** The patch tasks of a second day, which must leave the table `expected`. */
async function patchTasks(lines: string[], options = {}, expected = lines) {
  const [space, plain, inline] = [workspace(), workspace(), inlineRuntime(tmpdir())];
  const day = (n: number, rows: string[]) => ({
    store: space.store,
    date: date(n),
    sources: [space.write(dump(rows))],
  });
  await integrate({ ...day(1, LINES), groupBy: ['shop'] }, { runtime: inline, sizes });
  const tasks = [];
  const execute = (message, signal) => {
    if (message.stage === 'patch') tasks.push(message.task);
    return inline.executor.execute(message, signal);
  };
  await integrate(
    { ...day(2, lines), ...options },
    { runtime: { ...inline, executor: { ...inline.executor, execute } }, sizes },
  );
  await add(plain, 1, dump(expected));
  expect(await digestOf(space.store)).toBe(await digestOf(plain.store));
  return tasks;
}

const changedEvery = (step: number) => LINES.map((each, i) => (i % step === 0 ? line(i, 'new') : each));

test('changes that are far apart share a task, and a task reads no more files for that', async () => {
  const [few, all] = [await patchTasks(changedEvery(200)), await patchTasks(changedEvery(10))];
  expect(few.length).toBeLessThan(6);
  expect(all.length).toBeGreaterThan(8);
  expect(Math.max(...all.map(({ stored }) => stored.length))).toBeLessThan(20);
});

test('zones that have only left count for the files that they lay in', async () => {
  const tasks = await patchTasks(
    LINES.filter((_, i) => i % 20 >= 10),
    { allowShrink: true },
  );
  expect(Math.max(...tasks.map(({ stored }) => stored.length))).toBeLessThan(30);
});

test('to carry a group, only the ranges that deleted its rows are patched again', async () => {
  const lines = changedEvery(10).with(1500, '');
  const tasks = await patchTasks(lines.slice(200), { carryMissing: true }, [
    ...LINES.slice(0, 200),
    ...lines.slice(200),
  ]);
  const again = tasks.filter(({ edits }) => edits.carried);
  expect(again.length).toBeGreaterThan(0);
  expect(again.every(({ range }) => range.from < '00200')).toBe(true);
});

import { tmpdir } from 'node:os';
import { gzipSync } from 'node:zlib';
import { expect, test } from '@jest/globals';
import { integrate } from '#capture';
import { inlineRuntime, type TaskMessage } from '#runtime';
import { Store } from '#store';
import { prune, undo } from '#upkeep';
import { control, rowsAt } from '../support/engine';
import { canonical, parseCsv } from '../support/oracle';
import { date, workspace } from '../support/workspace';

const line = (i: number, value = 'v') => `${String(i).padStart(5, '0')};shop${Math.floor(i / 200)};${value}\n`;
const LINES = Array.from({ length: 2000 }, (_, i) => line(i));
const dump = (lines: string[]) => `id;shop;value\n${lines.join('')}`;

/** A store of one day, and a way to add days that says how many records each one parsed. */
async function started() {
  const [space, inline] = [workspace(), inlineRuntime(tmpdir())];
  let [day, parsed] = [0, 0];
  const execute = (message: TaskMessage, signal: AbortSignal) => {
    const { edits } = message.task as { edits?: { inputs: { spills: { records: number }[] }[] } };
    for (const { records } of edits?.inputs.flatMap(({ spills }) => spills) ?? []) parsed += records;
    return inline.executor.execute(message, signal);
  };
  const add = async (content: string | Buffer, options = {}) => {
    parsed = 0;
    const result = await integrate(
      {
        store: space.store,
        date: date(++day),
        sources: [space.write(content)],
        groupBy: ['shop'],
        buckets: 3,
        ...options,
      },
      { runtime: { ...inline, executor: { ...inline.executor, execute } } },
    );
    return { ...result, parsed, rows: await rowsAt(space, day) };
  };
  await add(dump(LINES));
  return { space, add };
}

const CHANGES = `op;id;shop;value\nU;${line(5, 'new')}DELETE;${line(700)}I;${line(9000)}`;
type Started = Awaited<ReturnType<typeof started>>;

test.each([
  ['a kept row', ({ add }: Started) => add(dump(LINES.with(5, '00005;shop0\n')), { maxBadRows: 1 })],
  ['a carried group', ({ add }: Started) => add(dump(LINES.slice(200)), { carryMissing: true })],
  ['a change-only file', ({ add }: Started) => add(CHANGES, { delta: true, opColumn: 'op' })],
  [
    'two change-only files',
    async ({ add }: Started) => {
      await add(CHANGES, { delta: true, opColumn: 'op' });
      await add(dump([line(1500, 'new')]), { delta: true });
    },
  ],
  [
    'an undo',
    async ({ add, space }: Started) => {
      await add(dump(LINES.with(5, line(5, 'new')).with(700, line(9000))));
      await undo({ store: space.store }, control);
    },
  ],
])('after %s, the next dump compares only the zones concerned, and gives its own rows', async (_, step) => {
  for (const [lines, pack] of [
    [LINES, Buffer.from],
    [LINES.with(5, line(5, 'new')).toSpliced(700, 1), gzipSync],
  ] as const) {
    const store = await started();
    await step(store);
    const { parsed, rows } = await store.add(pack(dump(lines)));
    expect(canonical(rows)).toEqual(canonical(await parseCsv(dump(lines))));
    expect(parsed).toBeLessThan(400);
    expect((await store.add(dump(lines))).parsed).toBe(0);
  }
});

test('a prune leaves no index that may hold the keys of pruned days', async () => {
  const { space, add } = await started();
  await add(CHANGES, { delta: true, opColumn: 'op' });
  await add(dump([]), { delta: true });
  expect((await Store.open(space.store)).manifest.index?.buckets).toHaveLength(3);
  await prune({ store: space.store, before: date(3) }, control);
  expect((await Store.open(space.store)).manifest.index).toBeNull();
});

// Each command runs once, while its calls to the file system are watched. Every state that a power cut or a kill could
// leave at any of them is then written out, and must be the old store or the new one.
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { expect, jest, test } from '@jest/globals';
import { canonical, parseCsv } from '../support/oracle';
import { DiskModel, writeImage } from '../support/power-cuts/disk-model';
import { fs, whileWatching } from '../support/power-cuts/watched-fs';

const { date, ROOT, workspace } = await import('../support/workspace');
const { integrate, log } = await import('#capture');
const { recompute } = await import('#query');
const { inlineRuntime } = await import('#runtime');
const { Store } = await import('#store');
const { prune, repair, undo, verify } = await import('#upkeep');

jest.setTimeout(300_000);

const scratch = workspace();
const runtime = inlineRuntime(scratch.dir);
const tiny = { runtime, sizes: { fileRows: 4, rangeBytes: 1 << 16 } };
const control = { runtime };

/** The text of each date's dump. */
type Days = Record<string, string>;
type Command = (store: string) => Promise<unknown>;

const dump = (values: string) => `id;v\n${[...values].map((value, i) => `${i};${value}\n`).join('')}`;
const daysOf = (...all: string[]): Days => Object.fromEntries(all.map((values, i) => [date(i + 1), dump(values)]));
const add =
  (day: string, text: string, options: object = { key: ['id'] }, how: object = tiny): Command =>
  (store) =>
    integrate({ store, date: day, sources: [scratch.write(text)], allowShrink: true, ...options }, how);
const mend: Command = async (store) => expect((await repair({ store }, control)).lost).toEqual([]);

async function storeOf(days: Days) {
  const space = workspace();
  for (const [day, text] of Object.entries(days)) await add(day, text)(space.store);
  return space;
}

/** For each dump, the output already found to hold its rows, which need not be parsed again. */
const rebuilt = new Map<string, string>();

async function expectDays(store: string, days: Days) {
  expect((await log({ store })).days.map((day) => day.date)).toEqual(Object.keys(days));
  for (const [day, text] of Object.entries(days)) {
    const { output } = await recompute({ store, date: day, output: scratch.path('dump'), format: 'csv' }, control);
    const found = fs.readFileSync(join(output, 'dump.csv'), 'utf8');
    if (found !== rebuilt.get(text)) expect(canonical(await parseCsv(found))).toEqual(canonical(await parseCsv(text)));
    rebuilt.set(text, found);
  }
}

interface Change {
  readonly command: Command;
  /** Null if the store is damaged until the command has mended it. */
  readonly before: Days | null;
  readonly after: Days;
  /** What a user runs on finding the commit made. By default the same command. */
  readonly followUp?: Command;
}

async function cutAtEveryStep({ dir, store: original }: { dir: string; store: string }, change: Change) {
  const { command, before, after, followUp = command } = change;
  const old = (await Store.open(original)).commit;
  const disk = new DiskModel(dir);
  await whileWatching(disk, () => command(original));

  const outcomes = new Set<boolean>();
  const folder = scratch.path('cut');
  const store = join(folder, 'bal.db');
  for (const { name, image, isAcknowledged } of disk.finish()) {
    fs.rmSync(folder, { recursive: true, force: true });
    writeImage(image, folder);
    try {
      const isNew = (await Store.open(store)).commit > old;
      outcomes.add(isNew);
      if (isNew || isAcknowledged) await expectDays(store, after);
      else if (before) await expectDays(store, before);
      if (isAcknowledged) expect(await verify({ store }, control)).toMatchObject({ problems: [], warnings: [] });

      await (isNew ? followUp : command)(store);
      expect((await Store.open(store)).commit).toBe(old + 1);
      expect(await verify({ store, deep: true }, control)).toMatchObject({ problems: [], warnings: [] });
      expect(fs.existsSync(join(store, '_staging'))).toBe(false);
    } catch (error) {
      throw new Error(`After a cut at ${name}: ${(error as Error).message}`, { cause: error });
    }
  }
  expect(outcomes).toEqual(new Set([false, true]));
}

const [A, B, C] = ['aaaaaaa', 'baaaaaa', 'bcaaaa'];

test('a first day', async () => {
  await cutAtEveryStep(workspace(), { command: add(date(1), dump(A)), before: {}, after: daysOf(A) });
});

test('a next day', async () => {
  const [before, after] = [daysOf(A, B), daysOf(A, B, 'ccccccccc')];
  await cutAtEveryStep(await storeOf(before), { command: add(date(3), after[date(3)]), before, after });
});

test('a correction', async () => {
  const [before, after] = [daysOf(A, B), daysOf(C, B)];
  await cutAtEveryStep(await storeOf(before), { command: add(date(1), dump(C), { replace: true }), before, after });
});

test('an undo', async () => {
  const [before, after] = [daysOf(A, B), daysOf(A)];
  const command: Command = (store) => undo({ store }, control);
  await cutAtEveryStep(await storeOf(before), { command, before, after, followUp: mend });
});

test('a prune', async () => {
  const [before, after] = [daysOf(A, B), { [date(2)]: dump(B) }];
  const command: Command = (store) => prune({ store, before: date(2) }, control);
  await cutAtEveryStep(await storeOf(before), { command, before, after });
});

test('a repair', async () => {
  const days = daysOf(A, B);
  const space = await storeOf(days);
  fs.writeFileSync(join(space.store, (await Store.open(space.store)).state!.files[0].path), 'damaged');
  await cutAtEveryStep(space, { command: mend, before: null, after: days });
});

test('the first write to a store of format 1', async () => {
  const released = join(ROOT, 'test/fixtures/released');
  const read = (name: string) => fs.readFileSync(join(released, 'dumps', name));
  const textOf = (day: number) =>
    day === 2
      ? gunzipSync(read(`${date(day)}.csv.gz`))
          .toString()
          .replace(/^[^;\n]+\n/m, '') // Its reject.
      : read(`${date(day)}.csv`).toString();
  const before = Object.fromEntries([1, 2, 3, 4, 5].map((day) => [date(day), textOf(day)]));
  const space = workspace();
  fs.cpSync(join(released, 'store'), space.store, { recursive: true });
  await cutAtEveryStep(space, {
    command: add(date(6), textOf(6), {}, control),
    before,
    after: { ...before, [date(6)]: textOf(6) },
  });
});

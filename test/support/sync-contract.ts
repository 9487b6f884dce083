import { cpSync } from 'node:fs';
import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { log } from '#capture';
import { sync } from '#connectors';
import { undo } from '#upkeep';
import { baliseError, baliseJson } from './cli';
import { add, control, rowsAt } from './engine';
import { startFreezing } from './freezing';
import { canonical, changesBetween, tableOf, type Row } from './oracle';
import { randomDays, randomSettings, SEED } from './random-days';
import { freePort } from './servers';
import { SECRET } from './services.js';
import { workspace, type Workspace } from './workspace';

/** One kind of target. Each name is a new, empty one. */
export interface TargetUnderTest {
  options(name: string): { target: string; table?: string };
  /** Its rows, as a user of the target would read them. */
  read(name: string): Promise<Row[]>;
  /** The same target on a port where nothing listens. */
  unreachable(port: number): { target: string; env?: Record<string, string> };
  /** Whether it holds some of the large sync's rows, or is about to: the moment to kill. */
  isMidway(name: string): Promise<boolean> | boolean;
  env?(): Record<string, string>;
  narrows?: boolean;
  runs?: number;
}

let names = 0;
const lastRows = async (space: Workspace) => ((await log(space)).days.length === 0 ? [] : rowsAt(space, 31));
const numbered = (rows: number, value: string) =>
  `id;value\n${Array.from({ length: rows }, (_, i) => `${i};${value}\n`).join('')}`;

/** What every target must do. */
export function syncContract({
  options,
  read,
  unreachable,
  isMidway,
  env = () => ({}),
  narrows = true,
  runs = 4,
}: TargetUnderTest) {
  function setUp() {
    const [space, name] = [workspace(), `target${names++}`];
    const { target, table } = options(name);
    return {
      space,
      name,
      send: (more = {}) => sync({ store: space.store, target, table, ...more }),
      args: ['sync', target, '--store', space.store, ...(table ? ['--table', table] : [])],
      expectLastDay: async () => expect(canonical(await read(name))).toEqual(canonical(await lastRows(space))),
    };
  }

  test('after random days, corrections, missed days and undos, it equals recompute', async () => {
    const step = fc.oneof(
      { weight: 5, arbitrary: fc.record({ day: fc.integer({ min: 2, max: 6 }), dump: fc.nat() }) },
      fc.constant('undo' as const),
    );
    const rounds = fc.array(fc.array(step, { minLength: 1, maxLength: 3 }), { minLength: 3, maxLength: 3 });
    const property = fc.asyncProperty(randomDays(), randomSettings, rounds, async (dumps, settings, rounds) => {
      const { space, send, expectLastDay } = setUp();
      await add(space, 1, dumps[0].csv, settings);
      await send();
      for (const steps of rounds) {
        const before = tableOf(await lastRows(space), settings.key, 'keep');
        for (const each of steps) {
          if (each !== 'undo')
            await add(space, each.day, dumps[each.dump % dumps.length].csv, { ...settings, replace: true });
          else if ((await log(space)).days.length > 1) await undo(space, control);
        }
        expect(await send()).toMatchObject({
          reloaded: false,
          ...changesBetween(before, tableOf(await lastRows(space), settings.key, 'keep')),
        });
        await expectLastDay();
      }
    });
    await fc.assert(property, { seed: SEED, numRuns: runs, endOnFailure: true });
  }, 300_000);

  test('loads, then sends nothing; counts on a dry run; follows a new key; and refuses another store', async () => {
    const { space, send, expectLastDay } = setUp();
    await add(space, 1, 'id;"a""; DROP TABLE x; --";geom;_id;a.b\n1;x;p;q;r\n2;y;;;\n');
    expect(await send()).toMatchObject({ from: null, to: '2025-01-01', inserts: 2, reloaded: true });
    expect(await send()).toMatchObject({ from: '2025-01-01', inserts: 0, updates: 0, deletes: 0, reloaded: false });
    await expectLastDay();
    await add(space, 2, 'code;id\nk;1\nl;\nm;\n', { rekey: true, key: ['code'] });
    expect(await send({ dryRun: true })).toMatchObject({ inserts: 3 });
    expect(await send()).toMatchObject({ from: '2025-01-01', to: '2025-01-02', inserts: 3, reloaded: true });
    await expectLastDay();
    expect(await send({ full: true })).toMatchObject({ inserts: 3, deletes: 0, reloaded: true });

    const other = workspace();
    await add(other, 1, 'id\n9\n');
    await expect(send({ store: other.store, full: true })).rejects.toMatchObject({ code: 'TARGET_REFUSED' });
    await expectLastDay();
  });

  test('refuses an older copy of its store', async () => {
    const { space, send } = setUp();
    await add(space, 1, numbered(2, 'a'));
    cpSync(space.store, space.path('older'), { recursive: true });
    await add(space, 2, numbered(2, 'b'));
    await send();
    await expect(send({ store: space.path('older') })).rejects.toMatchObject({ code: 'TARGET_REFUSED' });
  });

  if (narrows) {
    test('--group keeps some of a profile’s groups, however they are typed', async () => {
      const { space, name, send } = setUp();
      await add(space, 1, 'id;shop\na;x\nb;y\nc;z\n', { groupBy: ['shop'] });
      await expect(send({ department: '29' })).rejects.toMatchObject({ code: 'USAGE' });
      await send({ group: 'shop=x,y' });
      await add(space, 2, 'id;shop\na;z\nb;y\nc;x\n');
      expect(await send({ group: ['shop=y', 'Shop=x'] })).toMatchObject({ inserts: 1, deletes: 1, reloaded: false });
      expect(canonical(await read(name))).toEqual(
        canonical([
          { id: 'b', shop: 'y' },
          { id: 'c', shop: 'x' },
        ]),
      );
    });

    test('--department keeps one department, as rows move in and out of it', async () => {
      const { space, name, send } = setUp();
      await add(space, 1, 'id;commune_insee\na;2A004\nb;01001\nc;2A004\n');
      await send({ department: '2a' });
      await add(space, 2, 'id;commune_insee\na;01001\nb;2A004\nc;2A005\nd;01001\n');
      expect(await send({ department: '2A' })).toMatchObject({ inserts: 1, updates: 1, deletes: 1 });
      expect(canonical(await read(name))).toEqual(
        canonical([
          { id: 'b', commune_insee: '2A004' },
          { id: 'c', commune_insee: '2A005' },
        ]),
      );
    });
  }

  test('after kill -9 mid-sync, and an undo of what was being sent, the next sync brings it right', async () => {
    const { space, name, send, args, expectLastDay } = setUp();
    await add(space, 1, numbered(100, 'old'));
    await send();
    await add(space, 2, numbered(9000, 'new'));
    // The target is looked at before each thing that the sync sends. It sends its cursor only once its rows have been
    // taken, so it is always caught between the two.
    const run = startFreezing('before-send', args, { env: env() });
    try {
      while ((await run.frozen()) && !(await isMidway(name))) run.child.kill('SIGCONT');
    } finally {
      run.child.kill('SIGKILL');
    }
    expect(await run.ended).toMatchObject({ code: null, signal: 'SIGKILL' });
    expect(await send({ dryRun: true })).toMatchObject({ from: '2025-01-01', to: '2025-01-02' });
    await undo(space, control);
    await add(space, 2, numbered(120, 'other'));
    await baliseJson(args, { env: env() });
    await expectLastDay();
  });

  test('a server that is down gives exit 1, and no password', async () => {
    const { space } = setUp();
    await add(space, 1, numbered(1, 'a'));
    const down = unreachable(await freePort());
    const error = await baliseError(['sync', down.target, '--store', space.store], { env: { ...env(), ...down.env } });
    expect(error).toMatchObject({ exit: 1, code: 'SERVICE', message: expect.stringContaining('ECONNREFUSED') });
    expect(JSON.stringify(error)).not.toContain(SECRET);
  });
}

import { cpSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { beforeAll, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { integrate, log } from '#capture';
import { uniqueName } from '#core';
import { recompute } from '#query';
import { withWriter } from '#runtime';
import { parquetFilesOf, Store, Writer } from '#store';
import { verify } from '#upkeep';
import { BALISE, baliseError, makeDays, start, startBalise } from '../support/cli';
import { control, digestOf } from '../support/engine';
import { query } from '../support/oracle';
import { SEED } from '../support/random-days';
import { filesUnder, ROOT, workspace, type Workspace } from '../support/workspace';

const seed = workspace();
let days: Awaited<ReturnType<typeof makeDays>>;
/** The state digest and DuckDB's own checksum of the rows, before and after the second day. */
const known: { digest?: string; checksum: unknown }[] = [];

const checksumOf = (folder: string) => query(`SELECT sum(hash(t))::VARCHAR FROM '${folder}/*.parquet' t`);
const secondDay = (store: string) => ({ store, date: days[1].date, sources: [days[1].file] });
const command = ({ store }: Workspace) => ['integrate', days[1].date, days[1].file, '--store', store, '--workers', '1'];

function copy() {
  const space = workspace();
  cpSync(seed.store, space.store, { recursive: true });
  return space;
}

beforeAll(async () => {
  days = await makeDays(seed.path('days'), 7000, 2);
  await integrate({ store: seed.store, date: days[0].date, sources: [days[0].file] }, control);
  const { store } = copy();
  await integrate(secondDay(store), control);
  for (const each of [seed.store, store])
    known.push({ digest: await digestOf(each), checksum: await checksumOf(`${each}/bal_latest`) });
});

/** Expects the old day or the new one, whole, and a rerun that leaves nothing over. Returns which it was. */
async function expectRecovery({ store, path }: Workspace) {
  const survivor = (await log({ store })).days.length - 1;
  const { output } = await recompute({ store, date: days[1].date, output: path('dump') }, control);
  expect({ digest: await digestOf(store), checksum: await checksumOf(output) }).toEqual(known[survivor]);
  if (existsSync(`${store}/bal_latest`))
    expect(known.map(({ checksum }) => checksum)).toContainEqual(await checksumOf(`${store}/bal_latest`));

  expect(await integrate(secondDay(store), control)).toMatchObject(days[1].counts);
  expect(await verify({ store, deep: true }, control)).toMatchObject({ problems: [] });
  const opened = await Store.open(store);
  const named = (await opened.mapDays(opened.calendar, parquetFilesOf)).flat().map(({ path }) => path);
  const found = filesUnder(`${store}/_data/changes`).filter((name) => !name.startsWith('_delta_log'));
  expect(found.map((name) => `_data/changes/${name}`)).toEqual(named.sort());
  expect(existsSync(`${store}/_staging`)).toBe(false);
  return survivor;
}

// A kill at every step is among the cuts of power-cuts.test.ts.
test('a full disk at every step of a commit leaves the old day or the new one', async () => {
  const survivors = new Set();
  for (let step = 1; ; step++) {
    const space = copy();
    const args = ['--import', join(ROOT, 'test/support/fail-at-step.js'), BALISE, ...command(space)];
    const { code, stderr } = await start(process.execPath, args, { env: { FAIL_AT_STEP: `${step}` } }).ended;
    if (code === 0 && !stderr.includes('ENOSPC')) break;
    const survivor = await expectRecovery(space);
    expect({ code, stderr }).toMatchObject(
      survivor === 0 ? { code: 1, stderr: expect.stringContaining('disk space') } : { code: 0 },
    );
    survivors.add(survivor);
  }
  expect(survivors).toEqual(new Set([0, 1]));
}, 400_000);

test('a task that cannot write its file fails the day cleanly', async () => {
  const space = copy();
  const { code, stderr } = await start('sh', [
    '-c',
    'ulimit -f 100; exec "$@"',
    'sh',
    process.execPath,
    BALISE,
    ...command(space),
  ]).ended;
  expect({ code, stderr }).toMatchObject({ code: 1, stderr: expect.stringContaining('disk space') });
  expect(await expectRecovery(space)).toBe(0);
});

const KILLS = Number(process.env.BALISE_TEST_KILLS ?? 10);

test(
  `${KILLS} kill -9 at random moments each leave the old day or the new one`,
  async () => {
    const began = performance.now();
    await startBalise(command(copy())).ended;
    const duration = performance.now() - began;
    for (const percent of fc.sample(fc.noBias(fc.integer({ min: 20, max: 105 })), { seed: SEED, numRuns: KILLS })) {
      const space = copy();
      const run = startBalise(command(space));
      await sleep((duration * percent) / 100);
      run.child.kill('SIGKILL');
      await run.ended;
      await expectRecovery(space);
    }
  },
  20_000 * KILLS,
);

test('a second writer is turned away, and loses the race even if the lock fails', async () => {
  const space = copy();
  await withWriter(space, control, async (job, writer) => {
    expect(await baliseError(command(space))).toMatchObject({ exit: 1, code: 'STORE_BUSY' });
    const stale = writer.store;
    await writer.commit({ kind: 'repair', days: [], state: stale.state });
    const rival = new Writer(stale, uniqueName(), job.run);
    await expect(rival.commit({ kind: 'undo', days: [], removed: [days[0].date], state: null })).rejects.toMatchObject({
      code: 'STORE_BUSY',
    });
  });
  expect((await Store.open(space.store)).calendar).toHaveLength(1);
  const racers = await Promise.all([1, 2, 3].map(() => startBalise(command(space)).ended));
  expect(racers.map(({ code }) => code)).toContain(0);
  expect(await expectRecovery(space)).toBe(1);
});

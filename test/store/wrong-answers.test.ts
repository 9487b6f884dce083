// No job gives rows from a damaged file, and none calls a sound store damaged.
import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import pg from 'pg';
import { diff, recompute, sql } from '#query';
import { repair, undo, verify } from '#upkeep';
import { balise, baliseError, baliseJson, startBalise } from '../support/cli';
import { ready } from '../support/cluster';
import { add, control, rowsAt } from '../support/engine';
import { startFreezing } from '../support/freezing';
import { canonical, parseCsv, query, readParquet, type Row } from '../support/oracle';
import { bucketOf } from '../support/s3-client';
import { describeWith, program } from '../support/servers';
import { startKafka, startMinio, startPostgres } from '../support/services.js';
import { date, filesUnder, snapshot, workspace, type Workspace } from '../support/workspace';

const DAMAGED = { exitCode: 1, code: 'STORE_DAMAGED' };

const compare = (before: string, after: string, options = {}) => diff({ before, after, ...options }, control);
const AVOIDED = { findings: [{ code: 'damage-avoided' }] };
const SAME = { inserts: 0, updates: 0, deletes: 0 };

async function expectSound({ store }: Workspace, deep = true) {
  expect(await verify({ store, deep }, control)).toMatchObject({ problems: [] });
}

/** Makes a store of these days once. Gives what copies it, hard links included. */
function storeOf(days: string[], options = {}) {
  const seed = workspace();
  beforeAll(async () => {
    for (const [i, csv] of days.entries()) await add(seed, i + 1, csv, options);
  });
  return () => {
    const space = workspace();
    execFileSync('cp', ['-a', seed.store, space.store]);
    return space;
  };
}

const parquetIn = (folder: string) =>
  filesUnder(folder)
    .filter((name) => name.endsWith('.parquet') && !name.includes('_delta_log'))
    .map((name) => join(folder, name));
const rowFile = ({ store }: Workspace) => parquetIn(join(store, '_data/rows'))[0];
const changeFile = ({ store }: Workspace, commit: number) =>
  parquetIn(join(store, '_data/changes')).find((path) => path.includes(`/${String(commit).padStart(12, '0')}-`))!;

/** Flips one bit of a value, so that the file still decodes: Alice becomes Elice. Its hard links change with it. */
function misspell(path: string, value = 'Alice') {
  const bytes = readFileSync(path);
  expect(bytes.includes(value)).toBe(true);
  bytes[bytes.indexOf(value)] ^= 4;
  writeFileSync(path, bytes);
}

function flipBit(path: string) {
  const bytes = readFileSync(path);
  bytes[20] ^= 1;
  writeFileSync(path, bytes);
}

/** Removes a file under all its names, so that no copy is left. */
function lose({ store }: Workspace, path: string) {
  const { ino } = statSync(path);
  for (const each of parquetIn(store)) if (statSync(each).ino === ino) rmSync(each);
}

async function expectRows(rows: Row[], csv: string) {
  expect(canonical(rows)).toEqual(canonical(await parseCsv(csv)));
}

describe('a damaged file gives no rows of its own', () => {
  const OWNERS = 'id;owner\n1;Alice\n2;Bob\n';
  const DAY_FOLDER = `bal.db/bal_diff/day=${date(1)}`;
  const copy = storeOf([OWNERS]);

  test.each([
    ['snapshot', rowFile],
    ['changes', (space: Workspace) => changeFile(space, 1)],
  ])('sql over %s does without a flipped or missing file', async (view, fileOf) => {
    const space = copy();
    const ask = () => sql({ store: space.store, query: `SELECT owner FROM ${view} ORDER BY id` }, control);
    expect(await ask()).toMatchObject({ rows: [['Alice'], ['Bob']] });
    for (const damage of [misspell, (path: string) => lose(space, path)]) {
      damage(fileOf(space));
      expect(await ask()).toMatchObject({ rows: [['Alice'], ['Bob']], ...AVOIDED });
    }
  });

  test('sql fails once no sound file is left', async () => {
    const space = copy();
    for (const path of [rowFile(space), changeFile(space, 1)]) misspell(path);
    for (const view of ['snapshot', 'changes'])
      expect(await baliseError(['sql', `FROM ${view}`], { cwd: space.dir })).toMatchObject({
        exit: 1,
        code: DAMAGED.code,
      });
  });

  test('diff does without a flipped bit in bal_latest, on either side, unless that very file is named', async () => {
    const space = copy();
    const [stored, dump] = [space.path('bal.db/bal_latest'), space.write(OWNERS)];
    misspell(rowFile(space));
    expect(await compare(stored, dump)).toMatchObject({ ...SAME, ...AVOIDED });
    expect(await compare(dump, stored)).toMatchObject({ ...SAME, ...AVOIDED });
    await expect(compare(parquetIn(stored)[0], dump)).rejects.toMatchObject(DAMAGED);
  });

  test('diff does without a flipped bit in a day of bal_diff', async () => {
    const space = copy();
    const ask = () => compare(space.path(DAY_FOLDER), copy().path(DAY_FOLDER), { key: ['id'] });
    expect(await ask()).toMatchObject(SAME);
    misspell(changeFile(space, 1));
    expect(await ask()).toMatchObject({ ...SAME, ...AVOIDED });
  });

  test('diff does without a file that bal_latest lacks', async () => {
    const space = workspace();
    const csv = `id\n${Array.from({ length: 12_000 }, (_, i) => `${i}\n`).join('')}`;
    await add(space, 1, csv);
    expect(parquetIn(space.path('bal.db/bal_latest')).length).toBeGreaterThan(1);
    lose(space, rowFile(space));
    expect(await compare(space.path('bal.db/bal_latest'), space.write(csv))).toMatchObject({ ...SAME, ...AVOIDED });
  });

  test('diff refuses a flipped bit in an output of recompute', async () => {
    const space = copy();
    const { output } = await recompute({ store: space.store, date: date(1), output: space.path('out') }, control);
    const ask = () => compare(output, space.write(OWNERS));
    expect(await ask()).toMatchObject(SAME);
    misspell(parquetIn(output)[0]);
    await expect(ask()).rejects.toMatchObject({ exitCode: 3, code: 'SOURCE_UNREADABLE' });
  });

  test.each([
    ['a flipped bit', (space: Workspace) => misspell(rowFile(space))],
    ['a missing file', (space: Workspace) => lose(space, rowFile(space))],
  ])('the console’s search does without %s', async (_, damage) => {
    const space = copy();
    damage(space);
    const { output } = await ready(startBalise(['serve', '--port', '0'], { cwd: space.dir }), 'console ready');
    const response = await fetch(`${/"url":"(.*?)"/.exec(output.stderr)![1]}/api/addresses?q=lice`);
    expect(await response.json()).toMatchObject({ addresses: [{ row: { owner: 'Alice' } }] });
  });
});

describe('a new rule for duplicates applies to rows that have not changed', () => {
  const ALL = 'id;v\n1;a\n1;b\n2;c\n';
  const FIRSTS = 'id;v\n1;a\n2;c\n';

  // A day stored under `error` cannot have had the repeated key, which then comes on the second day.
  const storedUnder: Record<string, () => Workspace> = {
    first: storeOf([ALL], { duplicates: 'first' }),
    keep: storeOf([ALL], { duplicates: 'keep' }),
    error: storeOf([FIRSTS], { duplicates: 'error' }),
  };

  test.each([
    ['first', 'keep', { rows: 3, updates: 1 }, ALL],
    ['keep', 'first', { rows: 2, updates: 1 }, FIRSTS],
    ['error', 'keep', { rows: 3, updates: 1 }, ALL],
    ['error', 'first', { rows: 2, updates: 0 }, FIRSTS],
  ])('from %s to %s, the day is stored under the new rule', async (before, after, counts, rows) => {
    const space = storedUnder[before]();
    expect(await add(space, 2, ALL, { duplicates: after })).toMatchObject({
      ...counts,
      inserts: 0,
      deletes: 0,
      duplicates: 1,
    });
    await expectRows(await readParquet(join(space.store, 'bal_latest')), rows);
    await expectSound(space);
  });

  test.each(['first', 'keep'])('from %s to error, the repeated key is refused', async (before) => {
    const space = storedUnder[before]();
    const log = snapshot(join(space.store, '_log'));
    await expect(add(space, 2, ALL, { duplicates: 'error' })).rejects.toMatchObject({
      exitCode: 3,
      code: 'DUPLICATE_KEY',
    });
    expect(snapshot(join(space.store, '_log'))).toEqual(log);
  });
});

/** Each day changes every row, so that it shares no row file with the day before. */
const everyRowChanged = (day: number) => `id;v\n1;a${day}\n2;b${day}\n`;

/** Runs a command on a store of two days, and commits more days while it is frozen. Gives its result. */
async function outliving(space: Workspace, commits: number, ...args: string[]) {
  const reader = startFreezing('once-open', [...args, '--json'], { cwd: space.dir });
  try {
    await reader.frozen();
    for (let day = 3; day < 3 + commits; day++) await add(space, day, everyRowChanged(day));
  } finally {
    reader.child.kill('SIGCONT');
  }
  const { code, stdout } = await reader.ended;
  const result = JSON.parse(stdout);
  expect({ code, error: result.error }).toEqual({ code: 0 });
  return result;
}

describe('a reader gives the day that it began with', () => {
  const copy = storeOf([1, 2].map(everyRowChanged));

  test('recompute to Parquet, after two commits', async () => {
    const space = copy();
    expect(await outliving(space, 2, 'recompute', date(31), 'out')).toMatchObject({ date: date(2), rows: 2 });
    await expectRows(await readParquet(space.path('out')), everyRowChanged(2));
  });

  test('recompute to CSV, after three commits', async () => {
    const space = copy();
    await outliving(space, 3, 'recompute', date(31), 'out', '--format', 'csv');
    expect(readFileSync(space.path('out/dump.csv'), 'utf8')).toBe(everyRowChanged(2));
  });

  test('sql, after two commits', async () => {
    const { rows } = await outliving(copy(), 2, 'sql', 'SELECT v FROM snapshot ORDER BY id');
    expect(rows).toEqual([['a2'], ['b2']]);
  });
});

interface Target {
  /** The command that syncs to a target of that name. */
  sync(name: string): string[];
  read(name: string): Promise<Row[]>;
}

/** These run at once, as a sync to Kafka spends three seconds waiting to join a group. */
function syncsPastMendedChanges({ sync, read }: Target) {
  const send = ({ dir }: Workspace, name: string) => baliseJson(sync(name), { cwd: dir });
  const DAYS = ['id;v\n1;a\n2;b\n3;c\n', 'id;v\n1;a\n2;B\n4;d\n5;e\n'];
  const SECOND_DAY = { from: date(1), to: date(2), inserts: 2, updates: 1, deletes: 1, reloaded: false };
  const copy = storeOf([DAYS[0]]);
  let targets = 0;

  /** The target holds day 1, and the changes of day 2 are damaged. */
  async function setUp() {
    const [space, name] = [copy(), `mended${targets++}`];
    await send(space, name);
    await add(space, 2, DAYS[1]);
    flipBit(changeFile(space, 2));
    return { space, name };
  }

  test.concurrent.each([
    ['repair', ({ store }: Workspace) => repair({ store }, control)],
    ['integrate --replace of the same rows', (space: Workspace) => add(space, 2, DAYS[1], { replace: true })],
  ])('sync sends a day’s changes once %s has mended them', async (_, mend) => {
    const { space, name } = await setUp();
    await mend(space);
    await expectSound(space, false);
    expect(await send(space, name)).toMatchObject(SECOND_DAY);
    await expectRows(await read(name), DAYS[1]);
  });

  test.concurrent('sync does without the damaged file, and has nothing more to send after repair', async () => {
    const { space, name } = await setUp();
    expect(await send(space, name)).toMatchObject({ ...SECOND_DAY, ...AVOIDED });
    await repair({ store: space.store }, control);
    expect(await send(space, name)).toMatchObject({ ...SAME, reloaded: false });
    await expectRows(await read(name), DAYS[1]);
  });

  test.concurrent('sync sends nothing of a day that was repaired, then undone', async () => {
    const { space, name } = await setUp();
    await repair({ store: space.store }, control);
    await undo({ store: space.store }, control);
    expect(await send(space, name)).toMatchObject({
      to: date(1),
      inserts: 0,
      updates: 0,
      deletes: 0,
      reloaded: false,
    });
    await expectRows(await read(name), DAYS[0]);
  });
}

describeWith('initdb')('to PostgreSQL', () => {
  let server: Awaited<ReturnType<typeof startPostgres>>;
  let db: pg.Client;
  beforeAll(async () => {
    server = await startPostgres(program('initdb'));
    await (db = new pg.Client(server.url)).connect();
  });
  afterAll(() => db.end().then(server.stop));

  const sync = (name: string) => ['sync', server.url, '--table', name];
  const read = async (name: string) => (await db.query(`SELECT id, v FROM ${name}`)).rows;
  const copy = storeOf([1, 2].map(everyRowChanged));

  syncsPastMendedChanges({ sync, read });

  test('sync --full that outlives three commits loads the day that it began with, and the next goes on from it', async () => {
    const space = copy();
    expect(await outliving(space, 3, ...sync('slow'), '--full')).toMatchObject({
      to: date(2),
      inserts: 2,
    });
    await expectRows(await read('slow'), everyRowChanged(2));
    expect(await baliseJson(sync('slow'), { cwd: space.dir })).toMatchObject({
      from: date(2),
      updates: 2,
      reloaded: false,
    });
    await expectRows(await read('slow'), everyRowChanged(5));
  });
});

describeWith('kcat')('to Kafka', () => {
  let kafka: Awaited<ReturnType<typeof startKafka>>;
  beforeAll(async () => {
    kafka = await startKafka(program('kcat'));
  });
  afterAll(() => kafka.stop());

  syncsPastMendedChanges({
    sync: (name) => ['sync', `kafka://${kafka.broker}/${name}`],
    read: async (name) =>
      [...new Map(kafka.read(name).map(({ key, value }) => [key, value.after])).values()].filter((row) => row !== null),
  });
});

describe('repair reads the later changes backwards from the live table', () => {
  // Rows come, go and return; a value is emptied; one column is added and another dropped.
  const DAYS = [
    'id;v;old\n1;a;x\n2;b;y\n3;c;\n',
    'id;v;old\n1;A;x\n2;b;y\n4;d;z\n',
    'id;v;old;new\n1;;x;n\n3;C;;\n4;d;z;\n',
    'id;v;new\n1;a;n\n3;C;m\n5;e;\n',
  ];
  const copy = storeOf(DAYS);

  test.each([
    ['the first day’s damaged changes', 1, (_: Workspace, path: string) => flipBit(path)],
    ['a middle day’s damaged changes', 2, (_: Workspace, path: string) => flipBit(path)],
    ['a middle day’s missing changes', 3, lose],
  ])('and so rebuilds %s', async (_, day, damage) => {
    const space = copy();
    const changes = () => query(`FROM '${space.store}/bal_diff/day=${date(day)}/part-*.parquet'`);
    const before = await changes();
    damage(space, changeFile(space, day));
    expect(await repair({ store: space.store }, control)).toMatchObject({ lost: [] });
    expect(await changes()).toEqual(before);
    await expectSound(space);
    await expectRows(await rowsAt(space, day), DAYS[day - 1]);
  });
});

describeWith('minio')('a store named by a URL is never a local folder', () => {
  const DAY = 'id;v\n1;a\n';
  let minio: Awaited<ReturnType<typeof startMinio>>;
  beforeAll(async () => {
    minio = await startMinio(program('minio'), ['stores']);
  });
  afterAll(() => minio.stop());

  test.each([
    ['--store', 'flag', ['--store', 's3://stores/flag'], {}],
    ['BALISE_STORE', 'variable', [], { BALISE_STORE: 's3://stores/variable' }],
  ])('s3:// in %s is a store in that bucket', async (_, prefix, flags, variables) => {
    const [here, elsewhere] = [workspace(), workspace()];
    const env = { ...minio.env, ...variables };
    await baliseJson(['integrate', date(1), elsewhere.write(DAY), ...flags], { cwd: here.dir, env });
    expect(readdirSync(here.dir)).toEqual([]);
    expect(await bucketOf(minio, 'stores').keys(`${prefix}/_log/`)).toContain(`${prefix}/_log/000000000001.json`);
    expect(await baliseJson(['sql', 'FROM snapshot', ...flags], { cwd: elsewhere.dir, env })).toMatchObject({
      rows: [['1', 'a']],
    });
  });

  test.each(['gs', 'http'])('%s:// is wrong usage for a writer, and gs:// for a reader too', async (scheme) => {
    const here = workspace();
    const store = `${scheme}://${new URL(minio.url).host}/stores/other`;
    for (const args of [['integrate', date(1), workspace().write(DAY)], ['log']]) {
      const error = await baliseError([...args, '--store', store], { cwd: here.dir, env: minio.env });
      // A reader asks the web server, which here forbids it.
      const isAsked = scheme === 'http' && args[0] === 'log';
      expect(error).toMatchObject(isAsked ? { exit: 1, code: 'SERVICE' } : { exit: 2, code: 'USAGE' });
    }
    expect(readdirSync(here.dir)).toEqual([]);
  });

  test('log says that no store is at an empty prefix', async () => {
    const store = 's3://stores/mistyped';
    const { code, stderr } = await balise(['log', '--store', store], { cwd: workspace().dir, env: minio.env });
    expect({ code, stderr }).toEqual({ code: 0, stderr: expect.stringMatching(/no store/i) });
    expect(stderr).toContain(store);
  });
});

test('log says that no store is at a mistyped path, lists no days and makes nothing', async () => {
  const store = workspace().path('mistyped.db');
  const { code, stderr } = await balise(['log', '--store', store]);
  expect({ code, stderr }).toEqual({ code: 0, stderr: expect.stringMatching(/no store/i) });
  expect(stderr).toContain(store);
  expect(await baliseJson(['log', '--store', store])).toMatchObject({ days: [] });
  expect(existsSync(store)).toBe(false);
});

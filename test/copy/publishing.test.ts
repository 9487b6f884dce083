import { cpSync, existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { afterAll, afterEach, beforeAll, describe, expect, test } from '@jest/globals';
import { log } from '#capture';
import { follow, publish, restore, sync } from '#connectors';
import { sha256 } from '#core';
import { changes, history, report, search, sql } from '#query';
import { seal, Store, unseal } from '#store';
import { prune, repair, undo, verify } from '#upkeep';
import { baliseJson } from '../support/cli';
import { add, control, digestOf, rowsAt } from '../support/engine';
import { startMeddler } from '../support/meddler';
import { query } from '../support/oracle';
import { describeWith, program } from '../support/servers';
import { startMinio, startNginx } from '../support/services.js';
import { date, filesUnder, snapshot, workspace } from '../support/workspace';

const HEADER = 'cle_interop;commune_insee;commune_nom;voie_nom;numero\n';
const TOWNS = { 29019: 'Brest', 35238: 'Rennes', 56260: 'Vannes' };
const small = { ...control, sizes: { fileRows: 16, rangeBytes: 1 << 20 } };

/** Forty addresses in each of three departments. On each day, one more of each has a new street. */
const dumpOf = (day: number) =>
  HEADER +
  Object.entries(TOWNS)
    .flatMap(([code, name]) =>
      Array.from(
        { length: 40 },
        (_, i) =>
          `${code}_a_${100 + i};${code};${name};Rue ${name} ${i < day ? 'neuve' : 'vieille'};${i === 35 ? 350 : i}\n`,
      ),
    )
    .join('');

async function published(days = 3, options = {}) {
  const space = workspace();
  for (let day = 1; day <= days; day++) await add(space, day, dumpOf(day));
  const target = space.path('site');
  const again = (more = {}) => publish({ store: space.store, target, ...options, ...more }, small);
  await again();
  return { space, target, again, copy: space.path('copy.db') };
}

const datesOf = async (store: string) => (await log({ store })).days.map((day) => Number(day.date.slice(-2)));

/** Every byte of a folder, then all that its Parquet files hold once decoded. */
async function allTextOf(folder: string) {
  const texts = [];
  for (const name of filesUnder(folder)) {
    texts.push(name, readFileSync(`${folder}/${name}`, 'utf8'));
    if (name.endsWith('.parquet')) texts.push(JSON.stringify(await query(`FROM read_parquet('${folder}/${name}')`)));
  }
  // Checksums, ids and times may spell any number.
  return texts.join('\n').replace(/[0-9a-f]{16,}|[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}/g, '');
}

describe('a publication', () => {
  test.each([{ department: '29' }, { commune: '29019' }])(
    'under %j holds nothing of the other groups, nor of the dumps',
    async (filter) => {
      const space = workspace();
      const transform = "SELECT *, md5(numero || 'pepper') AS mask FROM dump";
      const moved = (dump: string) =>
        dump.replace('29019_a_139;29019;Brest;Rue Brest vieille', '29019_a_139;35238;Rennes;Rue Rennes');
      const days = [
        [`${moved(dumpOf(1))}29019_a_101;56260;Vannes;Rue Vannes;1\n`, { transform }],
        [`${dumpOf(2)}29019_rejected;a bad line\n`, { maxBadRows: 1 }],
        [moved(dumpOf(3)), {}],
        [dumpOf(4).replaceAll('Brest neuve', 'withdrawn'), {}],
      ] as const;
      const target = space.path('site');
      for (const [i, [dump, options]] of days.entries()) {
        await add(space, i + 1, dump, options);
        await publish({ store: space.store, target, ...filter }, small);
      }
      await add(space, 4, dumpOf(4), { replace: true });
      await publish({ store: space.store, target, ...filter }, small);
      const text = await allTextOf(target);
      expect(text).toContain('Rue Brest neuve');
      expect(
        text.match(
          /.{0,30}(35238|56260|Rennes|Vannes|"35"|"56"|pepper|rejected;|bad line|withdrawn|file-\d|balise-test).{0,30}/gs,
        ),
      ).toBeNull();
      expect((await log({ store: target })).days).toMatchObject([
        { rows: 39 },
        { inserts: 1, updates: 1 },
        { deletes: 1 },
        { rows: 40 },
      ]);
    },
  );

  test('changes no file but its pointer and its page, and has no public folders', async () => {
    const { space, target, again } = await published();
    const before = snapshot(target);
    expect(await again()).toMatchObject({ from: date(3), to: date(3), days: [], bytes: 0 });
    expect(snapshot(target)).toEqual(before);
    await add(space, 2, dumpOf(9), { replace: true });
    await add(space, 4, dumpOf(4));
    await again();
    const [was, is] = [before, snapshot(target)].map(
      (each) => new Map(Array.isArray(each) ? each : Object.entries(each)),
    );
    expect([...is.keys()].filter((name) => was.has(name) && was.get(name) !== is.get(name)).sort()).toEqual([
      '_published',
      'index.html',
    ]);
    expect(filesUnder(target).filter((name) => /^bal_|_delta_log|_staging/.test(name))).toEqual([]);
    expect(await repair({ store: target }, control)).toMatchObject({ repaired: [], lost: [] });
  });

  test('goes on after every day has been undone', async () => {
    const { space, again } = await published(1, { department: '56,29' });
    await undo({ store: space.store }, control);
    expect(await again()).toMatchObject({ to: null, removed: [date(1)] });
    await add(space, 2, dumpOf(2));
    expect((await again()).days).toMatchObject([{ rows: 80 }]);
  });

  test('has a page in both languages, in which the data’s text stays text', async () => {
    const space = workspace();
    await add(space, 1, 'id,<b>\n1,<script>\n', { groupBy: ['<b>'] });
    await publish({ store: space.store, target: space.path('site') }, control);
    const page = readFileSync(space.path('site/index.html'), 'utf8');
    for (const text of ['Daily changes', 'Changements quotidiens', 'balise follow', `<td>${date(1)}`])
      expect(page).toContain(text);
    expect(page.match(/<b>|<script>/g)).toEqual(['<script>']);
  });

  test('is never widened, written among other files, taken for a backup, or given days by hand', async () => {
    const { space, target, copy } = await published(1, { department: '29' });
    const refusal = (work: Promise<unknown>) => work.catch(({ code }) => code);
    expect(await refusal(publish({ store: space.store, target }, control))).toBe('TARGET_REFUSED');
    space.write('x', 'www/page.txt');
    expect(await refusal(publish({ store: space.store, target: space.path('www') }, control))).toBe('TARGET_REFUSED');
    expect(await refusal(sync({ store: space.store, target }, control))).toBe('TARGET_REFUSED');
    expect(await refusal(restore({ url: target, store: copy }, control))).toBe('USAGE');
    expect(await refusal(add({ ...space, store: target }, 2, dumpOf(2)))).toBe('USAGE');
    expect(await refusal(follow({ url: target, store: space.store }, control))).toBe('OUTPUT_REFUSED');
    expect(await refusal(follow({ url: target, store: copy, department: '35' }, control))).toBe('USAGE');
    expect(await refusal(follow({ url: target, store: copy, commune: '29019' }, control))).toBe('USAGE');
    expect(existsSync(copy)).toBe(false);
  });

  test('of a store that has gone back is refused, until --full takes back the difference for its followers too', async () => {
    const { space, target, again, copy } = await published(2);
    cpSync(space.store, space.path('old'), { recursive: true });
    await add(space, 3, dumpOf(3));
    await add(space, 4, dumpOf(4));
    await again();
    await follow({ url: target, store: copy }, control);
    rmSync(space.store, { recursive: true });
    cpSync(space.path('old'), space.store, { recursive: true });
    await expect(again()).rejects.toMatchObject({ code: 'TARGET_REFUSED', hint: expect.stringContaining('--full') });
    await add(space, 3, dumpOf(7));
    await expect(again()).rejects.toMatchObject({ code: 'TARGET_REFUSED' });
    expect(await again({ full: true })).toMatchObject({ to: date(3), removed: [date(4)] });
    await add(space, 5, dumpOf(5));
    await again();
    expect(await follow({ store: copy }, control)).toMatchObject({
      digest: await digestOf(space.store),
      removed: [date(4)],
    });
  });
});

describe('a follower', () => {
  test('keeps what its publisher prunes, and does not fetch the new first day again', async () => {
    const { space, target, again, copy } = await published(3);
    const first = await follow({ url: target, store: copy }, control);
    await prune({ store: space.store, before: date(3) }, control);
    await again();
    const next = await follow({ store: copy }, control);
    expect([await datesOf(target), await datesOf(copy), next.days]).toEqual([[3], [1, 2, 3], []]);
    expect(next.bytes).toBeLessThan(first.bytes / 10);
  });

  test('that has missed pruned days measures the next from its own last', async () => {
    const { space, target, again, copy } = await published(1);
    await follow({ url: target, store: copy, department: '29' }, control);
    for (const day of [2, 3]) await add(space, day, dumpOf(day));
    await prune({ store: space.store, before: date(3) }, control);
    await again();
    expect((await follow({ store: copy }, control)).days).toMatchObject([{ date: date(3), inserts: 0, updates: 2 }]);
  });

  test('that has pruned its own history takes a correction of its first day', async () => {
    const { space, target, again, copy } = await published(3);
    await follow({ url: target, store: copy }, control);
    await prune({ store: copy, before: date(3) }, control);
    await add(space, 3, dumpOf(9), { replace: true });
    await again();
    expect(await follow({ store: copy }, control)).toMatchObject({ digest: await digestOf(space.store) });
    expect(await verify({ store: copy, deep: true }, control)).toMatchObject({ problems: [] });
  });

  test('takes the delete of a repeated key on the day that keys stop repeating', async () => {
    const space = workspace();
    await add(space, 1, 'id,v\n1,a\n1,b\n2,c\n', { duplicates: 'keep' });
    await add(space, 2, 'id,v\n2,c\n', { duplicates: 'first' });
    expect((await follow({ url: space.store, store: space.path('copy.db') }, control)).days).toMatchObject([
      { rows: 3 },
      { rows: 1, deletes: 1 },
    ]);
  });

  test('whose only day is undone goes back for the day before', async () => {
    const { space, target, again, copy } = await published(3);
    await follow({ url: target, store: copy }, control);
    await prune({ store: copy, before: date(3) }, control);
    await undo({ store: space.store }, control);
    await again();
    expect(await follow({ store: copy }, control)).toMatchObject({ to: date(2), digest: await digestOf(space.store) });
    expect(await verify({ store: copy, deep: true }, control)).toMatchObject({ problems: [] });
  });

  test('refuses a day that has lost the column of its filter', async () => {
    const space = workspace();
    await add(space, 1, 'id,g\n1,a\n', { groupBy: ['g'] });
    const store = space.path('copy.db');
    await follow({ url: space.store, store, group: 'g=a' }, control);
    await add(space, 2, 'id,region\n1,a\n', { groupBy: ['region'] });
    await expect(follow({ store }, control)).rejects.toMatchObject({ code: 'BAD_HEADER' });
    await add(space, 2, 'id,region\n1,a\n', { groupBy: ['g'], rename: ['region=g'], replace: true });
    expect((await follow({ store }, control)).days).toMatchObject([{ rows: 1, deletes: 0 }]);
  });

  test.each([/parquet$/, /(0002-.*|rows.*)\.parquet$/])(
    'and its publication take again, with --full, the days that they lose with %s',
    async (lost) => {
      const { space, target, again, copy } = await published(3);
      await follow({ url: target, store: copy }, control);
      for (const store of [target, copy])
        for (const name of filesUnder(`${store}/_data`).filter((each) => lost.test(each)))
          rmSync(`${store}/_data/${name}`);
      await again({ full: true });
      await follow({ store: copy, full: true }, control);
      await follow({ url: target, store: space.path('new.db') }, control);
      for (const store of [target, copy, space.path('new.db')]) {
        expect(await verify({ store, deep: true }, control)).toMatchObject({ problems: [] });
        expect(await rowsAt({ ...space, store }, 2)).toEqual(await rowsAt(space, 2));
      }
    },
  );

  test('refuses another chain and another store by name, and takes an earlier commit for nothing new', async () => {
    const { space, target, again, copy } = await published(2);
    const [old, fork] = ['old', 'fork'].map((name) => space.path(name));
    for (const folder of [old, fork]) cpSync(target, folder, { recursive: true });
    await add(space, 3, dumpOf(3));
    await again();
    await follow({ url: target, store: copy }, control);
    expect(await follow({ url: old, store: copy }, control)).toMatchObject({
      to: date(3),
      days: [],
      findings: [{ code: 'origin-stale' }],
    });
    const refused = (url: string, commit: number) =>
      expect(follow({ url, store: copy }, control)).rejects.toMatchObject({
        code: 'OFF_CHAIN',
        message: expect.stringContaining(`Commit ${commit} of ${url}`),
      });
    await publish({ store: space.store, target: fork }, control);
    await refused(fork, 3);
    await add(space, 4, dumpOf(4));
    await publish({ store: space.store, target: fork }, control);
    await refused(fork, 4);
    await refused(space.store, 4);
    await again();
    expect(await follow({ store: copy }, control)).toMatchObject({ to: date(4) });
    await expect(undo({ store: copy }, control)).rejects.toMatchObject({ code: 'USAGE' });
  });

  /** Changes the last day's descriptor, and every checksum above it, as a publisher who lies could. */
  function forge(target: string, commit: number, change: (day, put: (bytes: Buffer) => object) => void) {
    const path = `${target}/_log/${String(commit).padStart(12, '0')}.json`;
    const { body } = unseal(readFileSync(path)) as { body: { days } };
    const [written] = body.days;
    const day = JSON.parse(readFileSync(`${target}/${written.descriptor.path}`, 'utf8'));
    change(day, (bytes) => {
      writeFileSync(`${target}/${day.changes[0].path}`, bytes);
      return { ...day.changes[0], sha256: sha256(bytes), bytes: bytes.length };
    });
    writeFileSync(`${target}/${written.descriptor.path}`, JSON.stringify(day));
    Object.assign(written, { date: day.date, digest: day.digest });
    written.descriptor.sha256 = sha256(JSON.stringify(day));
    writeFileSync(path, seal(body).body);
  }

  test.each<[string, (day, put, target: string) => unknown, RegExp, object?]>([
    ['another digest', (day) => (day.digest = 'a'.repeat(64)), /cannot be proven/],
    [
      'another digest for its group',
      (day) => (day.groupDigests[0][1] = 'a'.repeat(64)),
      /cannot be proven/,
      { department: '29' },
    ],
    ['a file left out', (day) => day.changes.pop(), /cannot be proven/],
    [
      'a file said to be of other groups',
      (day) => (day.changes[0].groups = []),
      /cannot be proven/,
      { department: '29' },
    ],
    [
      'a path out of the store',
      (day) => (day.changes[0].path = '_data/changes/../../../bal.db/_published'),
      /path within the store/,
    ],
    ['a date that is a path', (day) => (day.date = '../../x'), /expected a date/],
    ['SQL for a type', (day) => (day.settings.profile = { types: { numero: 'int); DROP' } }), /profile/],
    ['a file larger than any', (day) => (day.changes[0].bytes = 1e12), /bytes/],
    ['a file larger than it says', (day) => (day.changes[0].textBytes = 1), /another size/],
    ['keys outside their bounds', (day) => (day.changes[0].last = day.changes[0].first), /out of order/],
    [
      'a file that is no Parquet',
      (day, put) => (day.changes[0] = put(Buffer.from('PAR1 and nothing more'))),
      /no file of changes/,
    ],
    ['a key that is no column', (day) => (day.settings.key = ['none']), /key among them/],
  ])('commits nothing of a day with %s', async (_, change, message, filter = {}) => {
    const { space, target, again, copy } = await published(1);
    await follow({ url: target, store: copy, ...filter }, control);
    await add(space, 2, dumpOf(2));
    await again();
    forge(target, 2, (day, put) => change(day, put, target));
    const before = snapshot(copy);
    await expect(follow({ store: copy }, control)).rejects.toMatchObject({
      code: 'SOURCE_UNREADABLE',
      message: expect.stringMatching(message),
    });
    expect(snapshot(copy)).toEqual(before);
  });

  test('is an ordinary store', async () => {
    const { target, copy, space } = await published(3);
    await baliseJson(['follow', target, '--department', '35', '--store', copy]);
    expect(await baliseJson(['follow', '--store', copy])).toMatchObject({ from: date(3), to: date(3), days: [] });
    expect(await report({ store: copy }, control)).toMatchObject({ addresses: 40, communes: 1 });
    expect((await search({ store: copy, text: '1 rue rennes neuve' }, control)).results[0].key).toBe('35238_a_101');
    expect(await query(`SELECT count(*)::INT AS n FROM '${copy}/bal_latest/*.parquet'`)).toEqual([{ n: 40 }]);
    await sync({ store: copy, target: space.path('backup') }, control);
    await restore({ url: space.path('backup'), store: space.path('restored') }, control);
    expect(await follow({ url: target, store: space.path('restored') }, control)).toMatchObject({
      to: date(3),
      days: [],
    });
  });
});

describeWith('nginx')('on the web', () => {
  let site: Awaited<ReturnType<typeof published>>;
  let nginx: Awaited<ReturnType<typeof startNginx>>;
  let meddler: Awaited<ReturnType<typeof startMeddler>>;
  beforeAll(async () => {
    site = await published(3);
    nginx = await startNginx(program('nginx'), site.target);
    meddler = await startMeddler(nginx.url);
  });
  afterEach(() => Object.assign(meddler, { meddle: null, asked: [] }));
  afterAll(() => meddler.stop().then(nginx.stop));
  const parquetAsked = () => meddler.asked.splice(0).filter((path) => path.endsWith('.parquet'));

  test('a follower of one department fetches just the files that can hold it, each once', async () => {
    await follow({ url: meddler.url, store: workspace().store }, control);
    const all = parquetAsked();
    await follow({ url: `${meddler.url}/index.html`, store: workspace().store, department: '29' }, control);
    const some = parquetAsked();
    expect(new Set(all).size).toBe(all.length);
    expect(some.length).toBeLessThanOrEqual(all.length / 2);
  });

  test('questions are answered in place', async () => {
    const [store, own] = [meddler.url, site.space.store];
    expect(await report({ store }, control)).toEqual(await report({ store: own }, control));
    expect(parquetAsked()).toEqual([]);
    for (const ask of [
      (at: string) => history({ store: at, key: '35238_a_101' }, control),
      (at: string) => changes({ store: at, from: date(1), to: date(3) }, control),
      (at: string) => sql({ store: at, query: 'SELECT count(*) FROM versions' }, control),
      (at: string) => search({ store: at, text: 'rue vannes neuve' }, control),
    ])
      expect(await ask(store)).toEqual(await ask(own));
    parquetAsked();
    expect(await rowsAt({ ...site.space, store }, 2, { department: '56' })).toEqual(
      await rowsAt(site.space, 2, { department: '56' }),
    );
    expect(parquetAsked().filter((path) => path.includes('/rows/')).length).toBeLessThan(
      (await Store.open(site.target)).state.files.length,
    );
    expect(await verify({ store, deep: true }, control)).toMatchObject({ problems: [] });
    await expect(add({ ...site.space, store }, 4, dumpOf(4))).rejects.toMatchObject({
      message: expect.stringContaining('on the web'),
    });
  });

  test('a manifest cannot lead a reader to a file on its own disk', async () => {
    const { head, manifest } = await Store.open(site.space.store);
    const files = manifest.state.files.map((file) => ({ ...file, at: site.space.store }));
    const forged = Buffer.from(
      JSON.stringify({ ...(await Store.open(site.target)).manifest, state: { ...manifest.state, files } }),
    );
    meddler.meddle = (path, body) => {
      if (path.includes('/manifests/')) return forged;
      const entry = path.endsWith(`${head.body.commit}.json`) && (unseal(body).body as typeof head.body);
      return entry
        ? Buffer.from(seal({ ...entry, manifest: { ...entry.manifest, sha256: sha256(forged) } }).body)
        : body;
    };
    expect((await Store.open(meddler.url)).state.files.map(({ at }) => at)).toEqual(files.map(() => undefined));
  });

  test.each(['_published', '_log', '.parquet'])('an answer for %s that never ends is cut short', async (victim) => {
    meddler.meddle = (path, body, response) => {
      if (!path.includes(victim)) return body;
      const pour = () => response.write(Buffer.alloc(1 << 20));
      response.on('drain', pour);
      pour();
      return undefined;
    };
    await expect(follow({ url: meddler.url, store: workspace().store }, control)).rejects.toMatchObject({
      code: 'SOURCE_UNREADABLE',
    });
  });

  test('a wrong URL says what is wrong, and shows no password', async () => {
    const { store } = workspace();
    await expect(follow({ url: `${meddler.url}/none`, store }, control)).rejects.toThrow(/Nothing is published/);
    await expect(follow({ url: meddler.url.replace('//', '//me:hush@'), store }, control)).rejects.toThrow(
      /\*\*\*@.*no password/,
    );
  });
});

describeWith('minio')('in a bucket', () => {
  test('a publication is made, corrected and followed', async () => {
    const minio = await startMinio(program('minio'), ['open']);
    try {
      const space = workspace();
      const run = (...args: string[]) => baliseJson(args, { cwd: space.dir, env: minio.env });
      for (const day of [1, 2]) await add(space, day, dumpOf(day));
      await run('publish', 's3://open/ban');
      await add(space, 2, dumpOf(5), { replace: true });
      expect(await run('publish', 's3://open/ban')).toMatchObject({ days: [{ date: date(2), updates: 12 }] });
      expect(await run('follow', 's3://open/ban', '--store', 'copy.db')).toMatchObject({
        digest: await digestOf(space.store),
      });
    } finally {
      await minio.stop();
    }
  });
});

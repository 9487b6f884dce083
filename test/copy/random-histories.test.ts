import { existsSync, readFileSync } from 'node:fs';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { integrate, log } from '#capture';
import { follow, publish } from '#connectors';
import { prune, undo, verify } from '#upkeep';
import { startBalise } from '../support/cli';
import { control as usual, rowsAt } from '../support/engine';
import { startMeddler, type Meddle } from '../support/meddler';
import { canonical, rowsOf, tableOf, toCsv, type Row } from '../support/oracle';
import { SEED } from '../support/random-days';
import { describeWith, program } from '../support/servers';
import { startNginx } from '../support/services.js';
import { Random } from '../support/simulation/random';
import { date, workspace } from '../support/workspace';

const HISTORIES = Number(process.env.BALISE_TEST_COPIES ?? 2);
const STEPS = 14;
const REGIONS = ['north', 'south', 'east'];
/** Files of a few rows, so that a filter passes over some. */
const control = { ...usual, sizes: { fileRows: 4, rangeBytes: 3000 } };

interface Dump {
  columns: string[];
  rows: Row[];
  key: string[];
  duplicates: 'first' | 'keep';
  groups: string[];
}

/** Rows mostly lie in their key's region. Some move, and some keys repeat, even across regions. */
function dumpLike(random: Random, like?: Dump): Dump {
  const known = like?.columns ?? ['id', 'part', 'region', 'shop', 'v'];
  const columns = random.chance(0.1) ? [...known, `c${known.length}`] : random.chance(0.1) ? known.slice(0, 5) : known;
  const newRow = (i: number): Row => ({
    ...Object.fromEntries(columns.map((name) => [name, random.pick([null, 'x', `${random.below(100)}`])])),
    id: `k${10 + i}`,
    part: random.pick(['p', 'q']),
    region: random.chance(0.15) ? random.pick([...REGIONS, null]) : REGIONS[Math.floor(i / 10)],
    shop: random.pick(['a', 'b']),
  });
  const churn = like ? random.pick([0, 0.1, 0.1, 0.6]) : 1;
  const rows = Array.from({ length: 30 }).flatMap((_, i) =>
    random.chance(churn)
      ? Array.from({ length: i % 10 === 0 ? 1 : random.pick([0, 1, 1, 1, 1, 2]) }, () => newRow(i))
      : like.rows.filter(({ id }) => id === `k${10 + i}`),
  );
  const mostly = <T>(before: T | undefined, choices: T[]) =>
    random.chance(0.1) ? random.pick(choices) : (before ?? choices[0]);
  return {
    columns,
    rows: rows.map((row) => Object.fromEntries(columns.map((name) => [name, row[name] ?? null]))),
    key: mostly(like?.key, [['id'], ['id', 'part']]),
    duplicates: mostly(like?.duplicates, ['first', 'keep']),
    groups: mostly(like?.groups, [['region', 'shop'], ['region']]),
  };
}

/** A store, and what it should hold. `dumps` also keeps the days that it has pruned. */
class Publisher {
  readonly dumps = new Map<number, Dump>();
  horizon = 0;

  constructor(
    readonly store: string,
    private readonly random: Random,
  ) {}

  get days() {
    return [...this.dumps.keys()].filter((day) => day >= this.horizon).sort((a, b) => a - b);
  }

  async act() {
    const { random, store, days } = this;
    const last = days.at(-1) ?? 0;
    const action = days.length < 2 ? 'add' : random.pick(['add', 'add', 'add', 'add', 'past', 'past', 'undo', 'prune']);
    if (action === 'undo') {
      await undo({ store }, control);
      this.dumps.delete(last);
    } else if (action === 'prune') {
      this.horizon = random.pick(days.slice(0, 3));
      await prune({ store, before: date(this.horizon) }, control);
    } else {
      const day = action === 'add' ? last + 1 + random.below(2) : days[0] + random.below(last - days[0] + 1);
      const dump = dumpLike(random, this.dumps.get(days.findLast((each) => each <= day)));
      const { key, duplicates, groups } = dump;
      const sources = [workspace().write(toCsv(dump.columns, dump.rows))];
      const freely = { rekey: true, replace: true, allowShrink: true };
      await integrate({ store, date: date(day), sources, key, duplicates, profile: { groups }, ...freely }, control);
      this.dumps.set(day, dump);
    }
  }
}

describeWith('nginx')('through nginx', () => {
  const site = workspace();
  let nginx: Awaited<ReturnType<typeof startNginx>>;
  let meddler: Awaited<ReturnType<typeof startMeddler>>;
  beforeAll(async () => {
    nginx = await startNginx(program('nginx'), site.dir);
    meddler = await startMeddler(nginx.url);
  });
  afterAll(() => meddler.stop().then(nginx.stop));

  /** Every day that a copy has must be the oracle's, and it must have all that it can. */
  async function expectOracle(publisher: Publisher, store: string, regions: string[] | undefined, since: number) {
    const held = (await log({ store })).days.map((day) => Number(day.date.slice(-2)));
    const first = Math.max(since, publisher.horizon);
    expect(held.filter((day) => day >= first)).toEqual(publisher.days.filter((day) => day >= first));
    const space = { ...workspace(), store };
    const chosen = (rows: Row[]) => canonical(rows.filter(({ region }) => regions?.includes(region) ?? true));
    for (const day of held) {
      const { rows, key, duplicates } = publisher.dumps.get(day);
      expect([day, canonical(await rowsAt(space, day))]).toEqual([day, chosen(rowsOf(tableOf(rows, key, duplicates)))]);
      expect([day, canonical(await rowsAt(space, day, { allRows: true }))]).toEqual([day, chosen(rows)]);
    }
    expect(await verify({ store, deep: true }, control)).toMatchObject({ problems: [], warnings: [] });
  }

  /** One file is cut, altered or missing for the length of a run, or the pointer is an old one. */
  function faultOf(random: Random, pointers: Buffer[]): Meddle {
    const kind = random.pick(['cut', 'cut once', 'altered', 'altered', 'missing', 'stale']);
    let [countdown, victim] = [random.below(6), ''];
    return (path, body, response) => {
      if (kind === 'stale') return path.endsWith('_published') && pointers.length > 0 ? random.pick(pointers) : body;
      if (countdown-- === 0) victim = path;
      if (path.replace('_spare/', '') !== victim) return body;
      if (kind === 'cut once') victim = '';
      if (kind === 'altered') return random.flipBit(body);
      if (kind === 'cut') return body.subarray(0, random.below(body.length));
      if (kind === 'missing') response.writeHead(404).end();
      else
        response.writeHead(200, { 'content-length': body.length }).write(body.subarray(0, 5), () => response.destroy());
      return undefined;
    };
  }

  /** A real process is killed a moment after one of its requests. */
  async function killFollower(random: Random, args: string[]) {
    const { child, ended } = startBalise(['follow', ...args, '--workers', '1']);
    const [delay, at] = [random.below(150), 2 + random.below(8)];
    let requests = 0;
    meddler.meddle = (_, body) => {
      if (++requests === at) setTimeout(() => child.kill('SIGKILL'), delay);
      return body;
    };
    await ended;
  }

  test.each(Array.from({ length: HISTORIES }, (_, i) => SEED + i))(
    'followers that join late, are killed and are misled end with the oracle’s rows (seed %i)',
    async (seed) => {
      const random = new Random(seed);
      const publisher = new Publisher(site.path(`${seed}/origin`), random.fork());
      const publications = [{ name: 'all' }, { name: 'two', regions: ['north', 'south'] }];
      const followers = [
        { name: 'whole', from: 'all' },
        { name: 'north', from: 'all', regions: ['north'], asks: true },
        { name: 'second-hand', from: 'whole', regions: ['east', 'south'], asks: true },
        { name: 'of-two', from: 'two', regions: ['north', 'south'] },
        { name: 'direct', from: 'origin', regions: ['south'], asks: true },
      ].map((each) => ({ ...each, joins: random.below(STEPS / 2), horizon: 0 }));
      const pointers = new Map<string, Buffer[]>();
      const groupOf = (regions?: string[]) => regions && `region=${regions.join()}`;

      for (let step = 0; step < STEPS; step++) {
        const isLast = step === STEPS - 1;
        await publisher.act();
        if (!isLast && random.chance(0.3)) continue;
        for (const { name, regions } of publications)
          await publish(
            { store: publisher.store, target: site.path(`${seed}/${name}`), group: groupOf(regions) },
            control,
          );
        for (const follower of followers) {
          const { name, from, regions, asks, joins } = follower;
          const pointer = site.path(`${seed}/${from}/_published`);
          if (!existsSync(pointer) || (!isLast && (step < joins || random.chance(0.4)))) continue;
          const options = {
            store: site.path(`${seed}/${name}`),
            url: `${meddler.url}/${seed}/${from}/`,
            group: asks && groupOf(regions),
          };
          if (random.chance(0.15))
            await killFollower(random, [
              options.url,
              '--store',
              options.store,
              ...(asks ? ['--group', options.group] : []),
            ]);
          meddler.meddle = random.chance(0.5) ? faultOf(random.fork(), pointers.get(from) ?? []) : null;
          await follow(options, control).catch((error) => {
            expect([meddler.meddle === null ? error : null, error.code]).toEqual([null, 'SOURCE_UNREADABLE']);
          });
          meddler.meddle = null;
          pointers.set(from, [...(pointers.get(from) ?? []), readFileSync(pointer)]);
          if (!isLast && random.chance(0.3)) continue;
          const { to } = await follow(options, control);
          if (name === 'north' && to !== null && random.chance(0.2)) {
            follower.horizon = Math.max(follower.horizon, Number(to.slice(-2)));
            await prune({ store: options.store, before: to }, control);
          }
        }
      }
      for (const { name, regions, horizon = 0 } of [...publications, ...followers] as typeof followers)
        await expectOracle(publisher, site.path(`${seed}/${name}`), regions, horizon);
      expect((await log({ store: site.path(`${seed}/all`) })).days).toHaveLength(publisher.days.length);
    },
  );
});

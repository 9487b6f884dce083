// A small feed runs for years with nobody watching, while each month a bit flips in its store or its backup.
import { existsSync, readdirSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { expect, test } from '@jest/globals';
import { daily } from '#feeds';
import { sql } from '#query';
import { inlineRuntime } from '#runtime';
import { Store } from '#store';
import { expectDeeplySound, flip } from '../support/damage';
import { setClock, startFeed } from '../support/feed';
import { SEED } from '../support/random-days';
import { Random } from '../support/simulation/random';
import { date } from '../support/workspace';

const DAYS = Number(process.env.BALISE_TEST_ROT_DAYS ?? 365);
const MONTH = 30;
const ROWS = 50;

/** Each day gives one row its date. Every tenth dump also has a line to set aside. */
function dump(day: number) {
  const rows = Array.from({ length: ROWS }, (_, i) => `${100 + i};${Math.max(0, day - ((day - i + ROWS) % ROWS))}\n`);
  return `id;since\n${rows.join('')}${day % 10 === 0 ? '999;a;bad;line\n' : ''}`;
}

const filesIn = (root: string) =>
  readdirSync(root, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name));

/** Random names must not decide which file a seed picks. */
const withoutIds = (path: string) => path.replace(/[0-9a-f]{16}/g, '');

/** Files that hold nothing, or that every commit writes anew. */
const REWRITTEN = /\/(_lock|lock|_published|_backup|_last_checkpoint)$/;

/** How a notice names a file. One in a public folder is a link, and is named by its last name, or else by its folder. */
function toldAs(path: string) {
  if (basename(path).startsWith('0-columns')) return dirname(path);
  return /\/part-|_delta_log/.test(path) ? basename(path) : path;
}

test(
  `in ${DAYS} days no day is lost, and the hook hears of each flip`,
  async () => {
    const random = new Random(SEED);
    const feed = await startFeed({ sync: 'backup', options: { maxBadRows: 1, strict: false } });
    const [store, backup] = [feed.space.store, feed.space.path('backup')];
    const control = { runtime: inlineRuntime(tmpdir()) };
    const flips: { path: string; day: number; isGone?: boolean }[] = [];
    let flipDay = 0;
    // The last month has no flip, and lets the checks come round.
    for (let day = 1; day <= DAYS + MONTH; day++) {
      setClock(day);
      feed.publisher.files.set('/dump.csv', dump(day));
      expect((await daily({ config: feed.config }, control)).feeds).toMatchObject([
        { status: 'committed', errors: [] },
      ]);
      feed.publisher.requests.length = 0;
      for (const old of flips)
        if (old.day === day - MONTH) old.isGone = REWRITTEN.test(old.path) || !existsSync(old.path);
      if (day % MONTH === 1) flipDay = day + random.below(MONTH);
      if (day !== flipDay || day > DAYS) continue;
      const files = filesIn(random.pick([store, backup]))
        .map((path) => [withoutIds(path), path])
        .sort();
      const [, path] = random.pick(files);
      flip(path, random.below(2 ** 24));
      flips.push({ path, day });
    }

    const notices = feed.publisher.notices.filter(({ status }) => status !== 'committed');
    expect(new Set(notices.map(({ status }) => status))).toEqual(new Set(['repaired']));
    const isTold = ({ path, day }: (typeof flips)[number]) => {
      const name = toldAs(path);
      return notices.some(
        (notice) => notice.date > date(day) && notice.date <= date(day + MONTH) && notice.text.includes(name),
      );
    };
    const untold = flips.filter((each) => !isTold(each));
    expect(flips.length).toBeGreaterThanOrEqual(Math.floor(DAYS / MONTH));
    // Only a file that left the store before its turn came, and that no job read meanwhile, may go untold.
    expect(untold.filter(({ isGone }) => !isGone)).toEqual([]);
    if (DAYS > 365)
      process.stderr.write(`${flips.length} flips, ${notices.length} notices; not told: ${JSON.stringify(untold)}\n`);

    for (const each of [store, backup]) {
      await expectDeeplySound(each);
      expect((await Store.open(each)).calendar).toHaveLength(DAYS + MONTH);
      const query = `SELECT count(*)::INT, count_if(valid_from = DATE '${date(0)}' + since::INT AND (id::INT - 100 - since::INT) % ${ROWS} = 0)::INT FROM versions WHERE since <> '0'`;
      expect((await sql({ store: each, query }, control)).rows).toEqual([[DAYS + MONTH, DAYS + MONTH]]);
    }
  },
  DAYS * 1000,
);

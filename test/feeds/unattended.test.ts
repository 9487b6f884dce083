import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import pg from 'pg';
import { log } from '#capture';
import { daily, status } from '#feeds';
import { verify } from '#upkeep';
import { addressesOn, csvOf, withNoCoordinates, withoutCorsica } from '../support/addresses';
import { startBalise, until } from '../support/cli';
import { control, rowsAt } from '../support/engine';
import { canonical, type Row } from '../support/oracle';
import { HOOK_PATH, startPublisher } from '../support/publisher';
import { SEED } from '../support/random-days';
import { describeWith, program } from '../support/servers';
import { SECRET, startPostgres } from '../support/services.js';
import { date, filesUnder, workspace } from '../support/workspace';

const DAYS = Number(process.env.BALISE_TEST_FEED_DAYS ?? 31);
const INCIDENTS = [
  'none',
  'late',
  'stale',
  'down',
  'cut',
  'missing',
  'blank',
  'header',
  'kill',
  'kill',
  'database',
  'hook',
] as const;

/** Three ordinary days, then every incident once in each round, in a random order. */
function incidents() {
  const round = fc.shuffledSubarray([...INCIDENTS], { minLength: INCIDENTS.length });
  return [
    'none',
    'none',
    'none',
    ...fc.sample(round, { seed: SEED, numRuns: Math.ceil(DAYS / INCIDENTS.length) }).flat(),
  ].slice(0, DAYS);
}

describeWith('initdb')('a feed that nobody watches', () => {
  test(
    `loses no dump, stores no ruined day and tells each incident once, over ${DAYS} days`,
    async () => {
      const [publisher, space, postgres] = [
        await startPublisher(),
        workspace(),
        await startPostgres(program('initdb')),
      ];
      const feed = {
        store: 'bal.db',
        source: `${publisher.url}/dump.csv?token=${SECRET}`,
        sync: [postgres.url],
        notify: publisher.url + HOOK_PATH,
      };
      const config = space.write(JSON.stringify({ feeds: { ban: feed } }), 'balise.yaml');
      const killDelays = fc.sample(fc.noBias(fc.nat(500)), { seed: SEED, numRuns: DAYS });
      const [good, kept] = [new Map<number, Row[]>(), new Map<string, string>()];
      const carriedDays = new Set<number>();
      const expectedNotices: string[] = [];
      let [said, extraColumns, killed] = ['', {}, 0];
      const lastGood = () => [...good.values()].at(-1)!;

      async function tableRows() {
        const db = new pg.Client(postgres.url);
        await db.connect();
        return (await db.query('SELECT * FROM addresses').finally(() => db.end())).rows;
      }

      try {
        for (const [i, incident] of incidents().entries()) {
          const day = i + 1;
          const run = async (...statuses: string[]) => {
            const result = await daily({ config, date: date(day) }, control);
            said += JSON.stringify(result);
            expect([day, incident, statuses.includes(result.feeds[0].status) ? 'as expected' : result]).toEqual([
              day,
              incident,
              'as expected',
            ]);
          };
          const expectNotice = (what: string) => expectedNotices.push(`${date(day)} ${what}`);
          if (incident === 'header') extraColumns = { ...extraColumns, [`new_${day}`]: 'x' };
          const rows = addressesOn(day).map((row) => ({ ...row, ...extraColumns }));

          if (incident === 'late') await run('not-yet').then(() => expectNotice('not-yet'));
          const old = [...good]
            .filter(([each]) => !carriedDays.has(each))
            .map(([, table]) => table)
            .slice(0, -1)
            .findLast((table) => ![...kept.values()].includes(csvOf(table)));
          const dump = csvOf(
            { stale: old, blank: withNoCoordinates(rows), missing: withoutCorsica(rows) }[incident] ?? rows,
          );
          publisher.files.set('/dump.csv', dump);
          if (incident === 'missing') carriedDays.add(day);
          if (['stale', 'blank'].includes(incident)) kept.set(date(day), dump);

          if (incident === 'stale' || incident === 'blank') await run('held').then(() => expectNotice('held'));
          else {
            if (incident === 'down') {
              publisher.refusals = ['86400'];
              await run('failed').then(() => expectNotice('failed'));
            }
            if (incident === 'cut') publisher.cuts = [0.3, 0.9];
            if (incident === 'database')
              await postgres.whileStopped(() => run('failed')).then(() => expectNotice('failed'));
            if (incident === 'kill') {
              const [asked, { child, ended }] = [
                publisher.requests.length,
                startBalise(['daily', '--config', config, '--date', date(day)]),
              ];
              await until(() => publisher.requests.length > asked, 'the download');
              await sleep(killDelays[i] * (i % 3));
              child.kill('SIGKILL');
              const { signal, stdout, stderr } = await ended;
              [said, killed] = [said + stdout + stderr, killed + Number(signal !== null)];
            }
            publisher.isHookDown = incident === 'hook';
            await run('committed', ...(['kill', 'database'].includes(incident) ? ['already-stored'] : []));
            publisher.isHookDown = false;
            expectNotice('committed');
            const carried = incident === 'missing' ? lastGood().filter((row) => row.commune_insee === '2A004') : [];
            good.set(day, incident === 'missing' ? [...withoutCorsica(rows), ...carried] : rows);
          }
          expect(canonical(await tableRows())).toEqual(canonical(lastGood()));
        }
        await daily({ config, date: date([...good.keys()].at(-1)!) }, control);
      } finally {
        await postgres.stop();
      }

      expect(killed).toBeGreaterThan(0);
      expect((await log({ store: space.store })).days.map((day) => day.date)).toEqual([...good.keys()].map(date));
      for (const [day, rows] of good) expect(canonical(await rowsAt(space, day))).toEqual(canonical(rows));
      expect(await verify({ store: space.store, deep: true }, control)).toMatchObject({ problems: [] });

      const [{ dumps, targets }] = (await status({ config })).feeds;
      expect(new Map(dumps.map((dump) => [dump.date, readFileSync(dump.sources[0], 'utf8')]))).toEqual(kept);
      expect(targets).toMatchObject([{ upToDate: true }]);

      // A kill just after the hook's answer repeats a notice, under the same id.
      const notices = [...new Map(publisher.notices.map((notice) => [notice.id, notice])).values()];
      expect(publisher.notices.length - notices.length).toBeLessThanOrEqual(killed);
      expect(notices.map((notice) => `${notice.date} ${notice.status}`).sort()).toEqual(expectedNotices.sort());
      const written = filesUnder(space.store).map((name) => name + readFileSync(space.path('bal.db', name), 'latin1'));
      for (const secret of [SECRET, HOOK_PATH])
        expect([said, JSON.stringify(notices), ...written].filter((text) => text.includes(secret))).toEqual([]);
    },
    60_000 + 8000 * DAYS,
  );
});

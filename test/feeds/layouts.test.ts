import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import pg from 'pg';
import { sha256 } from '#core';
import { accept } from '#feeds';
import { changes, history } from '#query';
import { verify } from '#upkeep';
import { acceptIn, runAsPrinted } from '../support/as-printed';
import { allRowsAt, control } from '../support/engine';
import { startFeed } from '../support/feed';
import { canonical, parseCsv, toCsv } from '../support/oracle';
import { describeWith, program } from '../support/servers';
import { startPostgres } from '../support/services.js';
import { date, describeRealData, realData } from '../support/workspace';

const table = (header: string, line = (i: number) => `${i},Name ${i}`, rows = 30) =>
  `${header}\n${Array.from({ length: rows }, (_, i) => `${line(i)}\n`).join('')}`;

test.each([
  ['a renamed column', table('id,"l’nom, complet"'), /--rename/],
  ['a renamed key', table('ref,name'), /--rename ref=id/],
  ['a new key', table('id_ban_adresse,name', (i) => `u${i},Name ${i}`), /--rekey --key id_ban_adresse/],
  ['a loss', table('id,name', undefined, 5), /--allow-shrink/],
  ['an emptied column', table('id,name', (i) => `${i},`), /main --config/],
  ['a total', `${table('id,name')}Total,\n`, /--skip-footer 1/],
  ['a bad line', table('id,name').replace('Name 7', 'a,b'), /--max-bad-rows 1/],
  [
    'a document',
    JSON.stringify({ results: Array.from({ length: 30 }, (_, id) => ({ id, name: `Name ${id}` })) }),
    /--rows results/,
  ],
  [
    'another encoding',
    Buffer.from(table('id,name').replace('Name 7', 'Allée des Prés'), 'latin1'),
    /--encoding windows-1252/,
  ],
])('for %s, status and the hook give one command that works as printed', async (_, dump, flags) => {
  const feed = await startFeed({ options: { key: 'id' } });
  await feed.runAt(1, '08:00', table('id,name'));
  expect(await feed.runAt(2, '08:00', dump as string)).toMatchObject({ status: 'held' });
  const command = acceptIn((await feed.status()).problems.join('\n'));
  expect(command).toMatch(flags);
  expect(acceptIn(feed.publisher.notices.at(-1).text)).toBe(command);
  await runAsPrinted(command);
  expect(await feed.dates()).toEqual([date(1), date(2)]);
  expect(await feed.runAt(3, '08:00', Buffer.concat([Buffer.from(dump), Buffer.from('\n')]) as never)).toMatchObject({
    status: /max-bad-rows/.test(command) ? 'held' : 'not-yet',
  });
});

test('under a transform, a held day quotes no value, and a renamed column waits for one command', async () => {
  const transform = 'SELECT * EXCLUDE (phone) REPLACE (year(born::DATE) AS born) FROM dump';
  const feed = await startFeed({ options: { transform } });
  await feed.runAt(1, '08:00', 'id,phone,born\n1,06,1975-07-14\n');
  expect(await feed.runAt(2, '08:00', 'id,phone,born\n1,06,14/07/1975\n')).toMatchObject({ status: 'held' });
  expect(JSON.stringify([feed.publisher.notices, await feed.status()])).not.toContain('14/07');
  await expect(accept({ config: feed.config, date: date(2), transform: 'FROM dump' }, control)).rejects.toMatchObject({
    code: 'USAGE',
  });
  await feed.runAt(3, '08:00', 'id,phone,birth\n1,06,1976-07-14\n');
  await runAsPrinted(acceptIn(feed.publisher.notices.at(-1).text));
  expect(await allRowsAt(feed.space, 3)).toEqual([{ id: '1', born: '1976' }]);
});

const uuid = (text: string) => sha256(text).replace(/(.{8})(.{4})(.{4})(.{4})(.{12}).*/, '$1-$2-$3-$4-$5');

const without = (row, column: string) =>
  Object.fromEntries(Object.entries<string>(row).filter(([name]) => name !== column));

/** The national file's rows under a version of the standard. A lieu-dit has no id of its own. */
function inVersion(version: number, rows) {
  const written = rows.map(({ born, ...given }) => {
    const row = without(given, 'uid_adresse');
    const [address, street, commune] = [
      row.numero === '99999' ? null : uuid(born),
      uuid(born.slice(0, 12)),
      uuid(row.commune_insee),
    ];
    if (version === 1.3)
      return { uid_adresse: `${address ? ` @a:${address}` : ''} @v:${street} @c:${commune}`, ...row };
    const split = { id_ban_commune: commune, id_ban_toponyme: street, id_ban_adresse: address, ...row };
    const { voie_nom: toponyme, ...others } = without(split, 'cle_interop');
    return version === 1.4 ? split : { ...others, toponyme };
  });
  return { rows: written, csv: toCsv(Object.keys(written[0]), written) };
}

describeWith('initdb')('a feed with a PostgreSQL target goes through BAL 1.3, 1.4 and 1.5', () => {
  let server: Awaited<ReturnType<typeof startPostgres>>;
  let db: pg.Client;
  beforeAll(async () => {
    server = await startPostgres(program('initdb'));
    await (db = new pg.Client(server.url)).connect();
  });
  afterAll(() => db.end().then(server.stop));

  async function goThrough(name: string, given, between = 1.4) {
    let rows = given.map((row) => ({ ...row, born: row.cle_interop }));
    const keys = [...new Set<string>(rows.map(({ born }) => born))];
    const single = keys.filter((key) => rows.filter(({ born }) => born === key).length === 1 && !key.endsWith('99999'));
    const [edited, deleted, renumbered, late, lateDeleted] = single;
    const locality = keys.find((key) => key.endsWith('99999'));
    const edit = (key: string, cells: object) =>
      (rows = rows.map((row) => (row.born === key ? { ...row, ...cells } : row)));
    const remove = (key: string) => (rows = rows.filter(({ born }) => born !== key));
    const days = [
      [1.3, () => undefined],
      [1.3, () => [edit(edited, { source: 'first edit' }), remove(deleted)]],
      [between, () => edit(renumbered, { numero: '7777', cle_interop: `${renumbered}7` })],
      [between, () => edit(locality, { source: 'locality edit' })],
      [1.5, () => edit(late, { voie_nom: 'Rue Neuve' })],
      [1.5, () => [remove(lateDeleted), rows.push({ ...rows[0], born: `${rows[0].born}_new`, numero: '8888' })]],
    ] as const;

    const feed = await startFeed({ sync: [{ target: server.url, table: name }] });
    const { store } = feed.space;
    const dumps = [];
    for (const [i, [version, plant]] of days.entries()) {
      plant();
      dumps.push(inVersion(version, rows));
      const result = await feed.runAt(i + 1, '08:00', dumps[i].csv);
      expect([i + 1, result.status]).toEqual([i + 1, i === 4 ? 'held' : 'committed']);
      if (i === 4) await runAsPrinted(acceptIn(feed.publisher.notices.at(-1).text));
      if (i === 0)
        await db.query(
          `ALTER TABLE ${name} ADD mine text; UPDATE ${name} SET mine = cle_interop; CREATE VIEW ${name}_view AS SELECT mine, voie_nom FROM ${name}`,
        );
    }

    for (const [i, dump] of dumps.entries()) {
      const expected = dump.rows.map(({ toponyme, ...row }) =>
        toponyme === undefined ? row : { ...row, voie_nom: toponyme },
      );
      expect(canonical(await allRowsAt(feed.space, i + 1))).toEqual(canonical(expected));
      expect(await verify({ store, against: feed.space.write(dump.csv), date: date(i + 1) }, control)).toMatchObject({
        problems: [],
      });
    }

    // The renumbered address left its key, as did the two that were deleted.
    const kept = new Map(
      rows
        .toReversed()
        .filter(({ born }) => keys.includes(born) && born !== renumbered)
        .map((row) => [row.born, row.voie_nom]),
    );
    const view = await db.query(`SELECT mine, voie_nom FROM ${name}_view WHERE mine IS NOT NULL`);
    expect(new Map(view.rows.map((row) => [row.mine, row.voie_nom]))).toEqual(kept);
    expect(kept.size).toBe(keys.length - 3);

    for (const key of [edited, renumbered, locality]) {
      const { events, currentKey } = await history({ store, key }, control);
      expect([events[0].date, events.at(-1).date, events.at(-1).operation]).toEqual([date(1), date(5), 'INSERT']);
      expect((await history({ store, key: currentKey }, control)).events).toEqual(events);
    }

    const output = feed.space.path('changes.ndjson');
    expect(await changes({ store, from: date(1), to: date(6), output }, control)).toMatchObject({
      inserts: 2,
      updates: 3,
      deletes: 3,
      recoded: 1,
      changedColumns: { source: 2, voie_nom: 1 },
    });
    const updates = readFileSync(output, 'utf8')
      .trimEnd()
      .split('\n')
      .map((line) => JSON.parse(line))
      .filter(({ previous }) => previous);
    expect(updates.map(({ row, previous }) => row[Object.keys(previous)[0]]).sort()).toEqual([
      'Rue Neuve',
      'first edit',
      'locality edit',
    ]);
  }

  test.each([1.4, 1.3])('on made-up rows, coming to 1.5 from %s', async (between) => {
    const rows = Array.from({ length: 150 }, (_, i) => {
      const [street, numero] = [`s${String(Math.floor(i / 10)).padStart(5, '0')}`, i % 50 === 49 ? '99999' : `${i}`];
      return {
        cle_interop: `29900_${street}_${numero.padStart(5, '0')}`,
        commune_insee: '29900',
        voie_nom: `Rue ${street}`,
        numero,
        long: '-4.5',
        lat: `48.${100 + i}`,
        source: 'commune',
      };
    });
    await goThrough(`made_up_${10 * between}`, rows, between);
  });

  describeRealData('on the real rows of the Ain', () => {
    test('given ids', async () => {
      await goThrough('ain', await parseCsv(readFileSync(realData('bal', 'ain-first-1000.csv'), 'utf8')));
    });
  });
});

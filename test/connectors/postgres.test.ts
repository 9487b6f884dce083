import { afterAll, beforeAll, expect, test } from '@jest/globals';
import pg from 'pg';
import { sync } from '#connectors';
import { baliseError } from '../support/cli';
import { add } from '../support/engine';
import { describeWith, program } from '../support/servers';
import { SECRET, startPostgres } from '../support/services.js';
import { syncContract } from '../support/sync-contract';
import { workspace } from '../support/workspace';

describeWith('initdb')('PostgreSQL', () => {
  let server: Awaited<ReturnType<typeof startPostgres>>;
  let db: pg.Client;
  const rows = async (sql: string) => (await db.query(sql)).rows;
  const tableOf = (name: string) => `${name}"; DROP TABLE x; --.é`;

  beforeAll(async () => {
    server = await startPostgres(program('initdb'));
    await (db = new pg.Client(server.url)).connect();
    await db.query('CREATE EXTENSION postgis');
  });
  afterAll(() => db.end().then(server.stop));

  syncContract({
    options: (name) => ({ target: server.url, table: tableOf(name) }),
    read: async (name) =>
      (await rows(`SELECT * FROM ${pg.escapeIdentifier(tableOf(name))}`)).map((row) =>
        Object.fromEntries(
          Object.entries(row).flatMap(([column, value]) => (column === 'ordinal' ? [] : [[column, value || null]])),
        ),
      ),
    unreachable: (port) => ({ target: server.url.replace(/:\d+\//, `:${port}/`) }),
    isMidway: async () =>
      (
        await rows(
          "SELECT FROM pg_stat_activity WHERE application_name = 'balise' AND state = 'idle in transaction' AND query ~ 'balise_staging'",
        )
      ).length > 0,
  });

  test('types follow --typed through days and reloads, and a misfit is null', async () => {
    const space = workspace();
    const options = { store: space.store, target: server.url, table: 'typed' };
    const held = () => rows('SELECT cle_interop, numero, pg_typeof(lat)::text AS lat FROM typed ORDER BY 1');
    await add(space, 1, 'cle_interop;numero;lat\na;03;48,5\nb;old;1\n');
    await sync(options);
    expect(await sync({ ...options, typed: true })).toMatchObject({ reloaded: true });
    await add(space, 2, 'cle_interop;numero;lat\na;03;48,5\nc;1.5;1\n');
    expect(await sync({ ...options, typed: true })).toMatchObject({
      reloaded: false,
      warnings: [expect.stringMatching(/^1 value of numero .*"1.5"/)],
    });
    expect(await held()).toEqual([
      { cle_interop: 'a', numero: '3', lat: 'double precision' },
      { cle_interop: 'c', numero: null, lat: 'double precision' },
    ]);
    await db.query('CREATE VIEW numbers AS SELECT numero + 1 FROM typed');
    await sync({ ...options, typed: true, full: true });
    await db.query('DROP VIEW numbers');
    await sync(options);
    expect((await held())[0]).toEqual({ cle_interop: 'a', numero: '03', lat: 'text' });
  });

  test('geom is indexed and follows the coordinates; the key is primary; a user’s view and column outlast a day', async () => {
    const space = workspace();
    await add(space, 1, 'cle_interop;long;lat\na;-4.5;48.25\nb;east;48\nc;1;1\n');
    await sync({ store: space.store, target: server.url });
    await db.query(
      "ALTER TABLE addresses ADD note text DEFAULT 'none'; UPDATE addresses SET note = 'mine'; CREATE VIEW mine AS SELECT cle_interop FROM addresses",
    );
    await add(space, 2, 'cle_interop;long;lat\na;-4.75;48.25\nb;east;48\n');
    await sync({ store: space.store, target: server.url });
    expect(await rows('SELECT cle_interop, note, ST_AsEWKT(geom) AS geom FROM addresses ORDER BY 1')).toEqual([
      { cle_interop: 'a', note: 'mine', geom: 'SRID=4326;POINT(-4.75 48.25)' },
      { cle_interop: 'b', note: 'mine', geom: null },
    ]);
    await sync({ store: space.store, target: server.url, full: true });
    expect(await rows('SELECT * FROM mine')).toHaveLength(2);
    const indexes = await rows("SELECT indexdef FROM pg_indexes WHERE tablename = 'addresses' ORDER BY 1");
    expect(indexes.map(({ indexdef }) => indexdef)).toEqual([
      expect.stringMatching(/gist \(geom\)/),
      expect.stringMatching(/UNIQUE.*\(cle_interop\)/),
    ]);
  });

  test('a profile’s new position moves the geom of rows that did not change', async () => {
    const space = workspace();
    const send = () => sync({ store: space.store, target: server.url, table: 'placed' });
    const csv = 'id;lon;lat;x;y\n1;1;2;3;4\n';
    await add(space, 1, csv);
    await send();
    await add(space, 2, csv, { profile: { position: ['x', 'y'] } });
    expect(await send()).toMatchObject({ reloaded: true });
    expect(await rows('SELECT ST_AsText(geom) AS point FROM placed')).toEqual([{ point: 'POINT(3 4)' }]);
  });

  test('an emptied table is loaded again, and geom steps aside for a new source column of that name', async () => {
    const space = workspace();
    const send = () => sync({ store: space.store, target: server.url, table: 'aside' });
    await add(space, 1, 'id;long;lat\n1;1;2\n');
    await send();
    await db.query('TRUNCATE aside');
    expect(await send()).toMatchObject({ inserts: 1, reloaded: true });
    await add(space, 2, 'id;long;lat;geom\n1;1;2;text\n');
    await send();
    expect(await rows('SELECT geom, ST_AsText(geom_) AS point FROM aside')).toEqual([
      { geom: 'text', point: 'POINT(1 2)' },
    ]);
  });

  test('someone else’s table and a wrong password are refused', async () => {
    const space = workspace();
    await add(space, 1, 'id\n1\n');
    await db.query('CREATE TABLE theirs AS SELECT 1 AS id');
    await expect(
      sync({ store: space.store, target: server.url, table: 'public.theirs', full: true }),
    ).rejects.toMatchObject({ code: 'TARGET_REFUSED' });
    const error = await baliseError(['sync', server.url.replace(SECRET, `${SECRET}x`)], { cwd: space.dir });
    expect(error).toMatchObject({ exit: 1, message: expect.stringContaining('password authentication failed') });
    expect(JSON.stringify(error)).not.toContain(SECRET);
  });
});

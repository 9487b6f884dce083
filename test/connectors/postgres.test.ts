import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import pg from 'pg';
import { sync } from '#connectors';
import { Postgres } from '#connectors/postgres/postgres';
import { undo } from '#upkeep';
import { baliseError, startBalise, until } from '../support/cli';
import { add, control } from '../support/engine';
import { describeWith, program } from '../support/servers';
import { SECRET, startPgBouncer, startPostgres } from '../support/services.js';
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

  /** A store, and a table of that name. `day` stores a day and syncs it. */
  function setUp(table: string, target = server.url) {
    const space = workspace();
    const send = (more = {}, onProgress?: (progress: { waitingFor?: string }) => void) =>
      sync({ store: space.store, target, table, ...more }, { onProgress });
    const day = (number: number, csv: string, settings = {}) => add(space, number, csv, settings).then(() => send());
    return { space, send, day };
  }
  const refusal = (message: RegExp, hint: RegExp) => ({
    code: 'TARGET_REFUSED',
    message: expect.stringMatching(message),
    hint: expect.stringMatching(hint),
  });

  describe('a table that the user made', () => {
    test('keeps its types, its own key and its own columns through days and reloads', async () => {
      await db.query(`
        CREATE DOMAIN needed AS text NOT NULL;
        CREATE TABLE own (n serial PRIMARY KEY, id int, numero int, seen date, tags json, name needed)`);
      const { send, day } = setUp('own');
      const header = 'id;numero;seen;tags;name\n';
      await day(1, `${header}1;03;2025-01-01;[1];a\n2;;;;b\n3;3;;;c\n`);
      await db.query('ALTER TABLE own ADD mine int NOT NULL DEFAULT 7; ALTER TABLE own ALTER mine DROP DEFAULT');
      await day(2, `${header}1;04;2025-01-02;[2];a\n2;;;;b\n`);
      await db.query('ALTER TABLE own ALTER mine SET DEFAULT 0');
      await day(3, `${header}1;04;2025-01-02;[2];a\n2;;;;b\n4;4;;;d\n`);
      await send({ full: true });
      expect(await rows('SELECT n, id, numero, seen::text, tags, mine FROM own ORDER BY id')).toEqual([
        { n: 1, id: 1, numero: 4, seen: '2025-01-02', tags: [2], mine: 7 },
        { n: 2, id: 2, numero: null, seen: null, tags: null, mine: 7 },
        { n: 4, id: 4, numero: 4, seen: null, tags: null, mine: 0 },
      ]);
    });

    test('keeps a NOT NULL through a change of type', async () => {
      const { send, day } = setUp('required');
      await day(1, 'cle_interop;numero\na;03\n');
      await db.query('ALTER TABLE required ALTER numero SET NOT NULL');
      await send({ typed: true });
      expect(await rows('SELECT numero FROM required')).toEqual([{ numero: '3' }]);
      await expect(db.query('UPDATE required SET numero = NULL')).rejects.toThrow('not-null');
    });

    test('can lose a row whose old value no longer fits its column', async () => {
      const { day } = setUp('altered');
      await day(1, 'id;numero\na;1\nb;bis\n');
      await db.query("ALTER TABLE altered ALTER numero TYPE int USING nullif(numero, 'bis')::int");
      await day(2, 'id;numero\na;2\n');
      expect(await rows('SELECT * FROM altered')).toEqual([{ id: 'a', numero: 2 }]);
    });

    test('names the row and the column that it refuses, in a load and in a day, and stays as it was', async () => {
      await db.query('CREATE TABLE "strict 2" (id text, numero int CHECK (numero > 0), note varchar(5))');
      const { day } = setUp('strict 2');
      const csv = (last: string) => `id;numero;note\na;1;"x\n\ny"\n${last}\nz;1;\n`;
      await expect(day(1, csv('b;bis;'))).rejects.toMatchObject(refusal(/"bis".* id = "b", column numero\.$/, /type/));
      await day(2, csv('b;2;'));
      await expect(day(3, csv('b;2;too long'))).rejects.toMatchObject(refusal(/id = "b", column note\.$/, /type/));
      await expect(day(4, csv('b;0;'))).rejects.toMatchObject(refusal(/numero_check.*\(b, 0, null\)/, /constraint/));
      await expect(day(5, csv('b;2;x\0y'))).rejects.toMatchObject(refusal(/id = "b", column note\.$/, /character/));
      expect(await rows('SELECT numero, note FROM "strict 2" WHERE id = \'b\'')).toEqual([{ numero: 2, note: null }]);
    });

    test('names a refused row that lies beyond the first batch', async () => {
      await db.query('CREATE TABLE far (id text, numero int)');
      const lines = Array.from({ length: 30_000 }, (_, i) => `k${100_000 + i};${i === 29_000 ? 'bis' : i}\n`);
      await expect(setUp('far').day(1, `id;numero\n${lines.join('')}`)).rejects.toThrow(
        'id = "k129000", column numero',
      );
    });

    test('refuses two keys that its type makes one', async () => {
      await db.query('CREATE TABLE merged (id int, v text)');
      const { send, day } = setUp('merged');
      await day(1, 'id;v\n1;a\n');
      await expect(day(2, 'id;v\n1;a\n01;b\n')).rejects.toMatchObject(refusal(/\(id\)=\(1\)/, /constraint/));
      await expect(send({ full: true })).rejects.toMatchObject(refusal(/\(id\)=\(1\)/, /constraint/));
    });
  });

  describe('a reload', () => {
    test('lets two rows swap a unique value, unless a foreign key could lose rows by it', async () => {
      await db.query(`
        CREATE TABLE swapped (id text PRIMARY KEY, v text UNIQUE);
        CREATE TABLE tied (id text REFERENCES swapped ON DELETE CASCADE)`);
      const { send, day } = setUp('swapped');
      await day(1, 'id;v\na;1\nb;2\n');
      await expect(day(2, 'id;v\na;2\nb;1\n')).rejects.toMatchObject(refusal(/duplicate key/, /DEFERRABLE/));
      await expect(send({ full: true })).rejects.toMatchObject(refusal(/duplicate key/, /DEFERRABLE/));
      await db.query('DROP TABLE tied');
      await db.query('ALTER TABLE swapped ADD note text; UPDATE swapped SET note = id');
      await send({ full: true });
      expect(await rows('SELECT v, note FROM swapped ORDER BY id')).toEqual([
        { v: '2', note: 'a' },
        { v: '1', note: 'b' },
      ]);
    });

    test('mends edits, and leaves views, foreign keys, the user’s columns and unchanged rows alone', async () => {
      const { space, send, day } = setUp('kept');
      await day(1, 'id;v\na;1\nb;2\nc;3\n');
      await db.query(`
        ALTER TABLE kept ADD note text; UPDATE kept SET note = 'mine';
        CREATE VIEW grouped AS SELECT id, v, count(*) FROM kept GROUP BY id;
        CREATE TABLE visits (id text REFERENCES kept); INSERT INTO visits VALUES ('a');
        UPDATE kept SET v = 'edited' WHERE id = 'b'; DELETE FROM kept WHERE id = 'c'; INSERT INTO kept VALUES ('stray')`);
      const version = () => rows("SELECT xmin::text FROM kept WHERE id = 'a'");
      const before = await version();
      expect(await send({ full: true })).toMatchObject({
        reloaded: true,
        inserts: 3,
        warnings: [expect.stringMatching(/^1 row .*balise_set_aside/)],
      });
      expect(await rows('SELECT * FROM kept ORDER BY id')).toEqual([
        { id: 'a', v: '1', note: 'mine' },
        { id: 'b', v: '2', note: 'mine' },
        { id: 'c', v: '3', note: null },
      ]);
      expect(await version()).toEqual(before);

      await expect(day(2, 'id;v\nb;2\nc;3\n')).rejects.toMatchObject(refusal(/\(id\)=\(a\).*visits/, /foreign key/));
      await db.query('DROP TABLE visits');
      for (let days = 2; days > 0; days--) await undo(space, control);
      await send();
      expect(await rows('SELECT FROM kept')).toEqual([]);
      await day(1, 'id;v\na;1\n');
      await expect(day(2, 'id;v\na;1\n', { rekey: true, key: ['v'] })).rejects.toMatchObject(
        refusal(/grouped/, /Drop/),
      );
      await db.query('DROP VIEW grouped');
      await send();
      expect(await rows('SELECT * FROM kept')).toEqual([{ id: 'a', v: '1', note: 'mine' }]);
    });

    test.each([
      ['new', 'cursor'],
      ['old', "(cursor::jsonb - 'columns')::text"],
    ])(
      'empties a column that the source dropped, and not the user’s, after the %s kind of cursor',
      async (name, cursor) => {
        const { space, send, day } = setUp(`${name}_cursor`);
        await day(1, 'id;v;lon;lat\na;1;2;3\n');
        await db.query(`
        ALTER TABLE ${name}_cursor ADD note text DEFAULT 'mine';
        UPDATE balise_cursors SET cursor = ${cursor} WHERE target = '${name}_cursor'`);
        await add(space, 2, 'id;v\na;1\n');
        await send({ full: true });
        expect(await rows(`SELECT * FROM ${name}_cursor`)).toEqual([
          { id: 'a', v: '1', lon: null, lat: null, geom: null, note: 'mine' },
        ]);
      },
    );
  });

  test('a sync that waits for a lock on its table says who holds it', async () => {
    const { space, send, day } = setUp('busy');
    await day(1, 'id;v\na;1\n');
    await add(space, 2, 'id;v\na;2\n');
    const [{ pid }] = await rows('SELECT pg_backend_pid() AS pid');
    await db.query('BEGIN; UPDATE busy SET v = v');
    process.env.BALISE_SILENCE_SECONDS = '2';
    let said: string | undefined;
    const sent = send({}, ({ waitingFor }) => (said ??= waitingFor));
    try {
      expect(await until(() => said, 'word of the wait')).toContain(`a lock, held by process ${pid} `);
    } finally {
      delete process.env.BALISE_SILENCE_SECONDS;
      await db.query('ROLLBACK');
    }
    expect(await sent).toMatchObject({ updates: 1 });
  });

  describeWith('pgbouncer')('behind PgBouncer', () => {
    let pool: Awaited<ReturnType<typeof startPgBouncer>>;
    beforeAll(async () => {
      pool = await startPgBouncer(program('pgbouncer'), server);
      // A pool of several sessions.
      const clients = [1, 2, 3].map(() => new pg.Client(pool.urlOf('transaction')));
      for (const client of clients) await client.connect().then(() => client.query('BEGIN'));
      for (const client of clients) await client.query('COMMIT').then(() => client.end());
    });
    afterAll(() => pool.stop());
    const leftovers = () =>
      rows(
        "SELECT 1 FROM pg_locks WHERE locktype = 'advisory' UNION SELECT 1 FROM pg_class WHERE relpersistence = 't'",
      );

    test.each(['session', 'transaction'])('in a %s pool, syncs take turns and leave nothing behind', async (mode) => {
      const { space, send, day } = setUp(mode, pool.urlOf(mode));
      await day(1, 'id;v\na;1\nb;2\n');
      await add(space, 2, 'id;v\na;3\nc;4\n');
      const both = await Promise.all([send(), send()]);
      expect(both.map(({ updates }) => updates).sort()).toEqual([0, 1]);
      await send({ dryRun: true });
      await send({ full: true });
      await expect(day(3, 'id;v\na;\0x\nc;4\n')).rejects.toMatchObject({ code: 'TARGET_REFUSED' });
      expect(await rows(`SELECT v FROM "${mode}" ORDER BY id`)).toEqual([{ v: '3' }, { v: '4' }]);
      await until(async () => (await leftovers()).length === 0, 'the locks to go');
    });

    test('a job’s lock lasts until its transaction ends, and the command that waits for it says so', async () => {
      const { space } = setUp('turns');
      await add(space, 1, 'id\na\n');
      const target = pool.urlOf('transaction');
      const holder = await Postgres.connect({ connectionString: target });
      try {
        await holder.lock('"public"."turns"');
        const { run, pid } = await holder.transaction(async () => {
          const [{ pid }] = await holder.query<{ pid: number }>('SELECT pg_backend_pid() AS pid');
          const run = startBalise(['sync', target, '--table', 'turns', '--store', space.store]);
          await until(() => run.output.stderr.includes('waiting for'), 'word of the wait');
          return { run, pid };
        });
        expect(await run.ended).toMatchObject({ code: 0, stderr: expect.stringContaining(`held by process ${pid} `) });
        expect(await leftovers()).toEqual([]);
      } finally {
        await holder.close();
      }
    });
  });
});

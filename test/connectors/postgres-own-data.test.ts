import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import pg from 'pg';
import { sync } from '#connectors';
import { undo } from '#upkeep';
import { add, control } from '../support/engine';
import { describeWith, program } from '../support/servers';
import { startPostgres } from '../support/services.js';
import { date, ROOT, workspace } from '../support/workspace';

describeWith('initdb')('what a user put in PostgreSQL', () => {
  let server: Awaited<ReturnType<typeof startPostgres>>;
  let db: pg.Client;
  let tables = 0;

  beforeAll(async () => {
    server = await startPostgres(program('initdb'));
    await (db = new pg.Client(server.url)).connect();
    await db.query('CREATE EXTENSION postgis');
  });
  afterAll(() => db.end().then(server.stop));

  /** A store and a table, which SQL calls `$T`. `day` stores a day and syncs it. */
  function setUp() {
    const [space, table] = [workspace(), `t${tables++}`];
    const sql = (text: string) => db.query({ text: text.replaceAll('$T', table), rowMode: 'array' });
    const send = (more = {}) => sync({ store: space.store, target: server.url, table, ...more });
    return {
      space,
      sql,
      send,
      day: (number: number, csv: string, settings = {}) => add(space, number, csv, settings).then(() => send()),
      read: async (columns: string) =>
        (await sql(`SELECT ${columns} FROM $T ORDER BY 1`)).rows.map((row) => row.join()),
      setAside: async () => (await sql("SELECT key, saved FROM balise_set_aside WHERE target = '$T'")).rows,
    };
  }
  /** The same, with a first day whose rows each have a note. */
  async function annotated(csv = 'id;code\na;1\nb;2\nc;3\n', settings = {}) {
    const made = setUp();
    await made.day(1, csv, settings);
    await made.sql("ALTER TABLE $T ADD notes text; UPDATE $T SET notes = 'on ' || id");
    return made;
  }
  const refusal = (message: RegExp, hint: RegExp) => ({
    code: 'TARGET_REFUSED',
    message: expect.stringMatching(message),
    hint: expect.stringMatching(hint),
  });
  const AS_VERSION_2 = "UPDATE balise_cursors SET cursor = (cursor::jsonb - 'table')::text WHERE target = '$T'";
  const AS_VERSION_1 = AS_VERSION_2.replace("- 'table'", "- 'table' - 'columns'");

  test('outlasts the upgrade from version 0.2.0, whose cursor carries on', async () => {
    const fixture = (name: string) => join(ROOT, 'test/fixtures', name);
    const space = workspace();
    cpSync(fixture('released/store'), space.store, { recursive: true });
    await db.query('DROP TABLE IF EXISTS balise_cursors');
    await db.query(readFileSync(fixture('cursors/postgres-0.2.0.sql'), 'utf8'));
    await db.query("ALTER TABLE places ADD notes text; UPDATE places SET notes = 'mine'");
    await add(space, 6, readFileSync(fixture(`released/dumps/${date(6)}.csv`)));
    expect(await sync({ store: space.store, target: server.url, table: 'places' })).toMatchObject({
      from: date(5),
      reloaded: false,
      inserts: 1,
      updates: 1,
      deletes: 1,
    });
    const { rows } = await db.query('SELECT count(notes)::int AS notes, count(geom)::int AS points FROM places');
    expect(rows).toEqual([{ notes: 5, points: 6 }]);
  });

  describe('a column', () => {
    test.each([
      ['today', 'SELECT'],
      ['version 0.2.0', AS_VERSION_2],
      ['version 0.1.0', AS_VERSION_1],
    ])('is not overwritten by a new one of its name, under a cursor of %s', async (_, age) => {
      const { sql, send, day, read } = await annotated('id\na\n');
      await sql(age);
      const refused = refusal(/your own in notes/, /RENAME "notes"/);
      await expect(day(2, 'id;notes\na;theirs\n')).rejects.toMatchObject(refused);
      await expect(send({ full: true })).rejects.toMatchObject(refused);
      await sql('ALTER TABLE $T RENAME notes TO mine');
      await send();
      expect(await read('id, mine, notes')).toEqual(['a,on a,theirs']);
    });

    test('that the source dropped is the user’s to fill, and the source’s again only while it is empty', async () => {
      const { sql, send, day, read } = setUp();
      await day(1, 'id;x;y\na;1;2\n');
      await day(2, 'id\na\n');
      await sql("UPDATE $T SET x = 'mine'");
      await send({ full: true });
      await day(3, 'id;y\na;3\n');
      expect(await read('id, x, y')).toEqual(['a,mine,3']);
      await expect(day(4, 'id;x;y\na;1;3\n')).rejects.toMatchObject(refusal(/your own in x/, /RENAME/));
    });

    test('named geom is not taken for Balise’s', async () => {
      const { sql, day, read } = setUp();
      await day(1, 'id\na\n');
      await sql("ALTER TABLE $T ADD geom geometry; UPDATE $T SET geom = 'POINT(7 7)'");
      await expect(day(2, 'id;lon;lat\na;1;2\n')).rejects.toMatchObject(refusal(/your own in geom/, /RENAME/));
      expect(await read('ST_AsText(geom)')).toEqual(['POINT(7 7)']);
    });

    test('keeps its primary key, though the source has that column and another key', async () => {
      const { sql, day } = setUp();
      await sql('CREATE TABLE $T (id text, code text PRIMARY KEY, other text)');
      await day(1, 'id;code;other\na;1;x\n');
      await day(2, 'id;code;other\na;1;x\n', { rekey: true, key: ['other'] });
      const { rows } = await sql("SELECT pg_get_constraintdef(oid) FROM pg_constraint WHERE conrelid = '$T'::regclass");
      expect(rows.flat().sort()).toEqual(['PRIMARY KEY (code)', 'UNIQUE (other)']);
    });
  });

  describe('a column of the source’s', () => {
    const SECOND = 'id;code\na;9\nb;2\nc;3\n';

    test.each([
      ['renamed', 'ALTER TABLE $T RENAME code TO mine'],
      ['dropped', 'ALTER TABLE $T DROP code'],
      ['dropped under an older cursor', `${AS_VERSION_1}; ALTER TABLE $T DROP code`],
      ['dropped and added again', 'ALTER TABLE $T DROP code, ADD code text'],
      ['overwritten by a change of type', 'ALTER TABLE $T ALTER code TYPE int USING 0'],
    ])('that was %s is filled again in every row', async (_, statement) => {
      const { sql, day, read } = await annotated();
      await sql(statement);
      expect(await day(2, SECOND)).toMatchObject({ reloaded: true });
      expect(await read('id, code, notes')).toEqual(['a,9,on a', 'b,2,on b', 'c,3,on c']);
    });

    test('does not overwrite one of the user’s that took its name', async () => {
      const { sql, day } = await annotated();
      await sql('ALTER TABLE $T DROP code; ALTER TABLE $T RENAME notes TO code');
      await expect(day(2, SECOND)).rejects.toMatchObject(refusal(/your own in code/, /RENAME/));
    });

    test('that is the key must get its name back', async () => {
      const { sql, send, day } = await annotated();
      await sql('ALTER TABLE $T RENAME id TO mine');
      await expect(day(2, SECOND)).rejects.toMatchObject(refusal(/has lost id/, /name back/));
      await sql('ALTER TABLE $T RENAME mine TO id');
      expect(await send()).toMatchObject({ reloaded: false, updates: 1 });
    });
  });

  describe('under a new key', () => {
    test.each([
      ['the new key, which the old rows had', 'code\n1\n2\n4\n', 'code'],
      ['the old key, which the new rows have', 'id;uid\na;1\nb;2\nd;4\n', 'uid'],
    ])('stays with its row, found by %s', async (_, csv, key) => {
      const { day, read, setAside } = await annotated();
      await day(2, csv, { rekey: true, key: [key] });
      expect(await read(`${key}, notes`)).toEqual(['1,on a', '2,on b', '4,']);
      expect(await setAside()).toEqual([[{ id: 'c' }, { notes: 'on c' }]]);
      expect(await day(3, csv.replace('4', '5'))).toMatchObject({ reloaded: false, inserts: 1, deletes: 1 });
    });

    test('stays with its row when a typed column becomes the key', async () => {
      const { space, send, read } = await annotated('id;numero\na;01\nb;2\n', {
        profile: { types: { numero: 'integer' } },
      });
      await send({ typed: true });
      await add(space, 2, 'id;numero\na;01\nb;2\n', { rekey: true, key: ['numero'] });
      await send({ typed: true });
      expect(await read('numero, notes')).toEqual(['01,on a', '2,on b']);
    });

    test('stays with a key’s first row, to and from --duplicates keep', async () => {
      const { day, read } = await annotated('id;v\na;1\n');
      await day(2, 'id;v\na;1\na;2\n', { duplicates: 'keep' });
      expect(await read('v, ordinal, notes')).toEqual(['1,1,on a', '2,2,']);
      await day(3, 'id;v\na;1\n', { duplicates: 'first' });
      expect(await read('v, notes')).toEqual(['1,on a']);
    });

    test('stops the sync if nothing pairs the rows', async () => {
      const { sql, send, day, read } = await annotated();
      await expect(day(2, 'uid\nx\ny\nz\n', { rekey: true, key: ['uid'] })).rejects.toMatchObject(
        refusal(/from id to uid.* 3 rows .* notes/, /TRUNCATE/),
      );
      expect(await read('notes')).toEqual(['on a', 'on b', 'on c']);
      await sql('TRUNCATE $T');
      expect(await send()).toMatchObject({ inserts: 3 });
    });
  });

  describe('in a row that leaves', () => {
    test('is set aside, and comes back with the row, exactly', async () => {
      const { space, sql, send, day, read, setAside } = await annotated();
      await sql(`ALTER TABLE $T ADD n int GENERATED ALWAYS AS IDENTITY, ADD "it's" json DEFAULT '{"a":  1}',
        ADD twice text GENERATED ALWAYS AS (code || code) STORED, ADD spot geometry DEFAULT 'POINT(0.1234567890123 2)'`);
      const all = `id, notes, n, "it's"::text, twice, spot`;
      const before = await read(all);
      await day(2, 'id;code\na;1\nb;2\n');
      expect(await setAside()).toEqual([[{ id: 'c' }, expect.objectContaining({ notes: 'on c' })]]);
      await sql('ALTER TABLE $T ADD later int NOT NULL DEFAULT 7');
      await undo(space, control);
      await send();
      expect(await read(all)).toEqual(before);
      expect(await setAside()).toEqual([]);
    });

    test('comes back to its column under a new name, and not to another that has the old name', async () => {
      const { sql, day, read, setAside } = await annotated();
      await day(2, 'id;code\na;1\nc;3\n');
      await sql('ALTER TABLE $T RENAME notes TO mine; ALTER TABLE $T ADD notes text');
      await day(3, 'id;code\na;1\nb;2\nc;3\n');
      expect(await read('id, mine, notes')).toEqual(['a,on a,', 'b,on b,', 'c,on c,']);
      expect(await setAside()).toEqual([]);
    });

    test('stays aside, with a warning, if its column is gone', async () => {
      const { sql, day, read, setAside } = await annotated();
      await sql('ALTER TABLE $T ADD other text');
      await day(2, 'id;code\na;1\nc;3\n');
      await sql('ALTER TABLE $T DROP notes; ALTER TABLE $T RENAME other TO notes');
      const { warnings } = await day(3, 'id;code\na;1\nb;2\nc;3\n');
      expect(warnings).toEqual([expect.stringContaining('1 row came back without your values')]);
      expect(await read('id, notes')).toEqual(['a,', 'b,', 'c,']);
      expect(JSON.stringify(await setAside())).toContain('on b');
    });

    test('outlasts a narrower filter, and the undoing of every day', async () => {
      const [csv, settings] = ['id;shop\na;x\nb;y\n', { groupBy: ['shop'] }];
      const { space, send, day, read } = await annotated(csv, settings);
      expect((await send({ group: 'shop=x' })).warnings).toEqual([expect.stringContaining('balise_set_aside')]);
      expect(await read('notes')).toEqual(['on a']);
      await send();
      expect(await read('notes')).toEqual(['on a', 'on b']);
      await undo(space, control);
      await send();
      expect(await read('notes')).toEqual([]);
      await day(1, csv, settings);
      expect(await read('notes')).toEqual(['on a', 'on b']);
    });
  });

  describe('a row of their own', () => {
    test('stops a reload that they did not ask for, and is set aside by --full', async () => {
      const { sql, send, day, read, setAside } = setUp();
      await day(1, 'id;shop\na;x\nb;y\n', { groupBy: ['shop'] });
      await sql("INSERT INTO $T VALUES ('mine', 'x')");
      await expect(send({ group: 'shop=x' })).rejects.toMatchObject(refusal(/1 row that Balise did not/, /--full/));
      await send({ group: 'shop=x', full: true });
      expect(await read('id')).toEqual(['a']);
      expect(await setAside()).toEqual([[null, { id: 'mine', shop: 'x' }]]);
    });

    test.each(['VACUUM FULL $T', 'ALTER TABLE $T ALTER code TYPE int USING code::int'])(
      'stays after %s',
      async (rewrite) => {
        const { sql, day, read } = await annotated('id;code\na;1\n');
        await sql("INSERT INTO $T VALUES ('mine', '7')");
        await sql(rewrite);
        expect(await day(2, 'id;code\na;2\n')).toMatchObject({ reloaded: false });
        expect(await read('id, code')).toEqual(['a,2', 'mine,7']);
      },
    );

    test('stays through a reload that repairs the table', async () => {
      const { sql, day, read } = await annotated();
      await sql("INSERT INTO $T VALUES ('mine', '7'); ALTER TABLE $T RENAME code TO old");
      await day(2, 'id;code\na;9\nb;2\n');
      expect(await read('id, old, code')).toEqual(['a,1,9', 'b,2,2', 'mine,7,']);
    });

    test.each([false, true])('is set aside when the source takes its key, with full: %s', async (full) => {
      const { space, send, sql, day, read, setAside } = setUp();
      await day(1, 'id;v\na;1\n');
      await sql("INSERT INTO $T VALUES ('b', 'mine')");
      await add(space, 2, 'id;v\na;1\nb;2\n');
      await send({ full });
      expect(await read('v')).toEqual(['1', '2']);
      expect(await setAside()).toEqual([[null, { id: 'b', v: 'mine' }]]);
    });
  });

  describe('a table', () => {
    const [FIRST, SECOND] = ['id;v\na;1\nb;2\n', 'id;v\na;3\nb;2\n'];
    const REMADE = "DROP TABLE $T; CREATE TABLE $T (id text, v text); INSERT INTO $T VALUES ('a', 'mine'), ('b', '2')";

    test.each([
      ['made again', [REMADE]],
      ['made again under an older cursor', [AS_VERSION_2, REMADE]],
      ['emptied and filled again', ["TRUNCATE $T; INSERT INTO $T VALUES ('a', 'mine')"]],
    ])('that was %s is not patched, until the user vouches for it', async (_, statements) => {
      const { sql, send, day, read } = setUp();
      await day(1, FIRST);
      for (const statement of statements) await sql(statement);
      await expect(day(2, SECOND)).rejects.toMatchObject(refusal(/since the last sync/, /another --table/));
      const { hint } = await send({ full: true }).catch((error) => error);
      expect(await read('id, v')).toContain('a,mine');
      await sql(hint.slice(hint.indexOf('UPDATE')));
      await send({ full: true });
      expect(await read('id, v')).toEqual(['a,3', 'b,2']);
    });

    test.each([
      ['a faithful copy', 'CREATE TABLE $T_ AS TABLE $T; DROP TABLE $T; ALTER TABLE $T_ RENAME TO $T', false],
      ['a part of itself', "TRUNCATE $T; INSERT INTO $T VALUES ('a', '1')", true],
      ['rewritten', 'VACUUM FULL $T', false],
    ])('that is %s carries on', async (_, statement, reloaded) => {
      const { sql, day, read } = setUp();
      await day(1, FIRST);
      await sql(statement);
      expect(await day(2, SECOND)).toMatchObject({ reloaded });
      expect(await read('id, v')).toEqual(['a,3', 'b,2']);
    });

    test('that was filled from an older copy gets today’s values, and does not keep keys that have left', async () => {
      const { sql, send, day, read } = setUp();
      await day(1, FIRST);
      await sql('CREATE TABLE $T_old AS TABLE $T');
      await day(2, SECOND);
      await sql('TRUNCATE $T; INSERT INTO $T TABLE $T_old');
      await send();
      expect(await read('id, v')).toEqual(['a,3', 'b,2']);
      await day(3, 'id;v\na;1\n');
      await sql('TRUNCATE $T; INSERT INTO $T TABLE $T_old');
      await expect(send()).rejects.toMatchObject(refusal(/since the last sync/, /--full/));
    });

    test('that was renamed keeps its indexes, and the new one gets its own', async () => {
      const { sql, send, day, read } = setUp();
      await day(1, 'id;lon;lat\na;5e-05;2\n');
      await sql('ALTER TABLE $T RENAME TO $T_old');
      await send();
      const { rows } = await sql("SELECT FROM pg_indexes WHERE tablename IN ('$T', '$T_old') AND indexdef ~ 'gist'");
      expect(rows).toHaveLength(2);
      expect(await read('ST_X(geom)')).toEqual(['0.00005']);
    });
  });
});

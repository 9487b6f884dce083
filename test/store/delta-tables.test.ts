import { cpSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { log } from '#capture';
import { sync } from '#connectors';
import { sql } from '#query';
import { openStorage } from '#storage';
import { prune, repair, undo, verify } from '#upkeep';
import { addTo, expectSound, inline, keysIn } from '../support/anywhere';
import { baliseJson } from '../support/cli';
import { readDelta, tryDeltaWrites } from '../support/delta';
import { useMinio } from '../support/minio';
import { canonical, parseCsv, type Row } from '../support/oracle';
import { describeWith } from '../support/servers';
import { date, ROOT, workspace } from '../support/workspace';

type Env = Record<string, string>;

async function tablesOf(store: string, env: Env = {}) {
  const { delta } = await log({ store });
  return readDelta([delta!.latest, delta!.changes], env);
}

/** Both tables have the rows of Balise's own views, and their columns but for the three that `sql` works out. */
async function expectTablesOfViews(store: string, env: Env = {}) {
  const tables = await tablesOf(store, env);
  for (const [i, view] of ['snapshot', '(SELECT * EXCLUDE (old_key, new_key, metres) FROM changes)'].entries()) {
    const { columns, rows } = await sql({ store, query: `SELECT COLUMNS(*)::VARCHAR FROM ${view}` }, inline);
    const records = rows.map((cells) => Object.fromEntries(columns.map((name, j) => [name, cells[j]])) as Row);
    expect(canonical(tables[i].rows)).toEqual(canonical(records));
  }
}

function deltaContract(newStore: () => string, env: () => Env) {
  test('deltalake follows a new column, a correction, an undo and a prune', async () => {
    const store = newStore();
    async function expectTables(table: string, changes: string[]) {
      const [latest, all] = await tablesOf(store, env());
      expect(canonical(latest.rows)).toEqual(canonical(await parseCsv(table)));
      expect(latest.columns).toEqual(table.split('\n')[0].split(';'));
      const lines = all.rows.map((row) =>
        [row.day!.at(-1), row.operation, row.id, row.v, row['né w']].join(' ').trim(),
      );
      expect(lines.sort()).toEqual(changes);
    }
    const first = ['1 INSERT 1 a', '1 INSERT 2 b'];
    const [second, corrected, third] = ['id;v;né w\n1;a;x\n2;b;\n', 'id;v;né w\n1;a;y\n2;b;\n', 'id;v\n1;a\n3;c\n'];
    await addTo(store, 1, 'id;v\n1;a\n2;b\n');
    await addTo(store, 2, second);
    await expectTables(second, [...first, '2 UPDATE 1 a x']);
    await addTo(store, 3, third);
    await addTo(store, 2, corrected, { replace: true });
    await expectTables(third, [...first, '2 UPDATE 1 a y', '3 DELETE 2 b', '3 INSERT 3 c', '3 UPDATE 1 a']);
    await undo({ store }, inline);
    await expectTables(corrected, [...first, '2 UPDATE 1 a y']);
    await prune({ store, before: date(2) }, inline);
    await expectTables(corrected, ['2 INSERT 1 a y', '2 INSERT 2 b']);
    await expectSound(store);
  });

  test('repair rebuilds a deleted log, and outside writers are refused', async () => {
    const store = newStore();
    // Neither table lists the rows of the day before, nor the rejects, so a vacuum would take them.
    for (const day of [1, 2]) await addTo(store, day, `id;v\n1;${day}\nbroken\n`, { maxBadRows: '1' });
    await openStorage(store).delete((await keysIn(store)).filter((key) => key.includes('/_delta_log/')));
    expect(JSON.stringify(await verify({ store }, inline))).toContain('Delta log');
    await repair({ store }, inline);
    await expectTablesOfViews(store, env());

    const keys = await keysIn(store);
    const { delta } = await baliseJson(['log', '--store', store], { env: env() });
    const [latest, changes] = await Promise.all([delta.latest, delta.changes].map((at) => tryDeltaWrites(at, env())));
    const refusal = expect.stringMatching(/feature/i);
    for (const errors of [latest, changes]) expect(errors).toEqual({ append: refusal, vacuum: refusal });
    expect(await keysIn(store)).toEqual(keys);
  });
}

describeWith('deltalake')('on a disk', () => {
  deltaContract(
    () => workspace().store,
    () => ({}),
  );

  test.each([
    ['formats/1', 'code;id;voie\nk2;01;Rue Basse\n'],
    ['released', 'cle_interop;commune_insee\n01900_0010_00002;01900\n'],
  ])('the store of %s gets its tables with its first write, and keeps them when it is moved', async (fixture, csv) => {
    const space = workspace();
    cpSync(join(ROOT, 'test/fixtures', fixture, 'store'), space.store, { recursive: true });
    expect((await log(space)).delta).toBeNull();
    await addTo(space.store, 9, csv, { allowShrink: true });
    renameSync(space.store, space.path('moved é.db'));
    await expectTablesOfViews(space.path('moved é.db'));
  });
});

describeWith('deltalake', 'minio')('in a bucket', () => {
  const { server, newUrl } = useMinio();
  deltaContract(newUrl, () => server().env);

  test('a backup has the tables too, however many commits a sync brings', async () => {
    const [{ store }, target] = [workspace(), newUrl()];
    for (const days of [[1, 2], [3, 4], [5]]) {
      for (const day of days) await addTo(store, day, `id;v${day}\n1;${day}\n`);
      await sync({ store, target }, inline);
    }
    await expectTablesOfViews(target, server().env);
  });
});

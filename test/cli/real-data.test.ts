import { readFileSync } from 'node:fs';
import { expect, test } from '@jest/globals';
import { verify } from '#upkeep';
import { add, control, rowsAt } from '../support/engine';
import { canonical, parseCsv, rowsOf, tableOf } from '../support/oracle';
import { expectSparkResults } from '../support/spark-results';
import { describeRealData, realData, workspace } from '../support/workspace';

const read = (name: string) => readFileSync(realData('bal', name));
const expectedRows = async (name: string, duplicates?: string) =>
  canonical(rowsOf(tableOf(await parseCsv(read(name).toString()), ['cle_interop'], duplicates)));

describeRealData('real address files', () => {
  test.each([
    ['ain-first-1000.csv', 1000, 958],
    ['aliases.csv', 1, 1],
    ['argol-allenc.csv', 9, 9],
    ['ign-2019-v1.csv.gz', 712, 712],
    ['ign-2019-v2.csv', 501, 501],
    ['mont-bonvillers.csv', 486, 486],
    ['perrecy.csv', 145, 145],
    ['strasbourg-ansi.csv', 15, 15],
    ['strasbourg-utf8.csv', 15, 15],
    ['valid-1.4.csv', 2, 1],
    ['valid-1.5.csv', 1, 1],
    ['with-ids.csv', 4, 4],
  ])('%s gives %i rows under %i keys', async (name, rows, inserts) => {
    const space = workspace();
    expect(
      await add(space, 1, read(name), { duplicates: 'keep', key: name === 'aliases.csv' ? ['cle_intero'] : undefined }),
    ).toMatchObject({ rows, inserts, rejected: 0 });
    expect(await verify({ store: space.store, against: realData('bal', name) }, control)).toMatchObject({
      problems: [],
    });
  });

  test('a header alone and a file cut down to one commune are refused; another encoding is no change', async () => {
    await expect(add(workspace(), 1, read('header-only.csv'))).rejects.toMatchObject({ code: 'NO_ROWS' });
    const [ign, strasbourg] = [workspace(), workspace()];
    await add(ign, 1, read('ign-2019-v1.csv.gz'));
    await expect(add(ign, 2, read('ign-2019-v2.csv'))).rejects.toMatchObject({ code: 'SHRINK' });
    expect(await add(ign, 2, read('ign-2019-v2.csv'), { allowShrink: true })).toMatchObject({
      inserts: 0,
      deletes: 211,
      updates: 0,
    });
    await add(strasbourg, 1, read('strasbourg-utf8.csv'));
    expect(await add(strasbourg, 2, read('strasbourg-ansi.csv'))).toMatchObject({ inserts: 0, deletes: 0, updates: 0 });
  });

  test.each(['comma_in_quotes', 'empty', 'escaped_quotes', 'json', 'newlines', 'newlines_crlf', 'simple', 'utf8'])(
    'csv-spectrum’s %s gives its listed rows',
    async (name) => {
      const space = workspace();
      const rows = JSON.parse(readFileSync(realData(`csv-spectrum/${name}.json`), 'utf8'), (_, value) => value || null);
      await add(space, 1, readFileSync(realData(`csv-spectrum/${name}.csv`)), {
        key: Object.keys(rows[0]).slice(0, 1),
      });
      expect(canonical(await rowsAt(space, 1))).toEqual(canonical(rows));
    },
  );

  test('the scripts give the Spark program’s published results', () => expectSparkResults({ cwd: workspace().dir }));

  test('six versions of one commune give their known changes, and each recomputes to its file', async () => {
    const space = workspace();
    const changes = [
      [32, 0, 0],
      [9, 9, 23],
      [0, 0, 32],
      [0, 0, 32],
      [0, 0, 7],
      [0, 0, 32],
    ];
    for (const [i, [inserts, deletes, updates]] of changes.entries()) {
      expect(await add(space, i + 1, read(`cocorico-v${i + 1}.csv`))).toMatchObject({
        rows: 32,
        duplicates: 2,
        inserts,
        deletes,
        updates,
      });
    }
    for (const day of [1, 2, 3, 4, 5, 6])
      expect(canonical(await rowsAt(space, day))).toEqual(await expectedRows(`cocorico-v${day}.csv`));
  });

  test.each([
    ['first', 958],
    ['keep', 1000],
  ])('a thousand rows of the export under --duplicates %s', async (duplicates, rows) => {
    const space = workspace();
    expect(await add(space, 1, read('ain-first-1000.csv'), { duplicates })).toMatchObject({
      rows,
      inserts: 958,
      duplicates: 42,
    });
    expect(canonical(await rowsAt(space, 1))).toEqual(await expectedRows('ain-first-1000.csv', duplicates));
  });
});

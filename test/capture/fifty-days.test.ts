import { readFileSync } from 'node:fs';
import { expect, test } from '@jest/globals';
import { integrate } from '#capture';
import { diff, recompute, report } from '#query';
import { makeDays } from '../support/cli';
import { control } from '../support/engine';
import { canonical, changesBetween, parseCsv, query, readParquet, rowsOf, tableOf } from '../support/oracle';
import { filesUnder, workspace } from '../support/workspace';

const departmentsIn = (file: string) =>
  query(`
    SELECT left(commune_insee, if(commune_insee >= '97', 3, 2)) AS departement,
           count(DISTINCT cle_interop)::int AS addresses, count(DISTINCT commune_insee)::int AS communes
    FROM read_csv('${file}', delim = ';', quote = '"', all_varchar = true)
    GROUP BY 1 ORDER BY 2 DESC, 1`);

test('fifty days, a report after each, two recomputes and their diff all equal the oracle', async () => {
  const { store, path } = workspace();
  const days = await makeDays(path('days'), 20_000, 50);
  for (const { date, file, counts } of days) {
    expect(await integrate({ store, date, sources: [file], strict: true }, control)).toMatchObject(counts);
    expect(await report({ store })).toMatchObject({
      date,
      addresses: counts.rows,
      departments: await departmentsIn(file),
    });
  }

  const tables = [];
  for (const { date, file } of [days[24], days[49]]) {
    tables.push(tableOf(await parseCsv(readFileSync(file, 'utf8')), ['cle_interop']));
    await recompute({ store, date, output: path(date) }, control);
    expect(canonical(await readParquet(path(date)))).toEqual(canonical(rowsOf(tables.at(-1)!)));
  }
  expect(await diff({ before: path(days[24].date), after: path(days[49].date) }, control)).toMatchObject(
    changesBetween(tables[0], tables[1]),
  );
  expect(filesUnder(path('bal.db/bal_latest')).length).toBeGreaterThan(1);
}, 300_000);

import { readFileSync, rmSync } from 'node:fs';
import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { recompute } from '#query';
import { add, control, digestOf, rowsAt } from '../support/engine';
import { canonical, changesBetween, parseCsv, readParquet, rowsOf, tableOf } from '../support/oracle';
import { randomDays, randomSettings, SEED } from '../support/random-days';
import { date, workspace } from '../support/workspace';

const tuning = fc.record({
  chunkBytes: fc.oneof(fc.constant(1), fc.integer({ min: 2, max: 80 }), fc.constant(undefined)),
  buckets: fc.oneof({ weight: 2, arbitrary: fc.constant(undefined) }, fc.integer({ min: 1, max: 9 })),
  dropIndex: fc.constantFrom(false, false, true),
});

test('random days give the oracle’s counts and rows, however the work is cut up', async () => {
  await fc.assert(
    fc.asyncProperty(
      randomDays(),
      randomSettings,
      fc.array(tuning, { minLength: 5, maxLength: 5 }),
      fc.constantFrom(1, 2, undefined),
      async (days, settings, tunings, prefix) => {
        const [tuned, plain] = [workspace(), workspace()];
        const tables = days.map(({ rows }) => tableOf(rows, settings.key, settings.duplicates));
        for (const [i, { csv }] of days.entries()) {
          const { dropIndex, ...options } = tunings[i];
          if (dropIndex) rmSync(tuned.path('bal.db/_index'), { recursive: true, force: true });
          const result = await add(tuned, i + 1, csv, { ...settings, ...options, prefix });
          expect(result).toMatchObject({
            ...changesBetween(tables[i - 1] ?? new Map(), tables[i]),
            rows: rowsOf(tables[i]).length,
          });
          expect(await add(plain, i + 1, csv, settings)).toEqual(result);
          expect(await digestOf(tuned.store)).toBe(await digestOf(plain.store));
          expect(canonical(await readParquet(tuned.path('bal.db/bal_latest')))).toEqual(canonical(rowsOf(tables[i])));
        }
        for (const [i, { columns }] of days.entries()) {
          const rows = await rowsAt(tuned, i + 1);
          expect(Object.keys(rows[0])).toEqual(columns);
          expect(canonical(rows)).toEqual(canonical(rowsOf(tables[i])));
          await recompute({ store: plain.store, date: date(i + 1), output: plain.path('csv'), format: 'csv' }, control);
          expect(canonical(await parseCsv(readFileSync(plain.path('csv/dump.csv'), 'utf8')))).toEqual(canonical(rows));
        }
      },
    ),
    { seed: SEED, numRuns: 40, endOnFailure: true },
  );
});

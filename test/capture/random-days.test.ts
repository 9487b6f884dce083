import { readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { gzipSync } from 'node:zlib';
import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { integrate } from '#capture';
import { recompute } from '#query';
import { inlineRuntime } from '#runtime';
import { MemoryStorage, mountStorage } from '#storage';
import { Store, type DataFile } from '#store';
import { verify } from '#upkeep';
import { add, allRowsAt, control, digestOf, rowsAt } from '../support/engine';
import { zlibOptions } from '../support/gzips';
import { canonical, changesBetween, parseCsv, readParquet, rowsOf, tableOf, toCsv } from '../support/oracle';
import { randomDays, randomSettings, SEED } from '../support/random-days';
import { useMinio } from '../support/minio';
import { describeWith } from '../support/servers';
import { date, workspace } from '../support/workspace';

const tuning = fc.record({
  chunkBytes: fc.oneof(fc.constant(1), fc.integer({ min: 2, max: 80 }), fc.constant(undefined)),
  buckets: fc.oneof({ weight: 2, arbitrary: fc.constant(undefined) }, fc.integer({ min: 1, max: 9 })),
  dropIndex: fc.constantFrom(false, false, true),
  gzip: fc.option(zlibOptions, { freq: 2 }),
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
          const { dropIndex, gzip, ...options } = tunings[i];
          if (dropIndex) rmSync(tuned.path('bal.db/_index'), { recursive: true, force: true });
          // Warnings name the file, so both stores are given the same one.
          const sources = [tuned.write(gzip ? gzipSync(csv, gzip) : csv)];
          const result = await add(tuned, i + 1, csv, { ...settings, ...options, prefix, sources, allowShrink: true });
          expect(result).toMatchObject({
            ...changesBetween(tables[i - 1] ?? new Map(), tables[i]),
            rows: rowsOf(tables[i]).length,
          });
          expect(await add(plain, i + 1, csv, { ...settings, sources, allowShrink: true })).toEqual(result);
          expect(await digestOf(tuned.store)).toBe(await digestOf(plain.store));
          expect(canonical(await readParquet(tuned.path('bal.db/bal_latest')))).toEqual(canonical(rowsOf(tables[i])));
        }
        for (const [i, { columns, rows: dumped }] of days.entries()) {
          const all = await allRowsAt(tuned, i + 1);
          expect(canonical(all)).toEqual(canonical(dumped));
          expect(canonical(rowsOf(tableOf(all, settings.key, settings.duplicates)))).toEqual(
            canonical(rowsOf(tables[i])),
          );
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

const tinySizes = fc.record({
  // A file takes in the next once it is under a quarter full, which one of up to four rows never is.
  fileRows: fc.constantFrom(2, 5, 9, 13),
  rangeBytes: fc.integer({ min: 300, max: 3000 }),
});

/** How many of these files have rows in the key range of several of the others. */
function spanning(files: readonly DataFile[], others: readonly DataFile[]) {
  const holds = (file: DataFile, key: string) => file.first <= key && key <= file.last;
  return files.filter((file) => others.filter(({ first, last }) => holds(file, first) || holds(file, last)).length > 1)
    .length;
}

/** Ten rows, then sixty, then seven: files are split and merged whatever the seed. */
const swelling = [6, 1, 9].map((step) => {
  const rows = Array.from({ length: 60 }, (_, i) => ({ id: `${100 + i}` })).filter((_, i) => i % step === 0);
  return { columns: ['id'], rows, csv: toCsv(['id'], rows) };
});

async function expectOracleWithTinyFiles(newStore: () => string, numRuns: number) {
  const seen = { splits: 0, merges: 0 };
  await fc.assert(
    fc.asyncProperty(randomDays(5, 'large'), randomSettings, tinySizes, async (days, settings, sizes) => {
      const [store, space, tiny] = [newStore(), workspace(), { runtime: inlineRuntime(tmpdir()), sizes }];
      const tables = days.map(({ rows }) => tableOf(rows, settings.key, settings.duplicates));
      let before: readonly DataFile[] = [];
      for (const [i, { csv }] of days.entries()) {
        const options = { store, date: date(i + 1), sources: [space.write(csv)], allowShrink: true, ...settings };
        expect(await integrate(options, tiny)).toMatchObject({
          ...changesBetween(tables[i - 1] ?? new Map(), tables[i]),
          rows: rowsOf(tables[i]).length,
        });
        const { files } = (await Store.open(store)).state!;
        seen.splits += spanning(before, files);
        seen.merges += spanning(files, before);
        before = files;
      }
      for (const [i, table] of tables.entries()) {
        const { output } = await recompute({ store, date: date(i + 1), output: space.path('out') }, tiny);
        expect(canonical(await readParquet(output))).toEqual(canonical(rowsOf(table)));
        await recompute({ store, date: date(i + 1), output, allRows: true }, tiny);
        expect(canonical(await readParquet(output))).toEqual(canonical(days[i].rows));
      }
      expect(await verify({ store, deep: true }, tiny)).toMatchObject({ problems: [] });
    }),
    {
      seed: SEED,
      numRuns,
      endOnFailure: true,
      examples: [[swelling, { key: ['id'], duplicates: 'first' }, { fileRows: 5, rangeBytes: 900 }]],
    },
  );
  expect(seen.splits).toBeGreaterThan(0);
  expect(seen.merges).toBeGreaterThan(0);
}

test('so they do on a disk, in files so small that they are split and merged', () =>
  expectOracleWithTinyFiles(() => workspace().store, 6));

test('so they do in memory', () =>
  expectOracleWithTinyFiles(() => {
    const storage = new MemoryStorage();
    mountStorage(storage);
    return storage.location;
  }, 10));

describeWith('minio')('in a bucket', () => {
  const { newUrl } = useMinio();
  test('so they do', () => expectOracleWithTinyFiles(newUrl, 3));
});

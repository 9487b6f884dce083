import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect, test } from '@jest/globals';
import { contracts, taxi } from '#pipelines';
import { control } from '../support/engine';
import { query } from '../support/oracle';
import { example, readNdjson } from '../support/pipelines';
import { workspace } from '../support/workspace';

test.each(['csv', 'parquet'])(
  'contracts decodes the folders of %s files, and takes Hive’s null for null',
  async (format) => {
    const space = workspace();
    cpSync(example('contracts'), space.path('in'), { recursive: true });
    rmSync(space.path('in/accounts'), { recursive: true });
    for (const [id, branch] of [
      ['0001', 'BR%2F01'],
      ['0002', '__HIVE_DEFAULT_PARTITION__'],
    ]) {
      const folder = space.path('in/accounts/load_date=2025-01-02', `branch_code=${branch}`);
      mkdirSync(folder, { recursive: true });
      await query(`COPY (
      SELECT * EXCLUDE (load_date, branch_code) FROM read_csv('${example('contracts/accounts/accounts.csv')}', all_varchar = true)
      WHERE account_id = '${id}' LIMIT 1) TO '${folder}/part-0.${format}'`);
    }
    const output = space.path('out.ndjson');
    await contracts(
      { section: 'local', loadDate: '2025-01-02', input: space.path('in'), output, allowShrink: true },
      control,
    );
    const branches = readNdjson(output).map(({ payload }) => [
      payload.contractIdentifier.newValue,
      payload.contractBranchCode?.newValue,
    ]);
    expect(Object.fromEntries(branches)).toStrictEqual({ '0001': 'BR/01', '0002': undefined });
  },
);

test.each(['csv', 'parquet'])('taxi keeps the columns that the folders of %s files give', async (format) => {
  const space = workspace();
  const folder = space.path(
    'env=prod/yellow/2021/01/vendorid=2/PULocationID=7/zone=A%2FB/extra=__HIVE_DEFAULT_PARTITION__',
  );
  mkdirSync(folder, { recursive: true });
  await query(`COPY (
    SELECT TIMESTAMP '2021-01-05 10:00:00' AS tpep_pickup_datetime, tpep_pickup_datetime AS tpep_dropoff_datetime,
           1 AS DOLocationID, 2 AS trip_distance, 3 AS total_amount) TO '${folder}/part-0.${format}'`);
  const places = { raw: space.path('env=prod'), interim: space.path('out'), enableDw: false, dwTable: '' };
  await taxi({ year: '2021', month: '1', ...places }, control);
  const [trip] = await query(`FROM '${space.path('out/**/*.parquet')}'`);
  expect(trip).toMatchObject({ VendorID: 2, PULocationID: 7, zone: 'A/B', extra: null });
  expect(trip).not.toHaveProperty('env');
});

test('a table in two forms is doubted, and files that differ only by a dotted number are not', async () => {
  const space = workspace();
  cpSync(example('contracts'), space.path('in'), { recursive: true });
  const parties = space.path('in/parties');
  const [name] = readdirSync(parties);
  const packed = gzipSync(readFileSync(`${parties}/${name}`));
  const output = space.path('out.ndjson');
  const run = () => contracts({ section: 'local', loadDate: '2025-01-02', input: space.path('in'), output }, control);
  for (const part of ['more.1.gz', 'more.2.gz']) space.write(packed, `in/parties/${part}`);
  expect(await run()).toMatchObject({ written: 2, findings: [] });
  space.write(packed, `in/parties/${name}.gz`);
  await expect(run()).rejects.toMatchObject({ code: 'SHRINK', findings: [{ code: 'table-twice' }] });
});

// A sound but small input does not take the place of a large output, and no run removes what a user put beside it.
import { readFileSync, rmSync } from 'node:fs';
import { expect, test } from '@jest/globals';
import { addressbase, contracts, taxi } from '#pipelines';
import { control } from '../support/engine';
import { example, readNdjson } from '../support/pipelines';
import { snapshot, workspace } from '../support/workspace';

const refusal = (message: RegExp) => ({ code: 'SHRINK', message: expect.stringMatching(message) });

test('taxi keeps a month from a run with under half its trips, and keeps the user’s files', async () => {
  const space = workspace();
  const places = { raw: space.path('raw'), interim: space.path('out'), enableDw: false, dwTable: '' };
  const run = (trips: number, options = {}) => {
    const header = 'tpep_pickup_datetime,tpep_dropoff_datetime,PULocationID,DOLocationID,trip_distance,total_amount\n';
    space.write(
      header + '2021-01-05 10:00:00,2021-01-05 10:10:00,1,2,1.5,9\n'.repeat(trips),
      'raw/yellow/2021/01/a.csv',
    );
    return taxi({ year: '2021', month: '1', ...places, ...options }, control);
  };
  await run(10);
  const before = snapshot(space.path('out'));
  await expect(run(4)).rejects.toMatchObject(refusal(/10 rows of .*01 with 4 rows/));
  expect(snapshot(space.path('out'))).toEqual(before);
  for (const name of ['_SUCCESS', '._SUCCESS.crc', '.part-0.parquet.crc', '.DS_Store'])
    space.write('', `out/yellow/2021/01/${name}`);
  expect(await run(5)).toMatchObject({ written: 5, warnings: [] });
  for (const name of ['notes.txt', '_README.md', '_notes/a.txt', '.mine', '.git/HEAD']) {
    const path = space.write('mine', `out/yellow/2021/01/${name}`);
    await expect(run(5)).rejects.toMatchObject(refusal(new RegExp(`did not write: ${name}`)));
    expect(readFileSync(path, 'utf8')).toBe('mine');
    rmSync(path);
  }
});

const DEFAULTS = { skinny: false, hybridNoHist: false, replicas: false, epoch: 1 };

test.each([
  [
    'contracts',
    2,
    (options: object) =>
      contracts({ section: 'local', loadDate: '2025-01-02', input: example('contracts'), ...options }, control),
  ],
  [
    'addressbase',
    3,
    (options: object) => addressbase({ ...DEFAULTS, input: example('addressbase'), ...options }, control),
  ],
])('%s keeps a file from a run with under half its lines', async (_, written, run) => {
  const output = workspace().write('{}\n'.repeat(10), 'out.ndjson');
  await expect(run({ output })).rejects.toMatchObject(refusal(new RegExp(`10 rows of .* with ${written} rows`)));
  expect(readNdjson(output)).toHaveLength(10);
  await run({ output, allowShrink: true });
  expect(readNdjson(output)).toHaveLength(written);
});

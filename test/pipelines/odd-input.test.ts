// Files as people save them: each is read right or refused, and a refusal leaves the last good output as it was.
import { cpSync, readFileSync } from 'node:fs';
import { describe, expect, test } from '@jest/globals';
import { addressbase, contracts, taxi } from '#pipelines';
import { control } from '../support/engine';
import { query } from '../support/oracle';
import { example, readNdjson } from '../support/pipelines';
import { snapshot, workspace } from '../support/workspace';

const refusal = (code: string, message: RegExp) => ({ code, message: expect.stringMatching(message) });

/** A copy of an example, with a function that changes one of its files. */
function copyOf(name: string) {
  const space = workspace();
  cpSync(example(name), space.path('in'), { recursive: true });
  const edit = (file: string, change: (text: string) => string) =>
    space.write(change(readFileSync(space.path('in', file), 'utf8')), `in/${file}`);
  return { space, edit, input: space.path('in'), output: space.path('out.ndjson') };
}

describe('taxi', () => {
  const HEADER = 'tpep_pickup_datetime,tpep_dropoff_datetime,PULocationID,DOLocationID,trip_distance,total_amount\n';
  function month() {
    const space = workspace();
    const places = { raw: space.path('raw'), interim: space.path('out'), enableDw: false, dwTable: '' };
    const run = (options = {}) => taxi({ year: '2021', month: '1', ...places, ...options }, control);
    const write = (text: string, name = 'trips.csv') => space.write(text, `raw/yellow/2021/01/${name}`);
    const trips = () =>
      query(
        `SELECT tpep_pickup_datetime::VARCHAR AS at, total_amount FROM '${space.path('out/**/*.parquet')}' ORDER BY 1`,
      );
    return { space, run, write, trips };
  }

  test('reads American times and amounts, and keeps the month when a later run reads little', async () => {
    const { space, run, write, trips } = month();
    const trip = (time: string, total = '9') => `${time},${time},1,2,1.5,${total}\n`;
    write(HEADER);
    expect((await run()).warnings).toContainEqual(expect.stringMatching(/01 has no row/));
    write(
      HEADER +
        trip('01/02/2021 12:30:10 AM', '"1,250.50"') +
        trip('01/13/2021 01:00:00 PM') +
        trip('2021-01-20T17:00:00Z'),
    );
    expect(await run()).toMatchObject({ written: 3, warnings: [] });
    expect(await trips()).toEqual([
      { at: '2021-01-02 00:30:10', total_amount: 1250.5 },
      { at: '2021-01-13 13:00:00', total_amount: 9 },
      { at: '2021-01-20 12:00:00', total_amount: 9 },
    ]);
    const before = snapshot(space.path('out'));
    const good = trip('2021-01-05 10:00:00');
    for (const [rows, expected] of [
      ['', refusal('NO_ROWS', /has no row/)],
      [trip('44197.5'), refusal('SHRINK', /_datetime .* could not be parsed, such as "44197.5"/)],
      [good + trip('2021-02-05 10:00:00').repeat(2), refusal('SHRINK', /most are left out: rule 1/)],
      [good + trip('2021-01-05 10:00:00', '').repeat(2), refusal('SHRINK', /most are left out: rule 3/)],
    ] as const) {
      write(HEADER + rows);
      await expect(run()).rejects.toMatchObject(expected);
    }
    write(HEADER + good);
    write('BZh91AY', 'more.csv.bz2');
    await expect(run()).rejects.toMatchObject(refusal('SHRINK', /cannot be read: more.csv.bz2/));
    expect(snapshot(space.path('out'))).toEqual(before);
    expect(await run({ allowShrink: true })).toMatchObject({ written: 1, warnings: [expect.stringContaining('bz2')] });
  });

  test.each([
    ['', '2021-01-01 00:30:00'],
    [", KV_METADATA {'org.apache.spark.version': '3.5.0'}", '2021-01-01 05:30:00'],
  ])('a zoned time is New York’s, unless Spark only marked it so%s', async (metadata, at) => {
    const { space, run, write, trips } = month();
    await query(`COPY (SELECT TIMESTAMPTZ '2021-01-01 00:30:00-05' AS tpep_pickup_datetime, tpep_pickup_datetime AS tpep_dropoff_datetime,
      1 AS PULocationID, 2 AS DOLocationID, '1,5' AS trip_distance, [7] AS stops, 136.125::DOUBLE AS total_amount) TO '${write('', 'trips.parquet')}' (FORMAT parquet${metadata})`);
    expect((await run()).warnings).toEqual([expect.stringContaining('have a zone')]);
    expect(await trips()).toEqual([{ at, total_amount: 136.125 }]);
    expect(await query(`SELECT typeof(stops) AS type FROM '${space.path('out/**/*.parquet')}'`)).toEqual([
      { type: 'INTEGER[]' },
    ]);
  });

  test('refuses a table that is there in two forms', async () => {
    const { run, write } = month();
    for (const name of ['trips.csv', 'trips.parquet']) write(HEADER, name);
    await expect(run()).rejects.toMatchObject(refusal('SHRINK', /may count twice/));
  });

  test('takes the reading options of integrate', async () => {
    const { run, write } = month();
    write('# made by hand\n2021-01-05 10:00|2021-01-05 10:09|1|2|1.5|9\nTotal: 1\n');
    const options = { comment: '#', skipFooter: 1, delimiter: '|', columns: HEADER.trim().split(',') };
    expect(await run(options)).toMatchObject({ read: 1, written: 1, warnings: [] });
  });
});

describe('contracts', () => {
  function day() {
    const { input, output, ...rest } = copyOf('contracts');
    const run = (options = {}) =>
      contracts({ section: 'local', loadDate: '2025-01-02', input, output, ...options }, control);
    const payloads = () => readNdjson(output).map(({ payload }) => payload);
    return { ...rest, run, payloads };
  }

  test('joins ids that are padded or went through floats, and counts or refuses those that match nothing', async () => {
    const { run, edit, payloads } = day();
    await run();
    const good = payloads();
    edit('parties/parties.csv', (text) => text.replaceAll(',0001,', ', 0001.0 ,') + '2025-01-02,0404,P9,F-N,\n');
    expect(await run()).toMatchObject({
      dropped: { 'parties: no such account': 1 },
      warnings: [expect.stringContaining('--trim'), expect.stringContaining('1 matches no account, such as "0404"')],
    });
    edit('parties/parties.csv', (text) => text.replace(/, ?000(\d)(\.0 )?,/g, ',$1,'));
    await expect(run()).rejects.toMatchObject(refusal('SHRINK', /match no account/));
    edit('parties/parties.csv', (text) => text.split('\n')[0]);
    await expect(run()).rejects.toMatchObject(refusal('NO_ROWS', /parties, on 2025-01-02, has no row/));
    expect(payloads()).toEqual(good);
  });

  test('reads a day-first load_date when told or shown, and otherwise says that it is ambiguous', async () => {
    const { run, edit } = day();
    edit('accounts/accounts.csv', (text) =>
      text.replaceAll('2025-01-02', '02/01/2025').replace('account_id', 'Account ID'),
    );
    await expect(run()).rejects.toMatchObject(refusal('SUSPECT', /load_date .* may be 2025-01-02 or 2025-02-01/));
    expect((await run({ dates: 'day-first' })).written).toBe(2);
    edit('accounts/accounts.csv', (text) => text.replace('2021-06-07', '17/06/2021'));
    expect((await run()).written).toBe(2);
  });

  test('refuses a misspelt setting, and names those of other programs', async () => {
    const { run, space } = day();
    const withConfig = (lines: string) => run({ config: space.write(`\ufeff[LOCAL]\r\n${lines}\r\n`) });
    for (const name of ['accounts.filter', 'account-filter', 'kafka.topics'])
      await expect(withConfig(`${name} = 1`)).rejects.toMatchObject({
        code: 'USAGE',
        hint: expect.stringContaining('Did you mean'),
      });
    expect((await withConfig("account.filter = active_ind = 1\r\n# a note\r\n  AND country = 'France'")).written).toBe(
      1,
    );
    await expect(withConfig('[local]')).rejects.toMatchObject(refusal('USAGE', /two sections/));
    await expect(withConfig('account.filter')).rejects.toMatchObject(refusal('USAGE', /sets nothing/));
    await expect(withConfig('account.filter = false')).rejects.toMatchObject(
      refusal('NO_ROWS', /No row of accounts passes/),
    );
    expect((await withConfig('enable.hive = false')).warnings).toEqual([
      expect.stringContaining('not used: enable.hive'),
    ]);
  });
});

describe('addressbase', () => {
  const OPTIONS = { epoch: 1, replicas: false, skinny: false, hybridNoHist: false };

  test('follows a header that contradicts the positions, reads a file with none, and never empties its output', async () => {
    const { input, output, edit } = copyOf('addressbase');
    const run = (options = {}) => addressbase({ ...OPTIONS, input, output, ...options }, control);
    await run();
    const good = readFileSync(output, 'utf8');
    edit('blpu/sample.csv', (text) => text.replace(/^((?:[^,\n]*,){10})([^,]*),([^,]*)/gm, '$1$3,$2'));
    edit('classification/sample.csv', (text) =>
      text.replaceAll('Premium Classification Scheme', 'Premium\u00a0Classification Scheme '),
    );
    edit('lpi/sample.csv', (text) => text.slice(text.indexOf('\n') + 1));
    await run();
    expect(readFileSync(output, 'utf8')).toBe(good);

    await expect(run({ custCodes: [9999] })).rejects.toMatchObject(refusal('NO_ROWS', /No property/));
    const hollow = { crossref: workspace().write('A,B,C,D,E,F,G,H\n') };
    await expect(run(hollow)).rejects.toMatchObject(refusal('NO_ROWS', /crossref has no row/));
    const misplaced = { organisation: example('addressbase/crossref') };
    await expect(run(misplaced)).rejects.toMatchObject(refusal('SHRINK', /organisation has a record of crossref/));
    edit('lpi/sample.csv', (text) => `${text.split('\n')[0]}\n`);
    await expect(run()).rejects.toMatchObject(refusal('SHRINK', /blpu, 3 match no lpi/));
    edit('blpu/sample.csv', (text) => text.replace('LONGITUDE,LATITUDE', 'A,B'));
    await expect(run()).rejects.toMatchObject(refusal('SHRINK', /longitude before latitude/));
    edit('blpu/sample.csv', (text) => text.replace('A,B,RPC', 'LON,LAT,PRECISION'));
    await expect(run()).rejects.toMatchObject(refusal('BAD_HEADER', /lacks the columns rpc/));
    expect(readFileSync(output, 'utf8')).toBe(good);
  });
});

import { cpSync, mkdirSync, rmSync } from 'node:fs';
import { expect, test } from '@jest/globals';
import { baliseError, baliseJson } from '../support/cli';
import { query } from '../support/oracle';
import { example, readNdjson, runBothWays } from '../support/pipelines';
import { describeWith, program } from '../support/servers';
import { startKafka } from '../support/services.js';
import { describeRealData, realData, workspace } from '../support/workspace';

const inserted = (newValue: unknown) => ({ operation: 'INSERT', newValue });
const space = workspace();
const args = (input: string, ...more: string[]) => [
  'run',
  'contracts',
  'LOCAL',
  '2025-01-02',
  '--input',
  input,
  '--out',
  space.path('events'),
  ...more,
];
const events = () =>
  readNdjson(space.path('events')).sort((a, b) => a.keys[0].keyValue.localeCompare(b.keys[0].keyValue));

test('an account’s event has its parties in order, each with its latest address, and no null', async () => {
  expect(await baliseJson(args(example('contracts')))).toEqual({
    read: 5,
    written: 2,
    dropped: { 'another load date': 1, 'filtered out': 1, 'repeated account_id': 1 },
    findings: [],
    warnings: [],
  });
  const [first, second] = events();
  expect(first.payload.sourceSystemIdentifier).toEqual(inserted('WEB'));
  expect(first.payload.partyRelations).toEqual([
    expect.objectContaining({
      partyAddress: inserted({
        addressLine1: '2 New Quay',
        addressCity: 'Kerbalise',
        addressPostalCode: '02990',
        addressCountry: 'France',
        addressStartDate: '2023-01-01',
      }),
    }),
    {
      partyIdentifier: inserted('P2'),
      partyRelationshipType: inserted('F-S'),
      partyRelationStartDateTime: inserted('2022-02-02T08:00:00.500-05:00'),
    },
  ]);
  expect(second.payload).toEqual({
    contractIdentifier: inserted('0002'),
    sourceSystemIdentifier: inserted('APP'),
    contactStartDateTime: inserted('2021-06-07T10:00:00.000Z'),
    contractTitle: inserted([]),
    taxIdentifier: inserted({}),
    contractBranchCode: { operation: 'INSERT' },
    contractCountry: inserted('Canada'),
  });

  cpSync(example('contracts'), space.path('hive'), { recursive: true });
  rmSync(space.path('hive/parties/parties.csv'));
  mkdirSync(space.path('hive/parties/load_date=2025-01-02'));
  await query(
    `COPY (SELECT * EXCLUDE load_date FROM read_csv('${example('contracts/parties/parties.csv')}', all_varchar = true)) TO '${space.path('hive/parties/load_date=2025-01-02/a.parquet')}'`,
  );
  await baliseJson(args(space.path('hive')));
  expect(events()[0]).toMatchObject({
    payload: first.payload,
    eventHeader: { eventIdentifier: first.eventHeader.eventIdentifier },
  });
});

test('filters come from the settings, and can read nothing else; a date with no account is refused', async () => {
  const config = (filter: string) => [
    '--config',
    space.write(`[QA]\naccount.filter = false\n[LOCAL]\n  account.filter = ${filter}\n  party.filter =\n`),
  ];
  expect(
    await baliseJson(args(example('contracts'), ...config("country = 'France' AND source_sys <> '#;'"))),
  ).toMatchObject({ written: 2 });
  expect(events().map(({ keys }) => keys[0].keyValue)).toEqual(['0001', '0003']);
  expect(
    await baliseError(args(example('contracts'), ...config(`EXISTS (FROM read_text('${example('README.md')}'))`))),
  ).toMatchObject({ exit: 3, code: 'BAD_QUERY' });
  expect(await baliseError(args(example('contracts')).with(3, '2025-01-03'))).toMatchObject({
    exit: 3,
    code: 'NO_ROWS',
  });
  expect(events()).toHaveLength(2);
});

test('rows of every table that are left out are counted, and an input is not written over', async () => {
  cpSync(example('contracts'), space.path('odd'), { recursive: true });
  const parties = space.write(
    'load_date;account_id;party_id;relation_type;relation_start_date\nsoon;0001;P1;F-N;\n2025-01-02;0001;P1;F-N;\n',
    'odd/parties/parties.csv',
  );
  expect(await baliseJson(args(space.path('odd')))).toMatchObject({
    dropped: { 'parties: no load_date': 1 },
    warnings: [
      expect.stringMatching(/^load_date of .*parties.csv has 1 cell .* "soon"/),
      expect.stringContaining('with no load_date'),
    ],
  });
  expect(await baliseError(args(space.path('odd'), '--out', parties))).toMatchObject({
    exit: 3,
    code: 'OUTPUT_REFUSED',
  });
});

describeWith('kcat', 'redis-server')('with servers', () => {
  describeRealData('on the course’s sample, embedded and on the cluster', () => {
    test('each message is the published one, but for its id and time', async () => {
      const kafka = await startKafka(program('kcat'));
      const timeless = (event: { eventHeader: object }) =>
        JSON.stringify({ ...event, eventHeader: { ...event.eventHeader, eventIdentifier: '', eventDateTime: '' } });
      const published = readNdjson(realData('contracts/results/final_df.json'));
      let runs = 0;
      const job = [
        'contracts',
        'local',
        '2022-08-02',
        '--input',
        realData('contracts'),
        '--brokers',
        kafka.broker,
        '--topic',
        'contracts',
      ];
      await runBothWays(job, {}, (result) => {
        expect(result).toMatchObject({ read: 9, written: 8 });
        const messages = kafka.read('contracts');
        expect(messages).toHaveLength(8 * ++runs);
        expect(new Set(messages.map(({ value }) => value.eventHeader.eventIdentifier)).size).toBe(8);
        for (const { key, value } of messages)
          expect(timeless(value)).toBe(timeless(published.find(({ keys }) => keys[0].keyValue === key)));
      }).finally(kafka.stop);
    });
  });
});

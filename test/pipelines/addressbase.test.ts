import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { baliseError, baliseJson } from '../support/cli';
import { example, readNdjson, runBothWays } from '../support/pipelines';
import { describeWith, program } from '../support/servers';
import { startOpenSearch } from '../support/services.js';
import { describeRealData, realData, workspace } from '../support/workspace';

async function documents(input: string, ...flags: string[]) {
  const output = workspace().path('documents');
  const result = await baliseJson(['run', 'addressbase', '--input', input, '--out', output, ...flags]);
  return { result, byUprn: Object.fromEntries(readNdjson(output).map((document) => [document.uprn, document])) };
}

test('a property’s document has its addresses in their several forms, and its family', async () => {
  const { result, byUprn } = await documents(example('addressbase'));
  expect(result).toMatchObject({
    read: 4,
    written: 3,
    dropped: { 'no LPI': 1 },
    warnings: [
      /^lpiEndDate .* 1 cell/,
      /blpu, 1 matches no lpi/,
      /matches no street,/,
      /no street_descriptor/,
      /cycle.*12, 13/,
    ].map((text) => expect.stringMatching(text)),
  });
  expect(byUprn[11]).toMatchObject({
    parentUprn: 10,
    relatives: [
      { level: 1, siblings: [10], parents: [] },
      { level: 2, siblings: [11], parents: [10] },
    ],
    crossRefs: [{ crossReference: 'E0000001', source: '7666OW' }],
    classificationCode: 'RD06',
    postcodeIn: '2AC',
    postcodeStreetTown: 'ZZ1 2AC_Keepers Avenue_Lee-on-the-Solent',
    addressEntryId: null,
    lpi: [
      {
        mixedNag: 'Lamp Works LTD, 43A, Beacon House, 1-3 The Parade, Lee-on-the-Solent, ZZ1 2AB ZZ12AB',
        nagAll: 'LAMP WORKS LTD 43A BEACON HOUSE 1-3 THE PARADE LEE-ON-THE-SOLENT ZZ1 2AB',
        secondarySort: 'BEACON HOUSE 0043a LAMP WORKS LTD',
        lpiEndDate: null,
      },
      { mixedNag: '', mixedWelshNag: "Lamp Works LTD, Fflat 2, 1 Y Pared, Tre'r Golau, ZZ1 2AB ZZ12AB" },
    ],
    paf: [
      {
        mixedPaf: "Lamp Works LTD, Flat 2, PO Box 12, 1A Keeper's Avenue, Lee-on-the-Solent, ZZ1 2AC ZZ12AC",
        mixedWelshPaf: expect.stringContaining('1A Rhodfa Ceidwad, Lee'),
        pafAll: "LAMP WORKS LTD FLAT 2 1A 12 KEEPER'S AVENUE RHODFA CEIDWAD LEE-ON-THE-SOLENT ZZ1 2AC",
      },
    ],
  });
  expect(byUprn[12]).toMatchObject({
    relatives: [],
    postcodeOut: '',
    postTown: null,
    postcodeStreetTown: 'ZZ9_(9 ZZ9 ZZ9)_',
    lpi: [{ easting: 0 }],
  });
});

test.each([
  [['--skinny'], ['11', '12']],
  [['--hybridNoHist'], ['10', '11']],
  [['--custCodes=1725,1'], ['12']],
])('%j selects %j', async (flags, uprns) => {
  expect(Object.keys((await documents(example('addressbase'), ...flags)).byUprn)).toEqual(uprns);
});

test('a missing table, or one with too few columns, is refused by name', async () => {
  const space = workspace();
  const run = (...flags: string[]) =>
    baliseError(['run', 'addressbase', '--input', example('addressbase'), '--out', space.path('out'), ...flags]);
  expect(await run('--street', space.path('none'))).toMatchObject({
    exit: 3,
    message: expect.stringContaining('the table street'),
  });
  expect(await run('--organisation', space.write('A,B,C,D,E,F\n'))).toMatchObject({
    exit: 3,
    message: expect.stringContaining('legalName'),
  });
});

describeWith('opensearch', 'redis-server')('with servers', () => {
  let server: Awaited<ReturnType<typeof startOpenSearch>>;
  const env = () => ({
    ONS_AI_DATA_ELASTICSEARCH_NODES: '127.0.0.1',
    ONS_AI_DATA_ELASTICSEARCH_PORT: `${server.port}`,
  });
  const find = async (alias: string, query: object = { match_all: {} }) => {
    const response = await fetch(`${server.url}/${alias}/_search`, {
      method: 'POST',
      body: JSON.stringify({ query }),
      headers: { 'content-type': 'application/json' },
    });
    return Object.fromEntries((await response.json()).hits.hits.map(({ _id, _source }) => [_id, _source]));
  };
  beforeAll(async () => {
    server = await startOpenSearch(program('opensearch'));
  }, 300_000);
  afterAll(() => server.stop());

  test('a skinny index is found through its alias, by synonyms, word starts and the start of a code', async () => {
    const { index } = await baliseJson(
      ['run', 'addressbase', '--input', example('addressbase'), '--skinny', '--hybridNoHist'],
      { env: env() },
    );
    expect(index).toMatch(/^hybrid-skinny_119_250102_\d{13}$/);
    const found = await find('hybrid-skinny', {
      bool: {
        must: [
          { match: { mixedPartial: { query: 'apt 2 keepers ave sol', operator: 'and' } } },
          { prefix: { classificationCode: 'RD' } },
        ],
      },
    });
    expect(found).toMatchObject({ 11: { postcode: 'ZZ1 2AB' } });
    expect(Object.keys(found[11])).not.toContain('relatives');
  });

  test('an alias stays on an index that has over twice the documents of the new one', async () => {
    const send = (method: string, path: string, body: string) =>
      fetch(`${server.url}/${path}`, { method, body, headers: { 'content-type': 'application/json' } });
    await send('PUT', 'earlier', '{"aliases": {"hybrid": {}}}');
    await send('POST', 'earlier/_bulk', '{"index": {}}\n{}\n'.repeat(10));
    const run = ['run', 'addressbase', '--input', example('addressbase'), '--hybridNoHist'];
    expect(await baliseError(run, { env: env() })).toMatchObject({
      code: 'SHRINK',
      message: expect.stringContaining('10 rows of hybrid with'),
    });
    expect(Object.keys(await find('hybrid'))).toHaveLength(10);
    await send('DELETE', 'earlier', '');
  });

  describeRealData('on the original’s test data', () => {
    const input = realData('addressbase');
    const runA = ['--delivery-point', realData('addressbase/paf/hybrid_test.csv')];

    test('gives the values that its tests assert, embedded and on the cluster', () =>
      runBothWays(['addressbase', '--input', input, ...runA], env(), async () => {
        const found = await find('hybrid-historical');
        expect([Object.keys(found).length, Object.values(found).flatMap(({ lpi }) => lpi).length]).toEqual([4, 9]);
        expect(found[2]).toMatchObject({
          ...{
            classificationCode: 'RD',
            postcodeOut: 'KL8',
            postcodeIn: '1JQ',
            parentUprn: 1,
            paf: [],
            crossRefs: [{}, {}],
          },
          relatives: [
            { level: 1, siblings: [1], parents: [] },
            { siblings: [2, 3, 4], parents: [1, 1, 1] },
            { siblings: [5, 6, 7, 8, 9], parents: [2, 2, 2, 3, 3] },
          ],
          lpi: [
            {
              lpiKey: '1610L000015314',
              location: [-2.3158117, 53.611171],
              parentUprn: 999910971564,
              usrn: 9401385,
              lpiEndDate: '2018-01-11',
            },
          ],
        });
        expect(found[100010971565]).toMatchObject({
          postcodeOut: 'PO15',
          postcodeIn: '5RZ',
          parentUprn: 0,
          relatives: [],
          lpi: [{}, {}, {}],
          paf: [{ recordIdentifier: 27 }],
        });
        expect(found[100010971565].lpi.find(({ language }) => language === 'ENG')).toMatchObject({
          mixedNag:
            'Something Else, 6473FF-6623JJ, The Building Name, A Training Centre, 56HH-7755OP And Another Street Descriptor, Locality Xyz, Town B, KL8 7HQ KL87HQ',
          mixedNagStart: 'Something El',
          mixedWelshNag: '',
        });
      }));

    test('and those of its current and skinny indices', async () => {
      expect(
        Object.keys((await documents(input, '--delivery-point', realData('addressbase/paf'), '--hybridNoHist')).byUprn),
      ).toEqual(['2', '100010971565']);
      expect(await documents(input, ...runA, '--skinny')).toMatchObject({
        result: { written: 4 },
        byUprn: { 2: { addressEntryId: 100000034563800 } },
      });
    });

    test('and the same in those indices, embedded and on the cluster', async () => {
      const runB = ['--delivery-point', realData('addressbase/paf'), '--hybridNoHist'];
      await runBothWays(['addressbase', '--input', input, ...runB], env(), async () => {
        expect(Object.keys(await find('hybrid'))).toEqual(['2', '100010971565']);
      });
      await runBothWays(['addressbase', '--input', input, ...runA, '--skinny'], env(), async () => {
        const found = await find('hybrid-historical-skinny');
        expect(Object.keys(found)).toHaveLength(4);
        expect(found[2].addressEntryId).toBe(100000034563800);
      });
    });
  });
});

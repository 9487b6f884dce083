import { once } from 'node:events';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { sync } from '#connectors';
import { Search } from '#connectors/search/search';
import { addressbase } from '#pipelines';
import { add, control } from '../support/engine';
import { describeWith, freePort, program } from '../support/servers';
import { SECRET, startOpenSearch } from '../support/services.js';
import { syncContract } from '../support/sync-contract';
import { ROOT, workspace } from '../support/workspace';

describeWith('opensearch')('OpenSearch', () => {
  let server: Awaited<ReturnType<typeof startOpenSearch>>;
  const url = (index: string) => `opensearch://127.0.0.1:${server.port}/${index}`;
  const ask = async (path: string, body?: object, method = body ? 'POST' : 'GET') =>
    (
      await fetch(`${server.url}/${path}`, {
        method,
        body: JSON.stringify(body),
        headers: { 'content-type': 'application/json' },
      })
    ).json();
  const find = async (index: string, query: object) =>
    (await ask(`${index}/_search`, { query, size: 10_000 })).hits.hits;

  beforeAll(async () => {
    server = await startOpenSearch(program('opensearch'));
  }, 300_000);
  afterAll(() => server.stop());

  syncContract({
    options: (name) => ({ target: url(name) }),
    read: async (name) =>
      (await find(name, { match_all: {} })).map(({ _source }) =>
        Object.fromEntries(
          Object.entries(_source).flatMap(([field, value]) =>
            /^(geo_point|typeahead)$/.test(field) ? [] : [[decodeURIComponent(field), value]],
          ),
        ),
      ),
    unreachable: (port) => ({ target: `elasticsearch://me:${SECRET}@127.0.0.1:${port}/index` }),
    isMidway: async (name) => (await ask(`${name}/_doc/0`))._source.value === 'new',
  });

  test('addresses are found as they are typed, without accents, and by distance; a reload leaves one index', async () => {
    const space = workspace();
    await add(
      space,
      1,
      'cle_interop;numero;voie_nom;commune_nom;long;lat\na;3;Allée de l’Étang;Châtel;-4.5;48.4\nb;4;Rue du Cœur;Brest;2;43\n',
    );
    for (const full of [false, true]) await sync({ store: space.store, target: url('addresses'), full });
    const ids = async (query: object) => (await find('addresses', query)).map(({ _id }) => _id);
    const typed = (query: string) => ids({ match: { typeahead: { query, operator: 'and' } } });
    expect([await typed('3 allee eta CHAT'), await typed('coeu')]).toEqual([['a'], ['b']]);
    expect(await ids({ geo_distance: { distance: '1km', geo_point: { lon: -4.501, lat: 48.4 } } })).toEqual(['a']);
    expect(Object.keys(await ask('addresses*/_alias'))).toHaveLength(1);
  });

  test('a refused item fails its bulk, and someone else’s index is left alone', async () => {
    await ask('theirs', { mappings: { properties: { n: { type: 'integer' } } } }, 'PUT');
    const actions = ['1', '"one"'].map((n, i) => ({ id: `${i}`, document: `{"n":${n}}` }));
    await expect(new Search({ nodes: [server.url] }).bulk('theirs', actions)).rejects.toMatchObject({
      code: 'SERVICE',
      message: expect.stringContaining('document 1'),
    });
    const space = workspace();
    await add(space, 1, 'id\n1\n');
    await expect(sync({ store: space.store, target: url('theirs'), full: true })).rejects.toMatchObject({
      code: 'TARGET_REFUSED',
    });
  });

  /**
   * This OpenSearch has no security plugin. A gate before it wants an API key, and allows only indices whose names
   * start with `name`. It passes `unacknowledged` on, and then answers as a server whose nodes were slow.
   */
  async function behindGate(name: string, work: (port: number) => Promise<unknown>, unacknowledged = '') {
    const gate = createServer(async (request, response) => {
      const { method, url: path = '', headers } = request;
      const body = Buffer.concat(await request.toArray());
      const answer = (status: number, text: string) =>
        void response.writeHead(status, { 'content-type': 'application/json' }).end(text);
      if (headers.authorization !== `ApiKey ${btoa(`id:${SECRET}`)}`) return answer(401, '{}');
      if (!path.startsWith(`/${name}`) && path !== '/_aliases') return answer(403, '{}');
      const reply = await fetch(server.url + path, {
        method,
        body: body.length > 0 ? body : undefined,
        headers: { 'content-type': 'application/json' },
      });
      const text = await reply.text();
      answer(reply.status, path === unacknowledged ? '{"acknowledged":false}' : text);
    });
    const port = await freePort();
    await once(gate.listen(port, '127.0.0.1'), 'listening');
    await work(port).finally(() => gate.close().closeAllConnections());
  }

  test('an API key with rights on our own indices is enough, and no index goes on an unacknowledged move', async () => {
    const space = workspace();
    await add(space, 1, 'id\n1\n');
    const reload = (port: number) => {
      process.env.SEARCH_API_KEY = btoa(`id:${SECRET}`);
      return sync({ store: space.store, target: `elasticsearch://127.0.0.1:${port}/gated`, full: true }).finally(
        () => delete process.env.SEARCH_API_KEY,
      );
    };
    await behindGate('gated', reload);
    await expect(behindGate('gated', reload, '/_aliases')).rejects.toThrow('did not acknowledge POST /_aliases');
    expect(Object.keys(await ask('gated*/_alias'))).toHaveLength(2);
    expect(Object.keys(await ask('gated/_alias'))).toHaveLength(1);
  });

  test('run addressbase takes an API key too, keeps an index whose alias may have moved, and checks the alias first', async () => {
    const load = (hybridNoHist: boolean) => (port: number) => {
      const environment = {
        ONS_AI_DATA_ELASTICSEARCH_NODES: `127.0.0.1:${port}`,
        ONS_AI_DATA_ELASTICSEARCH_API_KEY: `id:${SECRET}`,
      };
      const input = join(ROOT, 'examples/addressbase');
      return addressbase(
        { input, tables: {}, epoch: 1, replicas: false, skinny: true, hybridNoHist, environment },
        control,
      );
    };
    await expect(behindGate('hybrid', load(true), '/_aliases')).rejects.toThrow('did not acknowledge');
    expect((await ask('hybrid-skinny/_count')).count).toBeGreaterThan(0);

    await ask('hybrid-historical-skinny', {}, 'PUT');
    await expect(behindGate('hybrid', load(false))).rejects.toMatchObject({ code: 'TARGET_REFUSED' });
    expect(Object.keys(await ask('hybrid-historical*/_alias'))).toEqual(['hybrid-historical-skinny']);
  });
});

// A real server cannot be made busy on cue.
test('a 429, for a bulk or for one item, is sent again after a pause, and only that', async () => {
  const bodies: string[] = [];
  const item = (status: number) => ({
    index: { _id: 'x', status, error: status === 429 ? { reason: 'busy' } : undefined },
  });
  const answers = [
    [429, {}],
    [200, { items: [item(201), item(429)] }],
    [200, { items: [item(201)] }],
  ] as const;
  const server = createServer(async (request, response) => {
    const [status, body] = answers[bodies.push((await request.toArray()).join('')) - 1];
    response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body));
  });
  const port = await freePort();
  server.listen(port, '127.0.0.1');
  await new Search({ nodes: [`http://127.0.0.1:${port}`] })
    .bulk(
      'index',
      ['a', 'b'].map((id) => ({ id, document: '{}' })),
    )
    .finally(() => server.close().closeAllConnections());
  expect(bodies.map((body) => body.match(/"[ab]"/g)?.join(''))).toEqual(['"a""b"', '"a""b"', '"b"']);
});

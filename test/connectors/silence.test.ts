import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, afterEach, beforeAll, describe, expect, test } from '@jest/globals';
import { Kafka } from '#connectors/kafka/kafka';
import { Postgres } from '#connectors/postgres/postgres';
import { Search } from '#connectors/search/search';
import { openStorage } from '#storage';
import { startFlakyProxy } from '../support/flaky-proxy';
import { describeWith, program } from '../support/servers';
import { SECRET, startKafka, startPostgres } from '../support/services.js';

const cleanups: (() => unknown)[] = [];
afterEach(async () => {
  for (const cleanup of cleanups.splice(0).reverse()) await cleanup();
});

async function proxyTo(port: string) {
  const proxy = await startFlakyProxy(Number(port));
  cleanups.push(() => proxy.close());
  return proxy;
}

const silence = (server: string) => ({
  code: 'SERVICE',
  message: expect.stringMatching(new RegExp(`^${server} at .*127.0.0.1:\\d+ gave no answer`)),
});

describeWith('initdb')('PostgreSQL', () => {
  let server: Awaited<ReturnType<typeof startPostgres>>;
  beforeAll(async () => {
    process.env.BALISE_SILENCE_SECONDS = '2';
    server = await startPostgres(program('initdb'));
  });
  afterAll(() => server.stop());

  async function connect() {
    const proxy = await proxyTo(server.env.POSTGRES_PORT);
    const db = await Postgres.connect({ connectionString: server.url.replace(/:\d+\//, `:${proxy.port}/`) });
    cleanups.push(() => db.close());
    return { db, proxy };
  }

  test('a long statement, a wait for a lock and a slow source of rows are not silence', async () => {
    const [holder, waiter, loader] = [(await connect()).db, (await connect()).db, (await connect()).db];
    await holder.lock('patience');
    await loader.query('CREATE TABLE slow (v text)');
    async function* rows() {
      yield 'a\n';
      await sleep(3500);
      yield 'b\n';
    }
    const [copied] = await Promise.all([
      loader.copy('COPY slow FROM STDIN', rows()),
      holder.query('SELECT pg_sleep(3.5)').then(() => holder.close()),
      waiter.lock('patience'),
    ]);
    expect(copied).toBe(2);
  });

  test('a silent connection or server fails a query or a copy, and a stranded session frees its lock', async () => {
    const [forgotten, gone, loading, idle] = [await connect(), await connect(), await connect(), await connect()];
    await forgotten.db.lock('stranded');
    await loading.db.query('CREATE TABLE endless (v text)');
    async function* rows() {
      yield 'a\n';
      loading.proxy.silenceOpen();
      for (;;) yield `${'x'.repeat(1 << 20)}\n`;
    }
    forgotten.proxy.silenceOpen();
    gone.proxy.silenceAll();
    idle.proxy.silenceAll();
    const waits = [
      forgotten.db.query('SELECT 1'),
      gone.db.query('SELECT 1'),
      loading.db.copy('COPY endless FROM STDIN', rows()),
    ];
    await Promise.all([
      ...waits.map((wait) => expect(wait).rejects.toMatchObject(silence('PostgreSQL'))),
      expect(idle.db.close()).resolves.toBeUndefined(),
    ]);
    await expect((await connect()).db.lock('stranded')).resolves.toBeUndefined();
  });
});

describeWith('kcat')('Kafka', () => {
  test('a broker that falls silent fails a send and a read', async () => {
    process.env.BALISE_SILENCE_SECONDS = '1';
    const { broker, stop, freeze } = await startKafka(program('kcat'));
    cleanups.push(stop);
    const connect = () => Kafka.connect({ brokers: [broker], tls: false });
    const [writer, reader] = [await connect(), await connect()];
    // A proxy would be passed by, since the broker tells clients its own address.
    freeze();
    const waits = [writer.send('t', [{ key: 'k', value: 'v' }]), reader.lastValue('t')];
    await Promise.all(waits.map((wait) => expect(wait).rejects.toMatchObject(silence('Kafka'))));
    await Promise.all([writer.close(), reader.close()]);
  });
});

describe('an HTTP server that falls silent, before its headers or within its body,', () => {
  const server = createServer(({ url }, response) => {
    if (url?.includes('within')) response.writeHead(200, { 'content-length': 100 }).write('{');
  });
  let url: string;
  beforeAll(async () => {
    await once(server.listen(0, '127.0.0.1'), 'listening');
    url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
    Object.assign(process.env, {
      BALISE_SILENCE_SECONDS: '0.25',
      AWS_ENDPOINT_URL: url,
      AWS_ACCESS_KEY_ID: 'balise',
      AWS_SECRET_ACCESS_KEY: SECRET,
      AWS_EC2_METADATA_DISABLED: 'true',
    });
  });
  afterAll(() => server.close().closeAllConnections());

  test('fails a search request', async () => {
    const search = new Search({ nodes: [url] });
    const waits = ['before', 'within'].map((path) => search.request('GET', [path]));
    await Promise.all(waits.map((wait) => expect(wait).rejects.toMatchObject(silence('The search server'))));
    await search.close();
  });

  test('fails a request to S3', async () => {
    const storage = openStorage('s3://tests');
    const waits = ['before', 'within'].flatMap((key) => [
      storage.get(key),
      storage.stream(key).then((body) => buffer(body!)),
      storage.put(key, Buffer.from('x')),
      storage.list(key),
    ]);
    const failure = { code: 'SERVICE', message: expect.stringContaining('s3://tests') };
    await Promise.all(waits.map((wait) => expect(wait).rejects.toMatchObject(failure)));
    await expect(waits[0]).rejects.toThrow('The server of s3://tests gave no answer');
  });
});

test.each(['0', 'soon', '1e9'])('BALISE_SILENCE_SECONDS cannot be %s', (value) => {
  process.env.BALISE_SILENCE_SECONDS = value;
  expect(() => new Search({ nodes: ['http://127.0.0.1:1'] })).toThrow('BALISE_SILENCE_SECONDS');
});

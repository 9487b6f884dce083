import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:https';
import type { AddressInfo } from 'node:net';
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, test } from '@jest/globals';
import type pg from 'pg';
import { Postgres } from '#connectors/postgres/postgres';
import { makeCertificates } from '../support/certificates';
import { balise, baliseError, baliseJson, startBalise, until } from '../support/cli';
import { add } from '../support/engine';
import { describeWith, freePort, program } from '../support/servers';
import { SECRET, startMinio, startPgBouncer, startPostgres, startTlsRedis } from '../support/services.js';
import { workspace } from '../support/workspace';

describeWith(
  'openssl',
  'initdb',
  'pgbouncer',
  'redis-server',
  'minio',
)('with a private authority', () => {
  const space = workspace();
  let tls: ReturnType<typeof makeCertificates>;
  let postgres: Awaited<ReturnType<typeof startPostgres>>;
  /** It has no TLS. */
  let pool: Awaited<ReturnType<typeof startPgBouncer>>;
  let redis: Awaited<ReturnType<typeof startTlsRedis>>;
  let minio: Awaited<ReturnType<typeof startMinio>>;

  beforeAll(async () => {
    tls = makeCertificates();
    const rules = ['hostssl all holder 127.0.0.1/32 cert', 'hostssl all plain 127.0.0.1/32 reject'];
    [minio, redis, postgres] = await Promise.all([
      startMinio(program('minio'), ['tests'], tls),
      startTlsRedis(program('redis-server'), tls),
      startPostgres(program('initdb'), ['fsync=off'], { tls, rules }),
    ]);
    pool = await startPgBouncer(program('pgbouncer'), postgres);
    const db = await Postgres.connect({ connectionString: postgres.url });
    await db.query(`CREATE USER holder; CREATE USER plain PASSWORD '${SECRET}'`).finally(() => db.close());
    await add(space, 1, 'id\na\n');
  });
  afterAll(() => Promise.all([pool, postgres, redis, minio].map((server) => server.stop())));

  const untrusted = (setting: string) => ({ hint: expect.stringMatching(`To trust.*${setting}`) });

  describe('PostgreSQL', () => {
    const forgetSettings = () => {
      for (const name of Object.keys(process.env))
        if (name.startsWith('PGSSL')) Reflect.deleteProperty(process.env, name);
    };
    beforeEach(forgetSettings);
    afterEach(forgetSettings);

    async function isEncrypted(config: string | pg.ClientConfig) {
      const db = await Postgres.connect(typeof config === 'string' ? { connectionString: config } : config);
      const sql = 'SELECT ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()';
      return (await db.query<{ ssl: boolean }>(sql).finally(() => db.close()))[0].ssl;
    }

    test.each([
      ['', true],
      ['?sslmode=prefer', true],
      ['?sslmode=no-verify', true],
      ['?sslmode=require&uselibpqcompat=true', true],
      ['?sslmode=disable', false],
      ['?ssl=0', false],
    ])('“%s” needs no authority', async (query, encrypted) => {
      expect(await isEncrypted(postgres.url + query)).toBe(encrypted);
    });

    test.each(['sslmode=require', 'sslmode=verify-ca', 'sslmode=verify-full', 'ssl=true'])(
      '%s verifies, with the URL’s authority before the environment’s',
      async (query) => {
        const url = `${postgres.url}?${query}`;
        await expect(isEncrypted(url)).rejects.toMatchObject(untrusted('PGSSLROOTCERT'));
        process.env.PGSSLROOTCERT = tls.ca;
        expect(await isEncrypted(url)).toBe(true);
        await expect(isEncrypted(`${url}&sslrootcert=${tls.stranger}`)).rejects.toMatchObject(untrusted('sslrootcert'));
      },
    );

    test('only verify-ca takes a certificate for another name', async () => {
      const url = `${postgres.url.replace('127.0.0.1', 'localhost')}?sslrootcert=${tls.ca}`;
      expect(await isEncrypted(`${url}&sslmode=verify-ca`)).toBe(true);
      for (const mode of ['', '&sslmode=require'])
        await expect(isEncrypted(url + mode)).rejects.toMatchObject({ hint: expect.stringContaining('by a name') });
    });

    test('goes on in clear only if TLS was not asked for, and the server will have none', async () => {
      for (const url of [pool.urlOf('session'), postgres.url.replace('balise', 'plain')]) {
        await expect(isEncrypted(url)).resolves.toBeDefined();
        await expect(isEncrypted(`${url}?sslmode=no-verify`)).rejects.toMatchObject({ code: 'SERVICE' });
        await expect(isEncrypted(`${url}?sslrootcert=${tls.ca}`)).rejects.toMatchObject({ code: 'SERVICE' });
      }
      process.env.PGSSLROOTCERT = tls.stranger;
      await expect(isEncrypted(postgres.url)).rejects.toMatchObject(untrusted('PGSSLROOTCERT'));
    });

    test('a job’s connection, which has no URL, follows the environment', async () => {
      const port = Number(postgres.env.POSTGRES_PORT);
      const config = { host: '127.0.0.1', port, database: 'postgres', user: 'balise', password: SECRET };
      expect(await isEncrypted(config)).toBe(true);
      process.env.PGSSLMODE = 'require';
      await expect(isEncrypted(config)).rejects.toMatchObject(untrusted('PGSSLROOTCERT'));
      Object.assign(process.env, { PGSSLROOTCERT: tls.ca, PGSSLCERT: tls.client.cert, PGSSLKEY: tls.client.key });
      expect(await isEncrypted({ ...config, user: 'holder', password: undefined })).toBe(true);
      await expect(isEncrypted({ ...config, port: await freePort() })).rejects.toMatchObject({
        cause: { code: 'ECONNREFUSED' },
      });
    });

    test.each([
      ['sslmode=requires', /no sslmode "requires"/],
      [`sslrootcert=${space.path('absent.pem')}`, /sslrootcert names .*absent.pem, which cannot be read/],
      [`sslrootcert=${space.write('no certificate')}`, /not in PEM form/],
    ])('a wrong setting is named: %#', async (query, message) => {
      await expect(isEncrypted(`${postgres.url}?${query}`)).rejects.toMatchObject({
        code: 'USAGE',
        message: expect.stringMatching(message),
      });
    });

    test('sync trusts NODE_EXTRA_CA_CERTS too, and the driver prints no warning', async () => {
      const args = ['sync', `${postgres.url}?sslmode=require`, '--store', space.store];
      const { code, stderr } = await balise(args, { env: { NODE_EXTRA_CA_CERTS: tls.ca } });
      expect({ code, stderr }).toEqual({ code: 0, stderr: expect.not.stringMatching(/warning/i) });
    });
  });

  test('a master, a worker and a client meet in Redis, and back a store up to S3', async () => {
    const env = { ...minio.env, REDIS_URL: redis.url, BALISE_DATA_ROOT: space.dir };
    const backUp = ['sync', 's3://tests/copy', '--store', space.store];
    const refusals = await Promise.all([baliseError(['submit-job', ...backUp], { env }), baliseError(backUp, { env })]);
    expect(refusals).toMatchObject([untrusted('NODE_EXTRA_CA_CERTS'), untrusted('NODE_EXTRA_CA_CERTS')]);

    const options = { cwd: space.dir, env: { ...env, NODE_EXTRA_CA_CERTS: tls.ca } };
    const commands = [
      ['master', '--port', `${await freePort()}`],
      ['worker', '--concurrency', '1'],
    ];
    const daemons = commands.map((args) => startBalise(args, options));
    try {
      await until(() => daemons.every(({ output }) => output.stderr.includes(' ready')), 'the cluster');
      await baliseJson(['submit-job', ...backUp], options);
      expect((await baliseJson(['log', '--store', 's3://tests/copy'], options)).days).toHaveLength(1);
    } finally {
      for (const { child } of daemons) child.kill('SIGKILL');
      await Promise.all(daemons.map(({ ended }) => ended));
    }
  });

  test('an HTTPS source is read', async () => {
    const identity = { cert: readFileSync(tls.cert), key: readFileSync(tls.key) };
    const server = createServer(identity, (_, response) => response.end('id\na\n'));
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const url = `https://127.0.0.1:${(server.address() as AddressInfo).port}/dump.csv`;
    const args = () => ['integrate', '2025-01-01', url, '--store', workspace().store];
    const [refused] = await Promise.all([
      baliseError(args()),
      baliseJson(args(), { env: { NODE_EXTRA_CA_CERTS: tls.ca } }),
    ]).finally(() => server.close().closeAllConnections());
    expect(refused).toMatchObject(untrusted('NODE_EXTRA_CA_CERTS'));
  });
});

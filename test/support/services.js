// Starts real servers on the loopback address, for the tests and the benchmarks. Each gives its address and `stop`.
import { execFileSync, spawn } from 'node:child_process';
import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import {
  chmodSync,
  chownSync,
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  realpathSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { get } from 'node:https';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

export const SECRET = 'hush-hush-2';
const NOBODY = 65534;
/** PostgreSQL and OpenSearch refuse to run as root. */
const unprivileged = process.getuid() === 0 ? { uid: NOBODY, gid: NOBODY } : {};

/** The system gives ports from 32768 up to outgoing connections, which could take one before its server has started. */
const PORTS = { least: 10_000, most: 32_768 };

export async function freePort() {
  const server = createServer().listen(randomInt(PORTS.least, PORTS.most), '127.0.0.1');
  try {
    await once(server, 'listening');
  } catch (error) {
    if (error.code === 'EADDRINUSE') return freePort();
    throw error;
  }
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

function scratch() {
  const dir = mkdtempSync(join(tmpdir(), 'balise-server-'));
  chmodSync(dir, 0o777);
  return dir;
}

/** Starts a process and waits until `isReady`, given its output so far, says so. Gives that answer, and what stops it. */
export async function launch([program, ...args], isReady, { dir, signal = 'SIGKILL', ...options } = {}) {
  const child = spawn(program, args, {
    cwd: dir,
    stdio: ['ignore', 'pipe', 'pipe'],
    ...options,
    env: { ...process.env, ...options.env },
  });
  const exited = once(child, 'exit');
  let output = '';
  for (const stream of [child.stdout, child.stderr])
    stream.on('data', (text) => (output = (output + text).slice(-20_000)));
  const stop = async () => {
    child.kill(signal);
    await exited;
    if (dir) rmSync(dir, { recursive: true, force: true, maxRetries: 5 });
  };
  for (const deadline = Date.now() + 240_000; child.exitCode === null && Date.now() < deadline; await sleep(100)) {
    const ready = await isReady(output);
    if (ready) return { ready, stop, freeze: () => child.kill('SIGSTOP') };
  }
  await stop();
  throw new Error(`${program} did not start:\n${output}`);
}

const answers = (url) => () =>
  fetch(url).then(
    (response) => response.ok,
    () => false,
  );

const answersOverTls = (url, tls) => () =>
  new Promise((resolve) => {
    const options = { ca: readFileSync(tls.ca), agent: false };
    get(url, options, (response) => resolve(response.resume().statusCode === 200)).on('error', () => resolve(false));
  });

/** `tls` is from `makeCertificates`. `rules` are lines of pg_hba.conf, which come before the one that lets everyone in. */
export async function startPostgres(initdb, settings = ['fsync=off'], { tls, rules = [] } = {}) {
  const [dir, port] = [scratch(), await freePort()];
  writeFileSync(join(dir, 'password'), SECRET);
  execFileSync(
    initdb,
    [
      '-D',
      'data',
      '-U',
      'balise',
      '-A',
      'scram-sha-256',
      '--pwfile',
      'password',
      '-E',
      'UTF8',
      '--locale',
      'C',
      '--no-sync',
    ],
    { cwd: dir, ...unprivileged },
  );
  writeFileSync(join(dir, 'data/pg_hba.conf'), [...rules, 'host all all 127.0.0.1/32 scram-sha-256\n'].join('\n'));
  if (tls) {
    // It takes only a key that is its own, and that no one else can read.
    writeFileSync(join(dir, 'server.key'), readFileSync(tls.key), { mode: 0o600 });
    if (unprivileged.uid) chownSync(join(dir, 'server.key'), NOBODY, NOBODY);
    settings = [
      ...settings,
      'ssl=on',
      `ssl_cert_file=${tls.cert}`,
      'ssl_key_file=../server.key',
      `ssl_ca_file=${tls.ca}`,
    ];
  }
  const command = [
    join(dirname(realpathSync(initdb)), 'postgres'),
    '-D',
    'data',
    '-h',
    '127.0.0.1',
    '-p',
    `${port}`,
    '-k',
    '',
    ...settings.flatMap((setting) => ['-c', setting]),
  ];
  const run = () =>
    launch(command, (output) => output.includes('ready to accept'), { cwd: dir, signal: 'SIGQUIT', ...unprivileged });
  let running = await run();
  const stop = () => running.stop().then(() => rmSync(dir, { recursive: true, force: true, maxRetries: 5 }));
  /** Runs `work` while the server is down, then starts it again on the same data. */
  const whileStopped = async (work) => {
    await running.stop();
    try {
      return await work();
    } finally {
      running = await run();
    }
  };
  const env = {
    POSTGRES_HOST: '127.0.0.1',
    POSTGRES_PORT: `${port}`,
    POSTGRES_DB: 'postgres',
    POSTGRES_USER: 'balise',
    POSTGRES_PASSWORD: SECRET,
  };
  return { url: `postgres://balise:${SECRET}@127.0.0.1:${port}/postgres`, env, stop, whileStopped };
}

/** PgBouncer before a server of `startPostgres`. `urlOf` takes `session` or `transaction`, the two kinds of pool. */
export async function startPgBouncer(pgbouncer, { env }) {
  const [dir, port] = [scratch(), await freePort()];
  const server = `host=127.0.0.1 port=${env.POSTGRES_PORT} dbname=postgres`;
  const settings = [
    '[databases]',
    ...['session', 'transaction'].map((mode) => `${mode} = ${server} pool_mode=${mode}`),
    '[pgbouncer]',
    'listen_addr = 127.0.0.1',
    `listen_port = ${port}`,
    'unix_socket_dir =',
    'auth_type = scram-sha-256',
    'auth_file = users',
    // Each transaction gets another session than the last, as it may in a busy pool.
    'server_round_robin = 1',
  ];
  writeFileSync(join(dir, 'users'), `"balise" "${SECRET}"\n`);
  writeFileSync(join(dir, 'pgbouncer.ini'), `${settings.join('\n')}\n`);
  const isReady = (output) => output.includes('process up');
  const { stop } = await launch([pgbouncer, 'pgbouncer.ini'], isReady, { dir, ...unprivileged });
  return { urlOf: (mode) => `postgres://balise:${SECRET}@127.0.0.1:${port}/${mode}`, stop };
}

/** A Redis that speaks only TLS. */
export async function startTlsRedis(redis, tls) {
  const [dir, port] = [scratch(), await freePort()];
  const settings = {
    bind: '127.0.0.1',
    port: '0',
    'tls-port': `${port}`,
    'tls-cert-file': tls.cert,
    'tls-key-file': tls.key,
    'tls-auth-clients': 'no',
    requirepass: SECRET,
  };
  const command = [redis, ...Object.entries(settings).flatMap(([name, value]) => [`--${name}`, value])];
  const { stop } = await launch(command, (output) => output.includes('Ready to accept'), { dir });
  return { url: `rediss://:${SECRET}@127.0.0.1:${port}`, stop };
}

const s3Environment = (url) => ({
  AWS_ENDPOINT_URL: url,
  AWS_REGION: 'us-east-1',
  AWS_ACCESS_KEY_ID: 'balise',
  AWS_SECRET_ACCESS_KEY: SECRET,
  AWS_EC2_METADATA_DISABLED: 'true',
});

/** `buckets` are made at the start. `tls` is from `makeCertificates`. */
export async function startMinio(minio, buckets, tls) {
  const [dir, port, consolePort] = [scratch(), await freePort(), await freePort()];
  for (const bucket of buckets) mkdirSync(join(dir, 'data', bucket), { recursive: true });
  if (tls) {
    cpSync(tls.cert, join(dir, 'certs/public.crt'));
    cpSync(tls.key, join(dir, 'certs/private.key'));
  }
  const url = `${tls ? 'https' : 'http'}://127.0.0.1:${port}`;
  const command = [
    minio,
    'server',
    '--quiet',
    '--address',
    `127.0.0.1:${port}`,
    '--console-address',
    `127.0.0.1:${consolePort}`,
    '--certs-dir',
    'certs',
    'data',
  ];
  const settings = {
    MINIO_UPDATE: 'off',
    MINIO_CALLHOME_ENABLE: 'off',
    MINIO_BROWSER: 'off',
    MINIO_ROOT_USER: 'balise',
    MINIO_ROOT_PASSWORD: SECRET,
  };
  const health = `${url}/minio/health/cluster`;
  const { stop } = await launch(command, tls ? answersOverTls(health, tls) : answers(health), { dir, env: settings });
  return { url, env: s3Environment(url), stop };
}

/** SeaweedFS, with the one bucket `tests`. */
export async function startSeaweed(weed) {
  const dir = scratch();
  const ports = {};
  for (const part of ['master', 'volume', 'filer', 's3'])
    for (const flag of [`${part}.port`, `${part}.port.grpc`]) ports[flag] = await freePort();
  const settings = {
    ...ports,
    dir,
    ip: '127.0.0.1',
    'ip.bind': '127.0.0.1',
    'master.peers': 'none',
    'master.telemetry': false,
    'master.volumeSizeLimitMB': 128,
    'volume.max': 32,
    'filer.localSocket': join(dir, 'filer.sock'),
    s3: true,
    's3.ip.bind': '127.0.0.1',
    's3.localSocket': join(dir, 's3.sock'),
    's3.port.iceberg': 0,
  };
  const url = `http://127.0.0.1:${ports['s3.port']}`;
  const env = s3Environment(url);
  const command = [weed, 'server', ...Object.entries(settings).map(([name, value]) => `-${name}=${value}`)];
  const isReady = (output) => output.includes('added volume server') && answers(`${url}/healthz`)();
  const { stop } = await launch(command, isReady, { dir, env });
  // Left to itself, it makes no volume in its first 15 s.
  await fetch(`http://127.0.0.1:${ports['master.port']}/vol/grow?collection=tests&count=7`);
  // A folder there is a bucket.
  await fetch(`http://127.0.0.1:${ports['filer.port']}/buckets/tests/`, { method: 'POST' });
  return { url, env, stop };
}

export async function startOpenSearch(opensearch) {
  const [dir, port, transportPort] = [scratch(), await freePort(), await freePort()];
  const prefix = resolve(opensearch, '../..');
  const home = existsSync(join(prefix, 'libexec/opensearch'))
    ? join(prefix, 'libexec/opensearch')
    : resolve(realpathSync(opensearch), '../..');
  mkdirSync(join(home, 'plugins'), { recursive: true });
  cpSync(join(home, 'config'), join(dir, 'config'), { recursive: true });
  const jvmOptions = join(dir, 'config/jvm.options');
  writeFileSync(jvmOptions, readFileSync(jvmOptions, 'utf8').replace(/^.*(logs\/|HeapDump).*$/gm, ''));
  execFileSync('chmod', ['-R', 'a+rwX', dir]);
  const settings = {
    'discovery.type': 'single-node',
    'network.host': '127.0.0.1',
    'http.port': port,
    'transport.port': transportPort,
    'path.data': join(dir, 'data'),
    'path.logs': join(dir, 'logs'),
    'cluster.routing.allocation.disk.threshold_enabled': false,
  };
  const env = {
    OPENSEARCH_PATH_CONF: join(dir, 'config'),
    OPENSEARCH_JAVA_OPTS: '-Xms512m -Xmx512m -XX:TieredStopAtLevel=1',
    ...(existsSync(join(prefix, 'lib/jvm')) ? { OPENSEARCH_JAVA_HOME: join(prefix, 'lib/jvm') } : {}),
  };
  const url = `http://127.0.0.1:${port}`;
  const command = [
    join(home, 'bin/opensearch'),
    ...Object.entries(settings).map(([name, value]) => `-E${name}=${value}`),
  ];
  const { stop } = await launch(command, answers(`${url}/_cluster/health?wait_for_status=yellow`), {
    dir,
    env,
    ...unprivileged,
  });
  return { url, port, stop };
}

/** librdkafka's mock cluster, which lives inside a kcat. `read` has kcat read a topic back, each partition in order. */
export async function startKafka(kcat) {
  const command = [
    kcat,
    '-b',
    `127.0.0.1:${await freePort()}`,
    '-X',
    'test.mock.num.brokers=1',
    // Recent mock clusters create no topic for a consumer unless it asks, and kcat then exits.
    '-X',
    'allow.auto.create.topics=true',
    '-C',
    '-t',
    'keepalive',
    '-o',
    'end',
  ];
  const {
    ready: broker,
    stop,
    freeze,
  } = await launch(command, (output) => /replaced with (127\.0\.0\.1:\d+)/.exec(output)?.[1]);
  const read = (topic) => {
    const lines = execFileSync(
      kcat,
      ['-b', broker, '-C', '-t', topic, '-e', '-q', '-J', '-X', 'fetch.wait.max.ms=10'],
      { encoding: 'utf8', maxBuffer: 1 << 28 },
    );
    return lines
      .split('\n')
      .filter(Boolean)
      .map((line) => JSON.parse(line))
      .map(({ key, partition, payload }) => ({ key, partition, value: JSON.parse(payload) }));
  };
  return { broker, read, stop, freeze };
}

/** Serves a folder as static files, with no listing. */
export async function startNginx(nginx, root) {
  const [dir, port] = [scratch(), await freePort()];
  const temporary = ['client_body', 'proxy', 'fastcgi', 'scgi', 'uwsgi'].map(
    (kind) => `${kind}_temp_path ${dir}/${kind};`,
  );
  writeFileSync(
    join(dir, 'nginx.conf'),
    `user root; daemon off; master_process off; pid ${dir}/pid; events {}
     http { access_log off; ${temporary.join(' ')} server { listen 127.0.0.1:${port}; root ${root}; location = /up { return 200; } } }`,
  );
  const url = `http://127.0.0.1:${port}`;
  const { stop } = await launch([nginx, '-e', 'stderr', '-c', join(dir, 'nginx.conf')], answers(`${url}/up`), { dir });
  return { url, stop };
}

// No engine is needed: the Compose file's own commands and environment are run as processes.
import { cpSync, mkdirSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { afterEach, describe, expect, test } from '@jest/globals';
import { baliseJson, start, until } from '../support/cli';
import { describeWith, freePort, program } from '../support/servers';
import { ROOT, snapshot, workspace } from '../support/workspace';

interface Service {
  entrypoint?: string[] | null;
  command?: string[] | null;
  environment?: Record<string, string>;
  working_dir?: string;
  volumes: { type: string; source?: string; target: string }[];
  ports?: { host_ip: string; published: string; target: number }[];
  healthcheck?: { test: string[] };
  deploy?: { replicas: number };
  mem_limit?: string;
}

type Services = Record<string, Service>;

const read = (path: string) => readFileSync(join(ROOT, path), 'utf8');
const COMPOSE_VARIABLES = [...read('docker-compose.yml').matchAll(/\$\{(\w+)/g)].map(([, name]) => name);

/** The services as Compose resolves them under this `.env`, whatever the caller's own settings. */
async function servicesWith(dotEnv: string, overlays: string[] = []): Promise<Services> {
  const files = ['docker-compose.yml', ...overlays].flatMap((file) => ['--file', file]);
  const args = [
    ...files,
    '--env-file',
    workspace().write(dotEnv, '.env'),
    '--profile',
    'client',
    'config',
    '--format',
    'json',
  ];
  const env = Object.fromEntries(COMPOSE_VARIABLES.map((name) => [name, undefined]));
  const { code, stdout, stderr } = await start(program('docker-compose'), args, { cwd: ROOT, env }).ended;
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  // The output is itself a Compose file, in which a dollar is doubled.
  return JSON.parse(stdout.replaceAll('$$', '$')).services;
}

const running: ReturnType<typeof start>[] = [];
afterEach(async () => {
  for (const { child, ended } of running.splice(0).reverse()) {
    child.kill('SIGKILL');
    await ended;
  }
});

/** Stands in for the engine: a folder for each volume, and a free loopback port for each container's port. */
function engineFor(services: Services) {
  const space = workspace();
  mkdirSync(space.path('bin'));
  for (const [name, path] of Object.entries<string>(JSON.parse(read('package.json')).bin)) {
    symlinkSync(join(ROOT, path), space.path('bin', name));
  }
  const folders = [space.path('bin'), dirname(process.execPath), dirname(program('redis-server'))];
  const PATH = [...folders, process.env.PATH].join(delimiter);

  function container(name: string, ports: Record<string, number> = {}) {
    const { entrypoint, command, environment = {}, working_dir, volumes, healthcheck } = services[name];
    const names: Record<string, string | number> = { ...ports, '/app': ROOT };
    for (const { type, source, target } of volumes) {
      if (type === 'volume') mkdirSync((names[target] = space.path(source ?? `${name}-own`)), { recursive: true });
    }
    const local = (text: string) =>
      text
        .replace(/0\.0\.0\.0|(?<=\/\/)(redis|bucket)(?=:)/g, '127.0.0.1')
        .replace(/(?<![\w/])\/\w+|\b\d{4}\b/g, (word) => `${names[word] ?? word}`);
    for (const { type, source, target } of volumes) {
      if (type === 'bind') cpSync(source!, local(target), { recursive: true });
    }
    const options = {
      cwd: working_dir ? local(working_dir) : space.dir,
      env: { PATH, ...Object.fromEntries(Object.entries(environment).map(([key, value]) => [key, local(value)])) },
    };
    const ofImage = name === 'bucket' ? [program('weed')] : [];
    const argv = [...ofImage, ...[...(entrypoint ?? []), ...(command ?? [])].map(local)];
    const run = ([file, ...args]: string[]) => start(file, args, options);
    async function isHealthy() {
      const [form, ...words] = healthcheck!.test.map(local);
      return (await run(form === 'CMD-SHELL' ? ['sh', '-c', ...words] : words).ended).code === 0;
    }
    return { argv, run, isHealthy };
  }

  async function up(name: string, ports: Record<string, number>) {
    const { argv, run, isHealthy } = container(name, ports);
    expect(await isHealthy()).toBe(false);
    const started = run(argv);
    running.push(started);
    await until(() => {
      if (started.child.exitCode === null) return isHealthy();
      throw new Error(`${name} exited:\n${started.output.stdout}${started.output.stderr}`);
    }, `${name} to be healthy`);
  }

  async function init() {
    const { argv, run } = container('init');
    expect(await run(argv).ended).toMatchObject({ code: 0, stdout: '', stderr: '' });
    const secret = (name: string) => readFileSync(space.path('secrets', name), 'utf8').trim();
    return { password: secret('redis-password'), token: secret('token') };
  }

  async function upAll() {
    const secrets = await init();
    const ports: Record<string, number> = { 6379: await freePort() };
    await up('redis', ports);
    if (services.bucket) {
      // SeaweedFS also listens 10,000 above each port.
      for (const port of [8333, 8888, 9333, 9340]) {
        do ports[port] = await freePort();
        while (ports[port] > 55_535);
      }
      await up('bucket', ports);
    }
    ports[8080] = await freePort();
    await up('master', ports);
    for (let i = 0; i < services.worker.deploy!.replicas; i++) await up('worker', { ...ports, 8081: await freePort() });
    return { ...secrets, ports };
  }

  return { container, upAll };
}

describeWith('docker-compose')('the Compose file', () => {
  test('means the same with the example settings as with none', async () => {
    const example = read('deploy/.env.example');
    expect(await servicesWith(example)).toEqual(await servicesWith(''));
    expect(new Set(example.match(/^\w+(?==)/gm))).toEqual(new Set(COMPOSE_VARIABLES));
  });

  test('publishes only the master, on the loopback address, and limits every service’s memory', async () => {
    const services = Object.entries(await servicesWith(''));
    expect(services.flatMap(([name, { ports = [] }]) => ports.map((port) => ({ name, ...port })))).toMatchObject([
      { name: 'master', host_ip: '127.0.0.1', published: '8080', target: 8080 },
    ]);
    expect(services.filter(([, { mem_limit }]) => !mem_limit)).toEqual([]);
  });
});

describeWith('docker-compose', 'redis-server')('the Compose file’s services, as processes', () => {
  const metrics = (port: number, token: string) =>
    fetch(`http://127.0.0.1:${port}/metrics`, { headers: { authorization: `Bearer ${token}` } });

  test('integrate the example days with no .env, by the documented command', async () => {
    const engine = engineFor(await servicesWith(''));
    const { ports, password, token } = await engine.upAll();

    const client = engine.container('submit-job', ports);
    const [, documented] = /Submit the example days[^]*?```sh\n([^]*?)```/.exec(read('docs/deployment.md'))!;
    const script = documented.replaceAll('docker compose run --rm submit-job', client.argv.join(' '));
    expect(await client.run(['sh', '-ec', script]).ended).toMatchObject({ code: 0 });

    const embedded = workspace().store;
    for (const day of ['2025-01-01', '2025-01-02', '2025-01-03']) {
      await baliseJson(['integrate', day, join(ROOT, `examples/days/${day}.csv`), '--store', embedded]);
    }
    const report = await client.run([...client.argv, 'report', '--store', 'examples.db', '--json']).ended;
    expect(JSON.parse(report.stdout)).toEqual(await baliseJson(['report', '--store', embedded]));

    expect(await (await metrics(ports[8080], token)).text()).toContain('balise_workers 2\n');
    expect((await metrics(ports[8080], 'wrong')).status).toBe(401);
    expect((await client.run(['redis-cli', '-p', `${ports[6379]}`, 'ping']).ended).stdout).toContain('NOAUTH');
    const seen = JSON.stringify(running.map(({ child, output }) => [child.spawnargs, output]));
    for (const secret of [password, token]) expect(seen).not.toContain(secret);
  });

  test('take the password and the token from .env, whatever their characters', async () => {
    const password = String.raw`a "b" \n $c #é@`;
    const engine = engineFor(await servicesWith(`REDIS_PASSWORD='${password}'\nBALISE_TOKEN=chosen\nWORKERS=1\n`));
    const { ports, ...secrets } = await engine.upAll();
    expect(secrets).toEqual({ password, token: 'chosen' });
    expect(await (await metrics(ports[8080], 'chosen')).text()).toContain('balise_workers 1\n');
  });
});

describeWith(
  'docker-compose',
  'redis-server',
  'weed',
)('the Compose files for a bucket, as processes', () => {
  test('integrate a day by the documented command, with workers that mount no data', async () => {
    const services = await servicesWith('WORKERS=1', ['docker-compose.bucket.yml']);
    expect(services.worker.volumes.flatMap(({ source }) => source ?? [])).toEqual(['secrets']);
    const engine = engineFor(services);
    const { ports } = await engine.upAll();

    const client = engine.container('submit-job', ports);
    const [, documented] = /### On a bucket[^]*?run --rm submit-job (.*)/.exec(read('docs/deployment.md'))!;
    const { stdout } = await client.run([...client.argv, ...documented.split(' '), '--json']).ended;
    expect(JSON.parse(stdout)).toMatchObject({ status: 'committed', rows: 9 });
    // Neither the journal nor the store is on the master's volume.
    expect((await engine.container('master').run(['ls', '-A']).ended).stdout).toBe('examples\n');
    expect((await fetch(`http://127.0.0.1:${ports[8333]}/balise`)).status).toBe(403);
  });
});

describe('the secrets generator', () => {
  async function generate(folder: string, env = {}) {
    const { code } = await start(process.execPath, [join(ROOT, 'deploy/make-secrets.mjs'), folder], { env }).ended;
    expect(code).toBe(0);
    return snapshot(folder);
  }

  test('makes private secrets once, and replaces only one that is given', async () => {
    const { dir } = workspace();
    const first = await generate(dir);
    expect(first.token).not.toBe(first['redis-password']);
    for (const name of Object.keys(first)) expect(statSync(join(dir, name)).mode & 0o777).toBe(0o600);
    expect(await generate(dir)).toEqual(first);
    expect(await generate(dir, { BALISE_TOKEN: 'chosen' })).toEqual({ ...first, token: expect.any(String) });
    expect(readFileSync(join(dir, 'token'), 'utf8')).toBe('chosen\n');
  });
});

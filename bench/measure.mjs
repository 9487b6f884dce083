import { deepStrictEqual } from 'node:assert';
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

export const here = (name) => fileURLToPath(new URL(name, import.meta.url));
export const BALISE = [process.execPath, here('../packages/cli/dist/balise.js')];

/** Generated input and the peers' Python are kept here between runs. */
export const WORK = resolve(process.env.BALISE_BENCH_DIR ?? here('.work'));
mkdirSync(WORK, { recursive: true });

export const SEED = Number(process.env.BALISE_BENCH_SEED ?? 1);

/** A path under the work folder with nothing at it. */
export function fresh(name) {
  rmSync(join(WORK, name), { recursive: true, force: true });
  return join(WORK, name);
}

/** Neither Balise nor a peer changes a file in place, so links make as good a copy as any. */
export function copyOf(store, name = 'copy') {
  const copy = fresh(name);
  execFileSync('cp', ['-al', store, copy]);
  return copy;
}

/** Where these packages of conda-forge are, once installed under that name. */
export function condaPrefix(name, packages) {
  const prefix = join(WORK, name);
  if (!existsSync(prefix))
    execFileSync('micromamba', ['create', '-y', '-q', '-p', prefix, '-c', 'conda-forge', ...packages]);
  return prefix;
}

export function python(script) {
  const prefix = condaPrefix('peers', ['python=3.11', 'pyspark=3.5', 'python-duckdb', 'polars']);
  return [join(prefix, 'bin/python'), here(script)];
}

/** Reads these files and folders, so that a run does not pay for what the one before pushed out of the page cache. */
export function warm(...paths) {
  const present = paths.filter(existsSync);
  if (present.length > 0)
    execFileSync('find', [...present, '-type', 'f', '-exec', 'cat', '{}', '+'], { stdio: 'ignore' });
}

/** Runs a whole process under GNU time. Gives its seconds, its peak resident bytes and its output. */
export function measure([program, ...args], env = {}) {
  const memory = join(WORK, 'peak-memory');
  // Pages that an earlier run left dirty would be this one's to write.
  execFileSync('sync');
  const began = performance.now();
  const { status, stdout, stderr, error } = spawnSync('time', ['-f', '%M', '-o', memory, program, ...args], {
    encoding: 'utf8',
    // With extra certificates to load, Node takes a fifth of a second to start.
    env: {
      ...process.env,
      NODE_EXTRA_CA_CERTS: undefined,
      SPARK_LOCAL_IP: '127.0.0.1',
      AWS_EC2_METADATA_DISABLED: 'true',
      ...env,
    },
    maxBuffer: 1 << 28,
  });
  const seconds = (performance.now() - began) / 1000;
  if (status !== 0) throw new Error(`${[program, ...args].join(' ')} failed:\n${error ?? stderr}`);
  return { seconds, bytes: 1024 * Number(readFileSync(memory, 'utf8')), stdout };
}

export function measureJson(command, env) {
  const run = measure(command, env);
  return { ...run, result: JSON.parse(run.stdout) };
}

export const balise = (args, env) => measureJson([...BALISE, ...args, '--json'], env);

/** Runs each contender in turn, `runs` times over, so that drift falls on all alike. Gives each one's median run. */
export function race(runs, contenders) {
  const rounds = Array.from({ length: runs }, () => Object.values(contenders).map((run) => run()));
  const median = (i) => rounds.map((round) => round[i]).sort((a, b) => a.seconds - b.seconds)[runs >> 1];
  return Object.fromEntries(Object.keys(contenders).map((name, i) => [name, median(i)]));
}

export function expectCounts(result, expected, slack = 0) {
  for (const [name, count] of Object.entries(expected)) {
    if (!(Math.abs(result[name] - count) <= slack)) deepStrictEqual({ [name]: result[name] }, { [name]: count });
  }
}

/** Generated days, each with its file and its true counts. Shapes that start as `clustered` does have no first file. */
export function daysOf(rows, shape = 'clustered') {
  const dir = join(WORK, `days-${rows}-${shape}-${SEED}`);
  const from = ['scattered', 'light'].includes(shape) ? '2' : '1';
  if (!existsSync(join(dir, 'truth.json')))
    execFileSync(process.execPath, [here('make-days.mjs'), dir, `${rows}`, '2', shape, `${SEED}`, from]);
  const truths = Object.entries(JSON.parse(readFileSync(join(dir, 'truth.json'), 'utf8')));
  return truths.map(([date, truth]) => ({ date, truth, file: join(dir, `dump-${date}.csv`) }));
}

/** The same day, gzipped. */
export function gzipped(day) {
  if (!existsSync(`${day.file}.gz`)) execFileSync('gzip', ['--keep', day.file]);
  return { ...day, file: `${day.file}.gz` };
}

export const sizeOf = (folder) =>
  readdirSync(folder).reduce((total, name) => total + statSync(join(folder, name)).size, 0);

export const seconds = (run) => `${run.seconds.toFixed(run.seconds < 10 ? 2 : 1)} s`;
export const megabytes = (bytes) => `${(bytes / 1e6).toFixed(bytes < 1e7 ? 2 : 0)} MB`;
export const cost = (run) => `${seconds(run)}, ${megabytes(run.bytes)}`;

/** A ratio beside its target, as the last two cells of a row. */
export const atLeast = (ratio, target, meaning = 'as fast') => [
  `${ratio.toFixed(2)}× ${meaning}`,
  `≥ ${target}: ${ratio >= target ? 'met' : 'MISSED'}`,
];
export const atMost = (ratio, target, meaning = 'the time') => [
  `${ratio.toFixed(2)}${meaning.startsWith('the') ? '×' : ''} ${meaning}`,
  `≤ ${target}: ${ratio <= target ? 'met' : 'MISSED'}`,
];

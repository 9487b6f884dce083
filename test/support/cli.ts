import { spawn } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from './workspace';

export const BALISE = join(ROOT, 'packages/cli/dist/balise.js');

export interface RunOptions {
  cwd?: string;
  env?: Record<string, string | undefined>;
  input?: string | Buffer;
}

/** Starts a program, with none of the caller's own settings for Balise. */
export function start(program: string, args: string[], { cwd, env, input }: RunOptions = {}) {
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^(BALISE_|REDIS_|AWS_|POSTGRES_|PG|KAFKA_|ONS_|NODE_EXTRA_CA_CERTS)/.test(name),
  );
  const child = spawn(program, args, {
    cwd,
    env: { ...Object.fromEntries(inherited), AWS_EC2_METADATA_DISABLED: 'true', ...env },
  });
  const output = { stdout: '', stderr: '' };
  child.stdout.setEncoding('utf8').on('data', (text) => (output.stdout += text));
  child.stderr.setEncoding('utf8').on('data', (text) => (output.stderr += text));
  child.stdin.end(input);
  const ended = new Promise<{ code: number | null; signal: string | null } & typeof output>((resolve, reject) => {
    child.on('error', reject).on('close', (code, signal) => resolve({ code, signal, ...output }));
  });
  return { child, output, ended };
}

export const startBalise = (args: string[], options?: RunOptions) =>
  start(process.execPath, [BALISE, ...args], options);

export const balise = (args: string[], options?: RunOptions) => startBalise(args, options).ended;

/** The result of a command that must succeed. */
export async function baliseJson(args: string[], options?: RunOptions) {
  const { code, stdout, stderr } = await balise([...args, '--json'], options);
  if (code !== 0) throw new Error(`balise ${args.join(' ')} exited with ${code}:\n${stdout}${stderr}`);
  return JSON.parse(stdout);
}

/** The exit code and the error of a command that must fail. */
export async function baliseError(args: string[], options?: RunOptions) {
  const { code, stdout, stderr } = await balise([...args, '--json'], options);
  return { exit: code, ...JSON.parse(stdout).error, stderr };
}

export async function script(name: string, args: string[], options?: RunOptions) {
  const { code, stdout, stderr } = await start(join(ROOT, 'scripts', name), args, options).ended;
  if (code !== 0) throw new Error(`${name} exited with ${code}:\n${stderr}`);
  return stdout;
}

export async function until<T>(condition: () => T | Promise<T>, what: string, timeout = 60_000) {
  for (const deadline = Date.now() + timeout; Date.now() < deadline;) {
    const value = await condition();
    if (value) return value;
    await new Promise((resolve) => setTimeout(resolve, 10));
  }
  throw new Error(`Gave up waiting for ${what}.`);
}

/** Writes days shaped like the national export, and returns their true counts. */
export async function makeDays(dir: string, rows: number, days: number, churn = 'scattered') {
  const { code, stderr } = await start(process.execPath, [
    join(ROOT, 'bench/make-days.mjs'),
    dir,
    `${rows}`,
    `${days}`,
    churn,
  ]).ended;
  if (code !== 0) throw new Error(stderr);
  const truth: Record<string, { rows: number; inserts: number; updates: number; deletes: number }> = JSON.parse(
    readFileSync(join(dir, 'truth.json'), 'utf8'),
  );
  return Object.entries(truth).map(([date, counts]) => ({ date, file: join(dir, `dump-${date}.csv`), counts }));
}

import { readFileSync } from 'node:fs';
import { BaliseError, Tally, withWarnings, type Counts, type Findings } from '#core';
import { pathInPackage, withJob, type Control } from '#runtime';
import type { UsualDates } from './input/conventions.js';
import { Input } from './input/input.js';
import type { InputOptions } from './jobs.js';

/** What every job reports. */
export interface RunResult extends Findings {
  readonly read: number;
  readonly written: number;
  /** Rows left out, by reason. */
  readonly dropped: Readonly<Record<string, number>>;
}

/** Runs a job, whose result gains the findings of its input. */
export function runPipeline<Result extends { readonly dropped: readonly Counts[] }>(
  options: InputOptions & UsualDates,
  control: Control,
  work: (input: Input) => Promise<Result>,
): Promise<Omit<Result, 'dropped'> & Pick<RunResult, 'dropped' | keyof Findings>> {
  return withJob(control, async (job) => {
    const input = new Input(job, options);
    const result = await work(input);
    return { ...result, dropped: Object.fromEntries(Tally.sum(result.dropped)), ...withWarnings(input.findings) };
  });
}

export type Environment = Readonly<Record<string, string | undefined>>;

/**
 * The variables that name a job's server. A job carries the client's to the cluster's master. They are never mixed with this
 * process's: that could send one server's password to another.
 */
export function environmentOf({ environment = {} }: { readonly environment?: Environment }): Environment {
  return Object.keys(environment).length > 0 ? environment : process.env;
}

export function requireVariables(environment: Environment, names: readonly string[]): string[] {
  const missing = names.filter((name) => !environment[name]);
  if (missing.length === 0) return names.map((name) => environment[name] ?? '');
  throw new BaliseError('USAGE', `${missing.join(', ')} must be set.`, 'This job needs a server. Nothing was written.');
}

/** A file of SQL with each `{name}` filled in. The parts are the job's own SQL, never a user's text. */
export function readSql(name: string, parts: Readonly<Record<string, string>> = {}): string {
  const template = readFileSync(pathInPackage(`packages/pipelines/sql/${name}.sql`), 'utf8');
  return Object.entries(parts).reduce((sql, [part, text]) => sql.replaceAll(`{${part}}`, () => text), template);
}

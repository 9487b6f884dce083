import { readFileSync } from 'node:fs';
import { BaliseError, type Counts } from '#core';
import { pathInPackage } from '#runtime';

/** What every job reports. */
export interface RunResult {
  readonly read: number;
  readonly written: number;
  /** Rows left out, by reason. */
  readonly dropped: Readonly<Record<string, number>>;
  readonly warnings: readonly string[];
}

/** The variables that name a job's server. A job carries them, so that the cluster's master uses the client's. */
export interface WithEnvironment {
  readonly environment?: Readonly<Record<string, string>>;
}

export type Environment = Readonly<Record<string, string | undefined>>;

/** The client's variables or this process's, never a mix: that could send one server's password to another. */
export function environmentOf({ environment = {} }: WithEnvironment): Environment {
  return Object.keys(environment).length > 0 ? environment : process.env;
}

export function requireVariables(environment: Environment, names: readonly string[]): string[] {
  const missing = names.filter((name) => !environment[name]);
  if (missing.length === 0) return names.map((name) => environment[name] ?? '');
  throw new BaliseError('USAGE', `${missing.join(', ')} must be set.`, 'This job needs a server. Nothing was written.');
}

export function readSql(name: string): string {
  return readFileSync(pathInPackage(`packages/pipelines/sql/${name}.sql`), 'utf8');
}

export function unparsableWarnings(cells: Counts): string[] {
  return cells.length === 0
    ? []
    : [
        `Cells that could not be parsed, and are null: ${cells.map(([name, count]) => `${name} (${count})`).join(', ')}.`,
      ];
}

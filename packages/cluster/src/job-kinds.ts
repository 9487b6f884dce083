import type { Declaration } from '#core';
import type { Control } from '#runtime';

/** A job that the master takes. */
export interface JobKind {
  readonly declaration: Declaration;
  readonly unchecked: (options: never, control: Control) => Promise<unknown>;
}

export type JobKinds = ReadonlyMap<string, JobKind>;

export function jobKinds(jobs: readonly JobKind[]): JobKinds {
  return new Map(jobs.map((job) => [job.declaration.name, job]));
}

import { readdirSync, statSync } from 'node:fs';
import { isAbsolute, join, resolve } from 'node:path';
import { z } from 'zod';
import { BaliseError, isUrl } from '#core';
import { isWithin, normalLocation, realPath } from '#storage';
import type { JobKinds, PathSchemas } from './job-kinds.js';

function schemasOf(path: (path: string) => string, source: (source: string) => string): PathSchemas {
  return {
    path: z
      .string()
      .min(1)
      .transform((given) => (isUrl(given) ? normalLocation(given) : path(given))),
    source: z
      .string()
      .min(1)
      .transform((given) => (isUrl(given) ? given : source(given))),
  };
}

/** For the client: paths as the master must be told them. */
export const ABSOLUTE_PATHS: PathSchemas = schemasOf(
  (path) => resolve(path),
  (source) => {
    if (source !== '-') return resolve(source);
    throw new BaliseError(
      'USAGE',
      'The cluster cannot read your standard input.',
      'Save it to the shared volume, and name that file.',
    );
  },
);

/** For the master: absolute paths that, links followed, lie under the data root if there is one. */
export function pathsUnder(root: string | undefined, stateDir: string): PathSchemas {
  const check = (path: string): string => {
    if (!isAbsolute(path))
      throw new BaliseError('USAGE', `${path} is not an absolute path.`, 'Submit jobs with submit-job.');
    const real = realPath(resolve(path));
    if (isWithin(realPath(stateDir), real))
      throw new BaliseError('PATH_REFUSED', `${path} lies in the master’s own folder.`, 'Use another path.');
    if (root === undefined || isWithin(realPath(root), real)) return resolve(path);
    throw new BaliseError(
      'PATH_REFUSED',
      `${path} lies outside the cluster’s data root, ${root}.`,
      'Use a path under the data root.',
    );
  };
  return schemasOf(check, (given) => {
    const source = check(given);
    if (root !== undefined && statSync(source, { throwIfNoEntry: false })?.isDirectory() === true) {
      for (const entry of readdirSync(source, { recursive: true, withFileTypes: true })) {
        if (entry.isSymbolicLink()) check(join(entry.parentPath, entry.name));
      }
    }
    return source;
  });
}

export function parseWith<T>(schema: z.ZodType<T>, value: unknown, what: string): T {
  const parsed = schema.safeParse(value);
  if (parsed.success) return parsed.data;
  const issues = parsed.error.issues.map(({ path, message }) => [...path.map(String), message].join(': '));
  throw new BaliseError(
    'USAGE',
    `Invalid ${what}: ${issues.join('; ')}.`,
    'Check the arguments, and that client and master are of one version.',
  );
}

export function parseJob(kinds: JobKinds, job: string, options: unknown, paths: PathSchemas): { store: string } {
  const kind = kinds.get(job);
  if (kind !== undefined) return parseWith(kind.schema(paths), options, `${job} job`);
  throw new BaliseError(
    'USAGE',
    `There is no job named ${JSON.stringify(job)}.`,
    `Choose one of ${[...kinds.keys()].join(', ')}.`,
  );
}

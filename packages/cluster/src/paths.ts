import { readdirSync, statSync } from 'node:fs';
import { isAbsolute, join, resolve } from 'node:path';
import { z } from 'zod';
import { isFolder, targetOf } from '#connectors/targets';
import { BaliseError, isUrl, option, STORE_OPTION } from '#core';
import { optionsSchema, type PlaceSchemas } from '#feeds/option-schemas';
import { withAttachedSource } from '#query';
import { profileSchema } from '#sources/profile-schema';
import { isWithin, normalLocation, realPath } from '#storage';
import type { JobKinds } from './job-kinds.js';

/** The client makes a job's paths absolute, and the master holds them to its data root. */
export type PathSchemas = PlaceSchemas;

/** What is done to each kind of place that a job names. Each gives the place to use, or throws. */
interface PlaceRules {
  readonly path: (path: string) => string;
  readonly source: (source: string) => string;
  readonly url: (url: string) => string;
}

/** Maps the files that a target's URL names, such as certificates. */
function mapFilesIn(target: string, path: PlaceRules['path']): string {
  const names = targetOf(target)?.fileParameters ?? [];
  return target.replace(/(?<=[?&])[^?&#]+/g, (parameter) => {
    const file = [...new URLSearchParams(parameter)].find(([name]) => names.includes(name));
    return file === undefined ? parameter : `${file[0]}=${encodeURIComponent(path(file[1]))}`;
  });
}

function schemasOf({ path, source, url }: PlaceRules): PathSchemas {
  const place = z.string().min(1);
  const sourceSchema = place.transform((given) => (isUrl(given) ? url(given) : source(given)));
  return {
    path: place.transform((given) => (isUrl(given) ? url(normalLocation(given)) : path(given))),
    source: sourceSchema,
    attachment: z.array(place.transform((typed) => withAttachedSource(typed, (given) => sourceSchema.parse(given)))),
    target: place.transform((given) => (isFolder(given) ? path(given) : url(mapFilesIn(given, path)))),
    // Not a path: the client reads a profile's file.
    profile: z.union([z.literal(['ban', 'none']), profileSchema]),
    sql: z.string().refine((sql) => !sql.startsWith('@'), 'expected a SELECT, since a master reads no @FILE'),
  };
}

/** For the client: paths as the master must be told them. */
export const ABSOLUTE_PATHS: PathSchemas = schemasOf({
  path: (path) => resolve(path),
  url: (url) => url,
  source: (source) => {
    if (source !== '-') return resolve(source);
    throw new BaliseError(
      'USAGE',
      'The cluster cannot read your standard input.',
      'Save it where the master can read it, and name that file.',
    );
  },
});

function inStateDir(place: string): BaliseError {
  return new BaliseError('PATH_REFUSED', `${place} lies in the master’s own folder.`, 'Use another path.');
}

/**
 * For the master: absolute paths that, links followed, lie under the data root if there is one. No path or URL may lie
 * in `stateDir`, which is a folder or an `s3://` URL.
 */
export function pathsUnder(root: string | undefined, stateDir: string): PathSchemas {
  const check = (path: string): string => {
    if (!isAbsolute(path))
      throw new BaliseError('USAGE', `${path} is not an absolute path.`, 'Submit jobs with submit-job.');
    const real = realPath(resolve(path));
    if (!isUrl(stateDir) && isWithin(realPath(stateDir), real)) throw inStateDir(path);
    if (root === undefined || isWithin(realPath(root), real)) return resolve(path);
    throw new BaliseError(
      'PATH_REFUSED',
      `${path} lies outside the cluster’s data root, ${root}.`,
      'Use a path under the data root.',
    );
  };
  const checkUrl = (url: string): string => {
    const prefix = `${url.replace(/^s3a?:/i, 's3:')}/`;
    if (isUrl(stateDir) && prefix.startsWith(`${normalLocation(stateDir)}/`)) throw inStateDir(url);
    return url;
  };
  const checkSource = (given: string): string => {
    const source = check(given);
    if (root !== undefined && statSync(source, { throwIfNoEntry: false })?.isDirectory() === true) {
      for (const entry of readdirSync(source, { recursive: true, withFileTypes: true })) {
        if (entry.isSymbolicLink()) check(join(entry.parentPath, entry.name));
      }
    }
    return source;
  };
  return schemasOf({ path: check, source: checkSource, url: checkUrl });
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
  if (kind !== undefined) {
    const declared = kind.declaration.options;
    // A job that opens no store still waits its turn behind that store's jobs, whose outputs it may read.
    const store = option.required('store' in declared ? STORE_OPTION.store : option.text('', ''));
    const parsed = parseWith(optionsSchema({ ...declared, store }, paths), options, `${job} job`);
    return { ...parsed, store: normalLocation(parsed.store) };
  }
  throw new BaliseError(
    'USAGE',
    `There is no job named ${JSON.stringify(job)}.`,
    `Choose one of ${[...kinds.keys()].join(', ')}.`,
  );
}

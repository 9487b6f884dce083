import { accessSync, constants, createReadStream, statSync, type Stats } from 'node:fs';
import { extname, join, resolve } from 'node:path';
import { BaliseError, isUrl, messageOf, plural, redactUrl, systemCode } from '#core';
import type { Job } from '#runtime';
import { listFolder } from '#storage';
import { identityOfFiles, objectsAt, sourceFile, type RemoteFile, type SourceFile } from '../files/source-file.js';
import { spool } from '../files/spool.js';
import { bringInReach, type Origin } from './bring.js';

const HIDDEN = /^[._~]/;
const DATA_EXTENSIONS = new Set(['', '.csv', '.tsv', '.txt', '.gz', '.zip']);

export function statSource(path: string): Stats {
  try {
    accessSync(path, constants.R_OK);
    return statSync(path);
  } catch (error) {
    throw systemCode(error) === 'ENOENT'
      ? new BaliseError('SOURCE_UNREADABLE', `${path} does not exist.`, 'Check the path.')
      : new BaliseError(
          'SOURCE_UNREADABLE',
          `${path} cannot be read: ${messageOf(error)}`,
          'Check the path and its permissions.',
        );
  }
}

/** A folder's entries, less those that Spark, editors and systems leave about. */
export function visibleIn(folder: string): string[] {
  return listFolder(folder)
    .filter((name) => !HIDDEN.test(name))
    .map((name) => join(folder, name));
}

export function isDataFile(path: string): boolean {
  return DATA_EXTENSIONS.has(extname(path).toLowerCase()) && statSource(path).isFile();
}

/** A dump's files as they were given, each where tasks can read it. A pipe can be read only once, so they are kept for the whole run. */
export interface Fetched {
  readonly name: string;
  readonly files: readonly SourceFile[];
  /** The same only for the very same files, untouched. */
  readonly identity: string;
  readonly warnings: readonly string[];
}

export async function fetchSources(job: Job, sources: readonly string[]): Promise<Fetched> {
  if (sources.length === 0) throw new BaliseError('USAGE', 'No source was given.', 'Name at least one file.');
  const warnings: string[] = [];
  const origins: Origin[] = [];
  for (const source of sources) origins.push(...(await locate(job, source, warnings)));
  const files = await bringInReach(job, origins, warnings);
  const identity = identityOfFiles(origins.map((origin, i) => ('path' in origin ? origin : files[i])));
  return { name: files.length === 1 ? files[0].name : sources.map(redactUrl).join(' '), files, identity, warnings };
}

/** The files that a source names. Each may still be compressed. */
async function locate(job: Job, source: string, warnings: string[]): Promise<Origin[]> {
  if (source === '-') return [await spool(job, 'standard input', process.stdin)];
  if (/^https?:\/\//i.test(source)) return [{ url: source }];
  if (/^s3a?:\/\//i.test(source)) return dataFilesAmong(source, await objectsAt(source), warnings);
  if (isUrl(source))
    throw new BaliseError(
      'USAGE',
      `Cannot read ${redactUrl(source)}.`,
      'A URL must start with http://, https:// or s3://.',
    );
  const stats = statSource(source);
  if (stats.isFile()) return [sourceFile(source, resolve(source))];
  if (!stats.isDirectory()) return [await spool(job, source, createReadStream(source))];

  const entries = visibleIn(source);
  const files = entries.filter(isDataFile);
  if (files.length === 0) {
    throw new BaliseError(
      'SOURCE_UNREADABLE',
      `The folder ${source} holds no CSV file.`,
      'Name the files, or the folder that holds them.',
    );
  }
  const skipped = entries.filter((path) => !files.includes(path));
  if (skipped.length > 0) warnings.push(`Not read, since not named like a CSV file: ${skipped.join(', ')}.`);
  return files.map((path) => sourceFile(path, resolve(path)));
}

/** One object, or those directly under a prefix, chosen as a folder's files are. */
function dataFilesAmong(url: string, found: readonly RemoteFile[], warnings: string[]): SourceFile[] {
  const visible = found.filter(({ under }) => !HIDDEN.test(under));
  const wanted = visible.filter(
    ({ under }) => !under.includes('/') && DATA_EXTENSIONS.has(extname(under).toLowerCase()),
  );
  if (wanted.length === 0)
    throw new BaliseError('SOURCE_UNREADABLE', `There is no CSV file at ${url}.`, 'Check the bucket and the path.');
  if (wanted.length < visible.length)
    warnings.push(
      `Not read, since not CSV files directly under ${url}: ${plural(visible.length - wanted.length, 'object')}.`,
    );
  return wanted;
}

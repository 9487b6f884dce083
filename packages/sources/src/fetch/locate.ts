import { accessSync, constants, createReadStream, lstatSync, statSync, type Stats } from 'node:fs';
import { join, resolve } from 'node:path';
import { BaliseError, isUrl, messageOf, redactUrl, systemCode, type Finding } from '#core';
import type { Job } from '#runtime';
import { listFolder } from '#storage';
import type { Doubt } from '../doubt.js';
import {
  identityOfFiles,
  objectsAt,
  sourceFile,
  type Partition,
  type RemoteFile,
  type SourceFile,
} from '../files/source-file.js';
import { spool } from '../files/spool.js';
import { bringInReach, type Origin } from './bring.js';
import { dataFilesAmong, isNamedLikeData, missedTables } from './data-files.js';
import { isPartitionFolder, partitionsOf } from './partitions.js';

const HIDDEN = /^[._~]/;
const DELTA_TABLE_LOG = '_delta_log';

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
  return isNamedLikeData(path) && statSource(path).isFile();
}

/** A folder's entries, with those of its partition folders in their place. */
function entriesUnder(folder: string): string[] {
  return listFolder(folder).flatMap((name) => {
    const path = join(folder, name);
    if (isPartitionFolder(name) && statSource(path).isDirectory()) return entriesUnder(path);
    return HIDDEN.test(name) ? [] : [path];
  });
}

/** The files that are read when a folder is a source, the entries that are not, and in those, what may be more of the table. */
export function dumpInFolder(folder: string): { files: string[]; skipped: string[]; missed: string[] } {
  if (listFolder(folder).includes(DELTA_TABLE_LOG)) throw deltaTable(folder);
  const entries = entriesUnder(folder);
  const files = new Set(dataFilesAmong(entries.filter(isDataFile)));
  const skipped = entries.filter((path) => !files.has(path));
  return { files: [...files], skipped, missed: missedTables(skipped.flatMap(filesUnder), [...files]) };
}

/** A dump's files as they were given, each where tasks can read it. A pipe can be read only once, so they are kept for the whole run. */
export interface Fetched {
  readonly name: string;
  readonly files: readonly SourceFile[];
  /** The same only for the very same files, untouched. */
  readonly identity: string;
  readonly findings: readonly Finding[];
  /** About the files of a folder that were passed over. */
  readonly doubts?: readonly Doubt[];
}

/** What there is to say of the files that were passed over. */
interface Remarks {
  readonly findings: Finding[];
  readonly doubts: Doubt[];
}

export async function fetchSources(job: Job, sources: readonly string[]): Promise<Fetched> {
  if (sources.length === 0) throw new BaliseError('USAGE', 'No source was given.', 'Name at least one file.');
  const remarks: Remarks = { findings: [], doubts: [] };
  const origins: Origin[] = [];
  for (const source of sources) origins.push(...(await locate(job, source, remarks)));
  const partitions = partitionsAmong(sources, origins);
  const files = (await bringInReach(job, origins, remarks.findings)).map((file, i) => ({
    ...file,
    partition: partitions[i],
  }));
  const identity = identityOfFiles(origins.map((origin, i) => ('path' in origin ? origin : files[i])));
  return { name: files.length === 1 ? files[0].name : sources.map(redactUrl).join(' '), files, identity, ...remarks };
}

/** Pipes and downloads lie in no folder. */
function partitionsAmong(sources: readonly string[], origins: readonly Origin[]): Partition[] {
  const placed = sources.filter((source) => source !== '-' && !/^https?:/i.test(source));
  const paths = origins.map((origin) => ('path' in origin && origin.identity !== null ? origin.path : ''));
  return partitionsOf(
    placed.map((source) => (isUrl(source) ? source.replace(/^s3a?/i, 's3') : resolve(source))),
    paths,
  );
}

/** The files that a source names. Each may still be compressed. */
async function locate(job: Job, source: string, remarks: Remarks): Promise<Origin[]> {
  if (source === '-') return [await spool(job, 'standard input', process.stdin)];
  if (/^https?:\/\//i.test(source)) return [{ url: source }];
  if (/^s3a?:\/\//i.test(source)) return dataObjectsAmong(source, await objectsAt(source), remarks);
  if (isUrl(source))
    throw new BaliseError(
      'USAGE',
      `Cannot read ${redactUrl(source)}.`,
      'A URL must start with http://, https:// or s3://.',
    );
  const stats = statSource(source);
  if (stats.isFile()) return [sourceFile(source, resolve(source))];
  if (!stats.isDirectory()) return [await spool(job, source, createReadStream(source))];

  const { files, skipped, missed } = dumpInFolder(source);
  if (files.length === 0) {
    throw new BaliseError(
      'SOURCE_UNREADABLE',
      `The folder ${source} holds no CSV file, nor any Parquet, JSON or workbook.`,
      'Name the files, or the folder that holds them.',
    );
  }
  if (skipped.length > 0) remarks.findings.push({ code: 'files-not-read', paths: skipped });
  remarks.doubts.push(...aboutMissed(source, missed));
  return files.map((path) => sourceFile(path, resolve(path)));
}

function deltaTable(source: string): BaliseError {
  return new BaliseError(
    'SOURCE_UNREADABLE',
    `${source} is a Delta table. Its folder may also hold rows that were deleted or replaced, and its log is not read.`,
    'Export the table as plain Parquet. If every file in the folder is current, name the files themselves.',
  );
}

/** A file, or those in a folder and its subfolders. A link is not followed, since it may lead in a circle. */
function filesUnder(path: string): string[] {
  return lstatSync(path).isDirectory() ? visibleIn(path).flatMap(filesUnder) : [path];
}

function aboutMissed(source: string, missed: readonly string[]): Doubt[] {
  if (missed.length === 0) return [];
  return [{ question: 'files', evidence: 'sure', file: source, count: missed.length, paths: missed.slice(0, 5) }];
}

/** One object, or those under a prefix, chosen as a folder's files are. */
function dataObjectsAmong(url: string, found: readonly RemoteFile[], remarks: Remarks): SourceFile[] {
  const foldersOf = (under: string): string[] => under.split('/').slice(0, -1);
  const isHidden = (name: string): boolean => HIDDEN.test(name) && !isPartitionFolder(name);
  const visible = found.filter(({ under }) => !under.split('/').some(isHidden));
  const isReadable = (under: string): boolean => foldersOf(under).every(isPartitionFolder);
  const chosen = new Set(dataFilesAmong(visible.map(({ under }) => under).filter(isReadable)));
  const wanted = visible.filter(({ under }) => chosen.has(under));
  if (found.some(({ under }) => under.startsWith(`${DELTA_TABLE_LOG}/`))) throw deltaTable(url);
  if (wanted.length === 0)
    throw new BaliseError(
      'SOURCE_UNREADABLE',
      `There is no CSV file at ${url}, nor any Parquet, JSON or workbook.`,
      'Check the bucket and the path.',
    );
  if (wanted.length < visible.length)
    remarks.findings.push({ code: 'objects-not-read', url, count: visible.length - wanted.length });
  const skipped = visible.map(({ under }) => under).filter((under) => !chosen.has(under));
  remarks.doubts.push(...aboutMissed(url, missedTables(skipped, [...chosen])));
  return wanted;
}

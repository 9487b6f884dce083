import { existsSync } from 'node:fs';
import { relative } from 'node:path';
import { BaliseError, inParallel, isUrl, sha256, type Finding } from '#core';
import type { Control } from '#runtime';
import {
  checkUnchanged,
  chunksIn,
  dumpInFolder,
  loadDownloads,
  objectsAt,
  sourceFile,
  statSource,
  type Downloaded,
  type RemoteFile,
  type Version,
} from '#sources';
import { isHttp, type Source } from '../config/sources.js';
import { outputOf } from './command.js';

export const CHUNK_BYTES = 1 << 20;

/** Writes one file of a source under a name, and says what it wrote. */
export type Save<File> = (name: string, chunks: AsyncIterable<Uint8Array>) => Promise<File>;

/** `name` is that of the source's file, or empty if it is a folder. */
export type Brought<File> = Downloaded<{ readonly name: string; readonly files: readonly File[] }>;

/** One source on one date. */
export interface Request {
  readonly source: Source;
  readonly headers: Readonly<Record<string, string>>;
  /** The version at hand, which need not be fetched again. */
  readonly known: Version | undefined;
  readonly control: Control;
  readonly findings: Finding[];
}

/** Only the ending of a source's name is kept, since the rest may be a secret. */
function keptName(source: string): string {
  return `dump${/(\.(csv|tsv|txt|parquet|ndjson|(geo)?jsonl?|xlsx|gz|zip|zst))*$/i.exec(source)?.[0] ?? ''}`;
}

async function bringUrl<File>(
  url: string,
  { known, headers, control: { signal, onProgress } }: Request,
  save: Save<File>,
): Promise<Brought<File>> {
  const name = keptName(url.replace(/[?#].*/s, ''));
  const { downloadTo } = await loadDownloads();
  return downloadTo(url, { known, secretHeaders: headers, signal, onProgress }, async (chunks) => ({
    name,
    files: [await save(name, chunks)],
  }));
}

/** The files of a path or of an `s3://` URL, each with its name under it. That name is empty for a file that is named itself. */
async function filesAt(source: string, findings: Finding[]): Promise<RemoteFile[]> {
  if (isUrl(source)) return objectsAt(source);
  if (!existsSync(source)) return [];
  if (!statSource(source).isDirectory()) return [{ ...sourceFile(source, source), under: '' }];
  const { files, skipped, missed } = dumpInFolder(source);
  if (skipped.length > 0) findings.push({ code: 'files-not-read', paths: skipped });
  // What may be more of the table is kept too, so that the day is refused for it, and can be stored whole later.
  return [...files, ...missed].map((path) => ({ ...sourceFile(path, path), under: relative(source, path) }));
}

async function bringFiles<File>(
  source: string,
  { known, findings }: Request,
  save: Save<File>,
): Promise<Brought<File>> {
  const found = await filesAt(source, findings);
  if (found.length === 0)
    return {
      kind: 'missing',
      error: new BaliseError('SOURCE_UNREADABLE', `There is no dump at ${source}.`, 'Check the feed’s source.'),
    };
  const etag = sha256(JSON.stringify(found.map(({ path, identity }) => [path, identity])));
  if (etag === known?.etag) return { kind: 'unchanged' };
  const name = found[0].under === '' ? keptName(source) : '';
  const files = await inParallel(found, (file) => save(name + file.under, chunksIn(file, CHUNK_BYTES)), 1);
  found.forEach(checkUnchanged);
  return { kind: 'saved', saved: { name, files }, version: { etag } };
}

export async function bring<File>(request: Request, save: Save<File>): Promise<Brought<File>> {
  const { source, control } = request;
  if (typeof source === 'string')
    return isHttp(source) ? bringUrl(source, request, save) : bringFiles(source, request, save);
  const name = keptName('');
  return { kind: 'saved', saved: { name, files: [await save(name, outputOf(source, control.signal))] }, version: {} };
}

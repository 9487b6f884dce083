import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { relative } from 'node:path';
import { BaliseError, cancelled, inParallel, isUrl, redactUrl, sha256, sum, uniqueName, type Finding } from '#core';
import type { Control } from '#runtime';
import {
  checkUnchanged,
  chunksIn,
  dumpInFolder,
  loadDownloads,
  objectsAt,
  sourceChanged,
  sourceFile,
  statSource,
  type Downloaded,
  type RemoteFile,
  type Version,
} from '#sources';
import type { KeptFile } from '#upkeep';
import { DATE_FIELD } from '../config/config.js';
import type { KeptDump } from '../state/shelf.js';
import { unlessErrorPage, type Expected } from './error-page.js';
import type { FeedRun } from './turn.js';

const CHUNK_BYTES = 1 << 20;

/** Writes one file of a source under a name, and says what it wrote. */
type Save = (name: string, chunks: AsyncIterable<Uint8Array>) => Promise<KeptFile>;

/** `name` is that of the source's file, or empty if it is a folder. */
type Brought = Downloaded<{ readonly name: string; readonly files: readonly KeptFile[] }>;

/** Only the ending of a source's name is kept, since the rest may be a secret. */
function keptName(source: string): string {
  return `dump${/(\.(csv|tsv|txt|parquet|ndjson|(geo)?jsonl?|xlsx|gz|zip|zst))*$/i.exec(source)?.[0] ?? ''}`;
}

async function bringUrl(
  url: string,
  known: Version | undefined,
  save: Save,
  expected: Expected,
  { signal, onProgress }: Control,
): Promise<Brought> {
  const name = keptName(url.replace(/[?#].*/s, ''));
  const { downloadTo } = await loadDownloads();
  return downloadTo(url, { known, signal, onProgress }, async (chunks) => ({
    name,
    files: [await save(name, unlessErrorPage(url, chunks, expected))],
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

async function bringFiles(
  source: string,
  known: Version | undefined,
  save: Save,
  findings: Finding[],
): Promise<Brought> {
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

/**
 * Puts a day's files on the shelf, not yet with a record. Null if the publisher has nothing new: every source is still the
 * version that is `known`, or a source with a date is not there yet.
 */
export async function fetchDump(
  { feed, shelf, control, findings }: FeedRun,
  date: string,
  known: readonly Version[],
  expected: Expected,
): Promise<KeptDump | null> {
  const id = `${date}-${uniqueName()}`;
  const bring = (i: number, version: Version | undefined): Promise<Brought> => {
    const source = feed.sources[i].replaceAll(DATE_FIELD, date);
    const save: Save = async (name, chunks) => {
      const [key, hash] = [shelf.keyOf(id, String(i + 1), name), createHash('sha256')];
      let bytes = 0;
      async function* counted(): AsyncGenerator<Uint8Array> {
        for await (const chunk of chunks) {
          if (control.signal?.aborted === true) throw cancelled();
          hash.update(chunk);
          bytes += chunk.length;
          yield chunk;
        }
      }
      await shelf.folder.put(key, counted());
      await shelf.folder.flush([key]);
      return { key, bytes, sha256: hash.digest('hex') };
    };
    return /^https?:/i.test(source)
      ? bringUrl(source, version, save, expected, control)
      : bringFiles(source, version, save, findings);
  };

  let dump: KeptDump | null = null;
  try {
    const asked = await inParallel([...feed.sources.keys()], (i) => bring(i, known.at(i)), 1);
    const missing = asked.find((each) => each.kind === 'missing');
    if (missing && !feed.isDated) throw missing.error;
    if (missing || asked.every(({ kind }) => kind === 'unchanged')) return null;
    // A dump is whole, so once one file has changed the others are needed too.
    const brought = await inParallel(
      [...asked.entries()],
      async ([i, first]) => {
        const each = first.kind === 'saved' ? first : await bring(i, undefined);
        if (each.kind !== 'saved') throw sourceChanged({ name: redactUrl(feed.sources[i]) });
        return each;
      },
      1,
    );
    const files = brought.flatMap(({ saved }) => saved.files);
    return (dump = {
      id,
      date,
      fetched: shelf.nextTimeOn(date),
      state: 'new',
      keys: brought.map(({ saved: { name } }, i) => shelf.keyOf(id, String(i + 1), ...(name === '' ? [] : [name]))),
      versions: brought.map(({ version }) => version),
      files,
      bytes: sum(files, ({ bytes }) => bytes),
      sha256: sha256(files.map((file) => file.sha256).join()),
      options: feed.options,
    });
  } finally {
    if (dump === null) await shelf.removeFiles(id);
  }
}

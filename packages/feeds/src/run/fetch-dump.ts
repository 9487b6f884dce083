import { createHash } from 'node:crypto';
import { cancelled, inParallel, redactUrl, sha256, sum, uniqueName } from '#core';
import { sourceChanged, type Version } from '#sources';
import type { KeptFile } from '#upkeep';
import { sourceOn, wordsOf } from '../config/sources.js';
import type { Brought, Save } from '../fetch/bring.js';
import type { KeptDump } from '../state/shelf.js';
import { unlessErrorPage, type Expected } from './error-page.js';
import type { FeedRun } from './turn.js';

/**
 * Puts a day's files on the shelf, not yet with a record. Null if the publisher has nothing new: every source is still the
 * version that is `known`, or a source with a date is not there yet.
 */
export async function fetchDump(
  { feed, shelf, control, findings, bringer }: FeedRun,
  date: string,
  known: readonly Version[],
  expected: Expected,
): Promise<KeptDump | null> {
  const id = `${date}-${uniqueName()}`;
  const bring = (i: number, version: Version | undefined): Promise<Brought<KeptFile>> => {
    const source = sourceOn(feed.sources[i], date);
    const save: Save<KeptFile> = async (name, chunks) => {
      const [key, hash] = [shelf.keyOf(id, String(i + 1), name), createHash('sha256')];
      let bytes = 0;
      async function* counted(): AsyncGenerator<Uint8Array> {
        for await (const chunk of unlessErrorPage(source, chunks, expected)) {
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
    return bringer(feed, feed.sources[i], { source, headers: feed.headers, known: version, control, findings }, save);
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
        if (each.kind !== 'saved') throw sourceChanged({ name: redactUrl(wordsOf(feed.sources[i])[0]) });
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

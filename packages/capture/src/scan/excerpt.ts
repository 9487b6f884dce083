import { asWords, inParallel, KnownZones, sum, uniqueName } from '#core';
import { readRanges, type SourceFile } from '#sources';
import { locationOf } from '#storage';
import type { Files, IndexBucket } from '#store';

/**
 * A scratch file with some of a chunk's text. Its spans say which, as offsets from the chunk's start. With none, it has it all.
 *
 *     │ start i32 │ end i32 │ … one pair a span … │ the spans' text, end to end │
 */
export interface Excerpt {
  readonly file: SourceFile;
  readonly spanBytes: number;
}

/** Every chunk of a day needs the same table, so a thread keeps the last one. */
let last: { readonly paths: string; readonly zones: KnownZones } | undefined;

async function knownZonesOf(index: readonly IndexBucket[], files: Files): Promise<KnownZones> {
  const paths = index.map(({ path }) => path).join();
  if (last?.paths === paths) return last.zones;
  const zones = new KnownZones(sum(index, ({ bytes, again }) => bytes + (again?.bytes ?? 0)));
  await inParallel(index, async (bucket) => zones.learn((await files.readIndexBucket(bucket)) ?? new Uint8Array()), 4);
  last = { paths, zones };
  return zones;
}

/** The spans of a chunk that may have changed since `index`. With no index, all of it may have. */
export async function spansToKeep(
  streaks: Buffer,
  index: readonly IndexBucket[],
  files: Files,
): Promise<Int32Array | 'all'> {
  return index.length === 0 ? 'all' : (await knownZonesOf(index, files)).spansOfOthers(streaks);
}

function joinSpans(text: Buffer, spans: Int32Array): Buffer {
  const pieces: Uint8Array[] = [new Uint8Array(spans.buffer, spans.byteOffset, spans.byteLength)];
  for (let i = 0; i < spans.length; i += 2) pieces.push(text.subarray(spans[i], spans[i + 1]));
  return Buffer.concat(pieces);
}

/** `text` is a chunk's, and `name` that of its file. Null if there is nothing to keep. */
export async function saveExcerpt(
  { scratch }: Files,
  name: string,
  text: Buffer,
  spans: Int32Array | 'all',
): Promise<Excerpt | null> {
  if (spans.length === 0) return null;
  const [key, bytes] = [`excerpt-${uniqueName()}`, spans === 'all' ? text : joinSpans(text, spans)];
  await scratch.put(key, bytes);
  const file = { name, path: locationOf(scratch, key), size: bytes.length, identity: null };
  return { file, spanBytes: spans === 'all' ? 0 : spans.byteLength };
}

/** Gives what finds a chunk's bytes in an excerpt that has spans: their offset there, or null. They must be asked for in order. */
export async function finderIn({ file, spanBytes }: Excerpt): Promise<(start: number, end: number) => number | null> {
  const spans = asWords((await readRanges(file, [{ start: 0, end: spanBytes }]))[0]);
  let [i, spanAt] = [0, spanBytes];
  return (start, end) => {
    for (; i < spans.length && spans[i + 1] < end; i += 2) spanAt += spans[i + 1] - spans[i];
    return i < spans.length && spans[i] <= start ? spanAt + start - spans[i] : null;
  };
}

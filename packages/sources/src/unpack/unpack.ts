import { pipeline } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';
import { BaliseError, messageOf, systemCode } from '#core';
import type { Job } from '#runtime';
import { readAt } from '#storage';
import { brokenArchive, checkUnchanged, readStart, withSource, type SourceFile } from '../files/source-file.js';
import { CHUNK_BYTES, chunksOf, spool, type Follower } from '../files/spool.js';

const GZIP = 'a gzip archive';
const ZIP = 'a zip archive';
/** An archive can be made to hold itself. */
const MAX_LAYERS = 3;
const FORMATS: readonly (readonly [RegExp, string])[] = [
  // eslint-disable-next-line no-control-regex
  [/^\x1f\x8b/, GZIP],
  // eslint-disable-next-line no-control-regex
  [/^PK\x03\x04/, ZIP],
  [/^PAR1/, 'a Parquet file'],
  [/^BZh\d1AY/, 'a bzip2 archive'],
  [/^\xfd7zXZ/, 'an xz archive'],
  [/^7z\xbc\xaf/, 'a 7-Zip archive'],
  [/^\(\xb5\/\xfd/, 'a Zstandard archive'],
  [/^\xd0\xcf.\xe0/, 'an Excel workbook'],
  [/^[^]{257}ustar\0/, 'a tar archive'],
  [/^\s*<(!doctype|html|\?xml)/i, 'a web page'],
];

/** What a file is, its first bytes say, not its name. Null for text. */
function formatOf(file: SourceFile): string | null {
  const start = readStart(file, 512).toString('latin1');
  return FORMATS.find(([magic]) => magic.test(start))?.[1] ?? null;
}

/** The file's text, uncompressed. `follow` is shown text that is coming out of a gzip stream. */
export async function unpack(
  job: Job,
  file: SourceFile,
  follow: Follower<SourceFile>,
  layers = 0,
): Promise<SourceFile> {
  const format = formatOf(file);
  if (format === null) return file;
  if (layers < MAX_LAYERS && (format === GZIP || format === ZIP)) {
    const inner = format === GZIP ? gunzip(job, file, follow) : (await import('./unzip.js')).unzip(job, file);
    return unpack(job, await inner, follow, layers + 1);
  }
  throw new BaliseError(
    'SOURCE_UNREADABLE',
    `${file.name} is ${format}, not a CSV file.`,
    'Give a CSV file: plain, gzipped or zipped.',
  );
}

async function gunzip(job: Job, file: SourceFile, follow: Follower<SourceFile>): Promise<SourceFile> {
  // The inflater rests between two chunks, until this thread has had its turn on a core.
  const inflater = createGunzip({ chunkSize: 8 * CHUNK_BYTES });
  const [spooled] = await Promise.allSettled([
    spool(job, file.name, inflater, async (start, sizes) => {
      if (formatOf(start) === null) await follow(start, sizes);
    }),
    pipeline(chunksOf(job, 'gunzip', file), inflater),
  ]);
  checkUnchanged(file);
  // A failure on the way in destroys the inflater, so the way out reports it too.
  if (spooled.status === 'rejected') {
    throw systemCode(spooled.reason)?.startsWith('Z_')
      ? brokenArchive(file, `gzip: ${messageOf(spooled.reason)}`)
      : spooled.reason;
  }
  // zlib stops without a word at a member whose first bytes are damaged. Zeros are only padding.
  const rest = withSource(file, (fd) => readAt(fd, inflater.bytesWritten, Buffer.alloc(CHUNK_BYTES)));
  if (rest.some((byte) => byte !== 0) || rest.length === CHUNK_BYTES) {
    throw brokenArchive(file, `what follows byte ${inflater.bytesWritten} is not gzip`);
  }
  return spooled.value;
}

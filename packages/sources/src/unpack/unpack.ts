import { BaliseError } from '#core';
import type { Job } from '#runtime';
import { readStart } from '../files/read-source.js';
import type { SourceFile } from '../files/source-file.js';
import { chunksOf, spool } from '../files/spool.js';
import { gunzip } from './gunzip.js';
import { withinLimits } from './limits.js';

const GZIP = 'a gzip archive';
const ZIP = 'a zip archive';
const ZSTD = 'a Zstandard archive';
/** An archive can be made to hold itself. */
const MAX_LAYERS = 3;
const FORMATS: readonly (readonly [RegExp, string])[] = [
  // eslint-disable-next-line no-control-regex
  [/^\x1f\x8b/, GZIP],
  // eslint-disable-next-line no-control-regex
  [/^PK\x03\x04/, ZIP],
  // A frame, or a skippable one, as pzstd writes first.
  // eslint-disable-next-line no-control-regex
  [/^(\(\xb5\/\xfd|[P-_]\*M\x18)/, ZSTD],
  [/^BZh\d1AY/, 'a bzip2 archive'],
  [/^\xfd7zXZ/, 'an xz archive'],
  [/^7z\xbc\xaf/, 'a 7-Zip archive'],
  [/^\xd0\xcf.\xe0/, 'an Excel workbook'],
  [/^[^]{257}ustar\0/, 'a tar archive'],
  [/^\s*<(!doctype|html|\?xml)/i, 'a web page'],
];

/** What a file is, its first bytes say, not its name. Null for text and Parquet. */
export function formatOf(head: Buffer): string | null {
  const start = head.toString('latin1', 0, 512);
  return FORMATS.find(([magic]) => magic.test(start))?.[1] ?? null;
}

export async function isGzip(file: SourceFile): Promise<boolean> {
  return formatOf(await readStart(file, 512)) === GZIP;
}

type Unpacker = (job: Job, file: SourceFile, member: string | undefined) => Promise<SourceFile>;

const UNPACKERS: Readonly<Partial<Record<string, Unpacker>>> = {
  [GZIP]: (job, file) => spool(job, file.name, inflate(job, file)),
  [ZIP]: async (job, file, member) => (await import('./unzip.js')).unzip(job, file, member),
  [ZSTD]: async (job, file) => {
    const { unzstd } = await import('./unzstd.js');
    return spool(job, file.name, withinLimits(file.name, unzstd(file, chunksOf(job, 'unzstd', file))));
  },
};

/** What the file holds, uncompressed. `member` names the file to take from a zip. */
export async function unpack(job: Job, file: SourceFile, member?: string, layers = 0): Promise<SourceFile> {
  const format = formatOf(await readStart(file, 512));
  if (format === null) return file;
  const unpacker = UNPACKERS[format];
  if (unpacker && layers < MAX_LAYERS) return unpack(job, await unpacker(job, file, member), member, layers + 1);
  throw new BaliseError(
    'SOURCE_UNREADABLE',
    `${file.name} is ${format}, not a CSV file.`,
    'Give a CSV, NDJSON or Parquet file: plain, or in gzip, zip or zstd.',
  );
}

/** A gzipped file's text, with its progress reported as that of `stage`. */
export async function* inflate(job: Job, file: SourceFile, stage = 'gunzip'): AsyncGenerator<Buffer> {
  for await (const { text, consumed } of gunzip(file)) {
    job.report({ stage, done: consumed, total: file.size, unit: 'bytes' });
    yield text;
  }
}

export async function checkGzip(job: Job, file: SourceFile): Promise<void> {
  const pieces = inflate(job, file);
  while ((await pieces.next()).done !== true) job.stopIfCancelled();
}

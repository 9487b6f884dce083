import { BaliseError } from '#core';
import { pauseForCancel, type Job } from '#runtime';
import { readStart } from '../files/read-source.js';
import type { SourceFile } from '../files/source-file.js';
import { chunksOf, spool } from '../files/spool.js';
import { formatOf, GZIP, ZIP, ZSTD } from './format-of.js';
import { gunzip } from './gunzip.js';
import { withinLimits } from './limits.js';

/** An archive can be made to hold itself. */
const MAX_LAYERS = 3;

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

async function* inflate(job: Job, file: SourceFile): AsyncGenerator<Buffer> {
  for await (const { text, consumed } of gunzip(file)) {
    job.report({ stage: 'gunzip', done: consumed, total: file.size, unit: 'bytes' });
    await pauseForCancel(job.signal);
    // Whoever takes it may still be writing it when the next piece comes.
    yield Buffer.from(text);
  }
}

export async function checkGzip(job: Job, file: SourceFile): Promise<void> {
  const pieces = inflate(job, file);
  while ((await pieces.next()).done !== true) job.stopIfCancelled();
}

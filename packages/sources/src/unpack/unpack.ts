import { BaliseError } from '#core';
import { pauseForCancel, type Job } from '#runtime';
import { readStart } from '../files/read-source.js';
import type { SourceFile, Unpacked } from '../files/source-file.js';
import { chunksOf, spool } from '../files/spool.js';
import { formatOf, GZIP, ZIP, ZSTD } from './format-of.js';
import { gunzip } from './gunzip.js';
import { withinLimits } from './limits.js';

/** An archive can be made to hold itself. */
const MAX_LAYERS = 3;

export async function isGzip(file: SourceFile): Promise<boolean> {
  return formatOf(await readStart(file, 512)) === GZIP;
}

/** Gives what a file holds, and the name of the member that is still to be found in that. */
type Unpacker = (
  job: Job,
  file: Unpacked,
  member: string | undefined,
) => Promise<[Unpacked, member: string | undefined]>;

const UNPACKERS: Readonly<Partial<Record<string, Unpacker>>> = {
  [GZIP]: async (job, file, member) => [await spool(job, file.name, inflate(job, file)), member],
  [ZIP]: async (job, file, member) => (await import('./unzip.js')).unzip(job, file, member),
  [ZSTD]: async (job, file, member) => {
    const { unzstd } = await import('./unzstd.js');
    return [await spool(job, file.name, withinLimits(file.name, unzstd(file, chunksOf(job, 'unzstd', file)))), member];
  },
};

/** What the file holds, uncompressed. `member` names the file to take from a zip, or the sheet from a workbook. */
export async function unpack(job: Job, file: Unpacked, member?: string, layers = 0): Promise<Unpacked> {
  const format = file.isSheet === true ? null : formatOf(await readStart(file, 512));
  if (format === null) return file;
  const unpacker = UNPACKERS[format];
  if (unpacker && layers < MAX_LAYERS) {
    const [inner, innerMember] = await unpacker(job, file, member);
    return unpack(job, { member: file.member, ...inner }, innerMember, layers + 1);
  }
  throw new BaliseError(
    'SOURCE_UNREADABLE',
    `${file.name} is ${format}, not a CSV file.`,
    'Give CSV, JSON, Parquet or an .xlsx workbook with no password: plain, or in gzip, zip or zstd.',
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

import { Readable } from 'node:stream';
import { promisify } from 'node:util';
import { crc32 } from 'node:zlib';
import yauzl, { type Entry, type ZipFile } from 'yauzl';
import { BaliseError, messageOf } from '#core';
import type { Job } from '#runtime';
import { chunksIn } from '../files/read-source.js';
import { brokenArchive, checkUnchanged, type SourceFile } from '../files/source-file.js';
import { spool, withProgress } from '../files/spool.js';

const CHUNK_BYTES = 1 << 18;

/** Lets yauzl read an archive wherever it lies. */
class ArchiveReader extends yauzl.RandomAccessReader {
  constructor(private readonly file: SourceFile) {
    super();
  }

  override _readStreamForRange(start: number, end: number): Readable {
    return Readable.from(chunksIn(this.file, CHUNK_BYTES, { start, end }), { objectMode: false });
  }
}

function entriesOf(zip: ZipFile): Promise<Entry[]> {
  const entries: Entry[] = [];
  return new Promise((resolve, reject) => {
    zip.on('error', reject).on('end', () => resolve(entries));
    zip.on('entry', (entry: Entry) => {
      entries.push(entry);
      zip.readEntry();
    });
    zip.readEntry();
  });
}

/** The archive's one data file, beside which there may be a licence or a read-me. */
function dataFileIn({ name }: SourceFile, entries: readonly Entry[]): Entry {
  const files = entries.filter(({ fileName }) => !/\/$|^__MACOSX\/|(^|\/)\./.test(fileName));
  const named = [/\.[ct]sv(\.gz|\.zst)?$/i, /\.(parquet|ndjson|jsonl)(\.gz|\.zst)?$/i, /\.json$/i]
    .map((pattern) => files.filter(({ fileName }) => pattern.test(fileName)))
    .find(({ length }) => length > 0);
  const found = named ?? files;
  if (found.length === 1) return found[0];
  const names = found.map(({ fileName }) => fileName);
  throw names.includes('[Content_Types].xml') || names.includes('mimetype')
    ? new BaliseError('SOURCE_UNREADABLE', `${name} is a spreadsheet, not a CSV file.`, 'Save it as CSV.')
    : new BaliseError(
        'SOURCE_UNREADABLE',
        `${name} should hold one CSV, NDJSON or Parquet file, and holds ${names.slice(0, 10).join(', ') || 'none'}.`,
        'Unzip it, and name the day’s files or their folder.',
      );
}

export async function unzip(job: Job, file: SourceFile): Promise<SourceFile> {
  const broken = (error: unknown): never => {
    throw error instanceof BaliseError ? error : brokenArchive(file, `zip: ${messageOf(error)}`);
  };
  const zip = await promisify<yauzl.RandomAccessReader, number, yauzl.Options, ZipFile>(yauzl.fromRandomAccessReader)(
    new ArchiveReader(file),
    file.size,
    {
      lazyEntries: true,
      autoClose: false,
    },
  ).catch(broken);
  async function* checked(entry: Entry): AsyncGenerator<Uint8Array> {
    let checksum = 0;
    try {
      for await (const chunk of (await promisify<Entry, Readable>(zip.openReadStream.bind(zip))(
        entry,
      )) as AsyncIterable<Buffer>) {
        checksum = crc32(chunk, checksum);
        yield chunk;
      }
    } catch (error) {
      broken(error);
    }
    // yauzl checks sizes, but not checksums.
    if (checksum !== entry.crc32) broken('wrong checksum');
  }
  try {
    const entry = dataFileIn(file, await entriesOf(zip).catch(broken));
    const spooled = await spool(job, file.name, withProgress(job, 'unzip', entry.uncompressedSize, checked(entry)));
    checkUnchanged(file);
    return spooled;
  } finally {
    zip.close();
  }
}

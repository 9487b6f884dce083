import { Readable } from 'node:stream';
import { promisify } from 'node:util';
import { crc32 } from 'node:zlib';
import yauzl, { type Entry, type ZipFile } from 'yauzl';
import { BaliseError, messageOf } from '#core';
import type { Job } from '#runtime';
import { chunksIn } from '../files/read-source.js';
import { brokenArchive, checkUnchanged, type SourceFile } from '../files/source-file.js';
import { spool, withProgress } from '../files/spool.js';
import { chooseMember } from './choose-member.js';
import { withinLimits } from './limits.js';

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

export async function unzip(job: Job, file: SourceFile, member?: string): Promise<SourceFile> {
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
    const entries = await entriesOf(zip).catch(broken);
    const paths = entries.map(({ fileName }) => fileName);
    const headOf = async (path: string): Promise<Buffer> => {
      for await (const piece of checked(entries[paths.indexOf(path)])) return Buffer.from(piece);
      return Buffer.alloc(0);
    };
    const entry = entries[paths.indexOf(await chooseMember(file.name, paths, member, headOf))];
    const text = withProgress(job, 'unzip', entry.uncompressedSize, checked(entry));
    const spooled = await spool(job, file.name, withinLimits(file.name, text));
    checkUnchanged(file);
    return spooled;
  } finally {
    zip.close();
  }
}

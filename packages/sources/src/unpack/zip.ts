import { Readable } from 'node:stream';
import { crc32 } from 'node:zlib';
import yauzl, { type Entry } from 'yauzl';
import { BaliseError, messageOf } from '#core';
import { chunksIn } from '../files/read-source.js';
import { brokenArchive, checkUnchanged, type SourceFile } from '../files/source-file.js';

const CHUNK_BYTES = 1 << 18;
/** The other methods of compression that archivers offer, by their number in a zip. */
const METHODS: Readonly<Partial<Record<number, string>>> = {
  9: 'Deflate64',
  12: 'bzip2',
  14: 'LZMA',
  93: 'zstd',
  95: 'xz',
  98: 'PPMd',
};

/** Lets yauzl read an archive wherever it lies. */
class ArchiveReader extends yauzl.RandomAccessReader {
  constructor(private readonly file: SourceFile) {
    super();
  }

  override _readStreamForRange(start: number, end: number): Readable {
    return Readable.from(chunksIn(this.file, CHUNK_BYTES, { start, end }), { objectMode: false });
  }
}

function unsupported({ name }: SourceFile, why: string): BaliseError {
  return new BaliseError('SOURCE_UNREADABLE', `${name} ${why}.`, 'Unpack it with `7z x`, and give the result.');
}

function checkReadable(file: SourceFile, entry: Entry): void {
  if (entry.isEncrypted()) throw unsupported(file, 'is encrypted');
  if (entry.canDecodeFileData()) return;
  const method = METHODS[entry.compressionMethod] ?? `method ${entry.compressionMethod}`;
  throw unsupported(file, `compresses ${entry.fileName} with ${method}, and Balise reads only Deflate`);
}

/** An open zip archive. */
export interface Zip {
  readonly paths: readonly string[];
  sizeOf(path: string): number;
  /** A file's bytes. Its checksum is checked after the last. */
  read(path: string): AsyncGenerator<Buffer>;
}

export async function withZip<T>(file: SourceFile, use: (zip: Zip) => Promise<T>): Promise<T> {
  const broken = (error: unknown): never => {
    // yauzl will not even list such a member.
    if (messageOf(error).startsWith('strong encryption')) throw unsupported(file, 'is encrypted');
    throw error instanceof BaliseError ? error : brokenArchive(file, `zip: ${messageOf(error)}`);
  };
  const zip = await yauzl
    .fromRandomAccessReaderPromise(new ArchiveReader(file), file.size, { autoClose: false })
    .catch(broken);
  async function* checked(entry: Entry): AsyncGenerator<Buffer> {
    checkReadable(file, entry);
    let checksum = 0;
    try {
      for await (const chunk of (await zip.openReadStreamPromise(entry)) as AsyncIterable<Buffer>) {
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
    const entries = (await Readable.from(zip.eachEntry()).toArray().catch(broken)) as Entry[];
    const paths = entries.map(({ fileName }) => fileName);
    const entryAt = (path: string): Entry => entries[paths.indexOf(path)];
    const result = await use({
      paths,
      sizeOf: (path) => entryAt(path).uncompressedSize,
      read: (path) => checked(entryAt(path)),
    });
    checkUnchanged(file);
    return result;
  } finally {
    zip.close();
  }
}

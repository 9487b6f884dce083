import { forwardReader, GzipReader, type Bookmark, type Part, type ReadInto } from '#sources';
import type { ByteRange } from '#storage';
import type { Files } from '#store';
import { HeldText, type ReadMore } from './held-text.js';
import { RowPacker } from './row-packer.js';

// Where the records of a scan task come from: a plain file, a gzip, or a format that gives rows.

/** One chunk of a CSV file: about the records that start in `from…to` of its text. */
export interface CsvChunk {
  readonly kind: 'csv';
  readonly from: number;
  readonly to: number;
  /** Whether a record is known to start at `from`. If not, the task guesses, and the driver checks. */
  readonly exact: boolean;
  /** In a gzip, where inflating had got to when the text reached `from`. The first chunk needs none. */
  readonly bookmark?: Bookmark;
}

/** A share of a file that gives rows. The task cuts it into chunks as it packs them. */
export interface RowShare {
  readonly kind: 'rows';
  readonly cuts: ByteRange;
  readonly chunkBytes: number;
}

/** Text that is read by position, from `start` on. Its size is infinite until it is known. */
export interface ChunkText {
  readonly start: number;
  readonly size: number;
  readonly readInto: ReadInto;
}

export function plainText(part: Part, { to }: CsvChunk): ChunkText {
  return { start: 0, size: part.size, readInto: forwardReader(part, to) };
}

/** The text of a gzip's chunk comes with the 32 KiB before it. */
export async function withInflated<T>(
  part: Part,
  { to, bookmark }: CsvChunk,
  use: (text: HeldText, reader: GzipReader) => Promise<T>,
): Promise<T> {
  const { bit = 0, offset = 0 } = bookmark ?? {};
  const reader = new GzipReader(part, bookmark, Math.ceil(bit / 8 + ((to - offset) * part.size) / part.textBytes));
  const readMore: ReadMore = async (most) => (reader.hasEnded ? null : reader.read(most));
  const text = new HeldText(
    offset - reader.window.length,
    Math.min(Math.max(0, to - offset), 2 * part.textBytes),
    readMore,
  );
  text.add(reader.window);
  try {
    return await use(text, reader);
  } finally {
    reader.release();
  }
}

export async function withPacked<T>(
  part: Part,
  { cuts, chunkBytes }: RowShare,
  files: Files,
  use: (text: HeldText, packer: RowPacker) => Promise<T>,
): Promise<T> {
  const packer = new RowPacker(part, files);
  const pieces = packer.pack(cuts);
  const text = new HeldText(
    0,
    Math.min(chunkBytes, 2 * part.textBytes),
    async () => (await pieces.next()).value ?? null,
  );
  try {
    return await use(text, packer);
  } finally {
    await pieces.return(undefined);
  }
}

/** Reads some of a chunk's text again, where scan did not keep it. It is valid until `use` has ended. */
export function withTextAgain<T>(
  part: Part,
  chunk: CsvChunk | RowShare,
  files: Files,
  { start, end }: ByteRange,
  use: (text: Buffer) => Promise<T>,
): Promise<T> {
  const read = async (text: HeldText): Promise<T> => {
    text.keepFrom(start);
    await text.reach(end);
    return use(text.slice(start, end));
  };
  return chunk.kind === 'rows' ? withPacked(part, chunk, files, read) : withInflated(part, chunk, read);
}

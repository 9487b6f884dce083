import { crc32, inflateRawSync } from 'node:zlib';
import { intersection, keyAfter, rangeThrough, seek, type Key, type KeyRange } from '#core';
import type { ByteRange, Storage } from '#storage';
import { BLOCK_STRETCHES, type PartNotes, type PartRef, type Source } from './part-writer.js';
import { SortedLines } from './sorted-lines.js';

/** A file of the index is missing or damaged. The store itself is sound, and the file's segment is built again. */
export class LostPart extends Error {
  constructor(readonly path: string) {
    super(`${path} of the search index is missing or damaged.`);
  }
}

/** A range of keys whose rows share a label in one change file. */
export interface KeyStretch {
  readonly source: Source;
  readonly range: KeyRange;
}

/** Whether a range is just one key, and that key is among these. Its rows then have nothing to add to an answer. */
export function isKnownKey({ from, to }: KeyRange, known: ReadonlySet<Key>): boolean {
  return to === keyAfter(from) && known.has(from);
}

async function readPiece(cache: Storage, path: string, range: ByteRange, checksum: number): Promise<Buffer> {
  const bytes = await cache.get(path, range);
  if (bytes === null || crc32(bytes) !== checksum) throw new LostPart(path);
  return bytes;
}

/** Opens a part for as long as `use` runs. */
export type PartLender = <Result>(ref: PartRef, use: (part: IndexPart) => Result | Promise<Result>) => Promise<Result>;

/** Reads what `PartWriter` wrote. Only the head is held in memory. */
export class IndexPart {
  readonly terms: SortedLines;
  /** One for each stretch. */
  readonly sizes: Uint8Array;
  readonly #notes: PartNotes;
  readonly #ends: Buffer;
  readonly #postings: Buffer;
  #lastBlock: { readonly number: number; readonly keys: readonly Key[] } | undefined;

  private constructor(
    private readonly cache: Storage,
    readonly ref: PartRef,
    head: Buffer,
  ) {
    let at = 4;
    const take = (bytes: number): Buffer => head.subarray(at, (at += bytes));
    this.#notes = JSON.parse(take(head.readUInt32LE(0)).toString()) as PartNotes;
    const { terms, termBytes, stretches } = this.#notes;
    this.terms = new SortedLines(take(termBytes).toString(), terms);
    this.#ends = take(4 * terms);
    this.sizes = take(stretches);
    this.#postings = head.subarray(at);
  }

  static async open(cache: Storage, ref: PartRef): Promise<IndexPart> {
    return new IndexPart(cache, ref, await readPiece(cache, ref.path, { start: 0, end: ref.headBytes }, ref.crc32));
  }

  get sources(): PartNotes['sources'] {
    return this.#notes.sources;
  }

  get places(): PartNotes['places'] {
    return this.#notes.places;
  }

  /** The number after that of a source's last stretch. */
  endOf(source: number): number {
    return this.sources.at(source + 1)?.start ?? this.sizes.length;
  }

  /** The bytes of a term's postings, which are about as many as its stretches. */
  weightOf(term: number): number {
    return this.#endOfPostings(term) - this.#endOfPostings(term - 1);
  }

  #endOfPostings(term: number): number {
    return term < 0 ? 0 : this.#ends.readUInt32LE(4 * term);
  }

  /** The stretches that have a term, in order. They are written at the start of `found`, which has room for its weight. */
  postingsOf(term: number, found: Uint32Array): Uint32Array {
    const postings = this.#postings.subarray(this.#endOfPostings(term - 1), this.#endOfPostings(term));
    let count = 0;
    for (let at = 0, stretch = 0, shift = 0; at < postings.length; at++) {
      stretch += (postings[at] & 127) << shift;
      shift = postings[at] > 127 ? shift + 7 : 0;
      if (shift === 0) found[count++] = stretch;
    }
    return found.subarray(0, count);
  }

  async stretchAt(stretch: number): Promise<KeyStretch> {
    const { sources } = this;
    const source = sources[seek(0, sources.length, (i) => sources[i].start > stretch) - 1];
    return { source, range: await this.#rangeAt(stretch) };
  }

  /** The keys of those stretches of one source, by its place in `sources`, that meet a range. */
  async rangesIn(source: number, wanted: KeyRange): Promise<KeyRange[]> {
    const found: KeyRange[] = [];
    for (let stretch = this.sources[source].start; stretch < this.endOf(source); stretch++) {
      const range = await this.#rangeAt(stretch);
      if (wanted.to !== null && range.from >= wanted.to) break;
      if (intersection(range, wanted)) found.push(range);
    }
    return found;
  }

  async #rangeAt(stretch: number): Promise<KeyRange> {
    const number = Math.floor(stretch / BLOCK_STRETCHES);
    let block = this.#lastBlock;
    if (block?.number !== number) {
      const [{ path, headBytes }, [start, end, checksum]] = [this.ref, this.#notes.blocks[number]];
      const bytes = await readPiece(this.cache, path, { start: headBytes + start, end: headBytes + end }, checksum);
      block = this.#lastBlock = { number, keys: JSON.parse(inflateRawSync(bytes).toString()) as Key[] };
    }
    const at = 2 * (stretch % BLOCK_STRETCHES);
    return rangeThrough(block.keys[at], block.keys[at + 1]);
  }
}

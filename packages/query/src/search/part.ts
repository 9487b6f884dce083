import { crc32, inflateRawSync } from 'node:zlib';
import {
  append,
  intersection,
  keyAfter,
  lowerBound,
  numbersFrom,
  rangeThrough,
  seek,
  sum,
  type Key,
  type KeyRange,
} from '#core';
import type { ByteRange, Storage } from '#storage';
import { BLOCK_STRETCHES, type IndexedFile, type PartNotes, type PartRef } from './part-writer.js';
import type { Pattern } from './pattern.js';
import type { Term } from './terms.js';

/** A file of the index is missing or damaged. The store itself is sound, and the file's segment is built again. */
export class LostPart extends Error {
  constructor(readonly path: string) {
    super(`${path} of the search index is missing or damaged.`);
  }
}

/** A range of keys whose rows share a label in one change file. */
export interface KeyStretch {
  readonly file: IndexedFile;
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

function placesAboveZero(values: Uint8Array): number[] {
  const places: number[] = [];
  for (let i = 0; i < values.length; i++) if (values[i] > 0) places.push(i);
  return places;
}

/** Reads what `PartWriter` wrote. Only the head is held in memory. */
export class IndexPart {
  readonly #notes: PartNotes;
  readonly #text: string;
  /** Where each word starts in the text, and then where the text ends. */
  readonly #starts: Uint32Array;
  readonly #ends: Buffer;
  readonly #penalties: Buffer;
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
    const { words, wordBytes, stretches } = this.#notes;
    this.#text = take(wordBytes).toString();
    this.#ends = take(4 * words);
    this.#penalties = take(stretches);
    this.#postings = head.subarray(at);
    this.#starts = new Uint32Array(words + 1);
    for (let i = 0; i < words; i++) this.#starts[i + 1] = this.#text.indexOf('\n', this.#starts[i]) + 1;
  }

  static async open(cache: Storage, ref: PartRef): Promise<IndexPart> {
    return new IndexPart(cache, ref, await readPiece(cache, ref.path, { start: 0, end: ref.headBytes }, ref.crc32));
  }

  /** The stretches of some days that match, by the score of their best row. */
  match(pattern: Pattern, isWanted: (date: string) => boolean): Map<number, number[]> {
    const found = new Map<number, number[]>();
    const { sources, stretches } = this.#notes;
    const words = pattern.terms.map((term) => this.#wordsOf(term));
    const { needed } = pattern;
    if (needed.some((i) => words[i].size === 0)) return found;
    // Intersect the rarest terms first. In most parts no stretch is then left, and long postings such as `rue`'s stay unread.
    const sizes = words.map((each) => sum([...each.keys()], (word) => this.#endOf(word) - this.#endOf(word - 1)));
    const decoded = new Map<number, Uint8Array>();
    let left: number[] | undefined;
    for (const term of needed.sort((a, b) => sizes[a] - sizes[b])) {
      const qualities = this.#qualitiesOf(words[term]);
      decoded.set(term, qualities);
      left = left?.filter((stretch) => qualities[stretch] > 0) ?? placesAboveZero(qualities);
      if (left.length === 0) return found;
    }
    const byTerm = words.map((each, term) => decoded.get(term) ?? this.#qualitiesOf(each));
    const wanted = sources.map(({ date }) => isWanted(date));
    const qualities = new Uint8Array(byTerm.length);
    let source = 0;
    for (const stretch of left ?? numbersFrom(0, stretches - 1)) {
      while (source + 1 < sources.length && sources[source + 1].start <= stretch) source++;
      if (!wanted[source]) continue;
      for (let term = 0; term < byTerm.length; term++) qualities[term] = byTerm[term][stretch];
      const score = pattern.score(qualities, this.#penalties[stretch]);
      if (score !== null) append(found, score, stretch);
    }
    return found;
  }

  async stretchAt(stretch: number): Promise<KeyStretch> {
    const { sources } = this.#notes;
    const file = sources[seek(0, sources.length, (i) => sources[i].start > stretch) - 1];
    return { file, range: await this.#rangeAt(stretch) };
  }

  /** The paths of the change files that the part covers. */
  get paths(): string[] {
    return this.#notes.sources.map(({ path }) => path);
  }

  /** The keys of those stretches of one change file, by its place in `paths`, that meet a range. */
  async rangesIn(source: number, wanted: KeyRange): Promise<KeyRange[]> {
    const { sources, stretches } = this.#notes;
    const found: KeyRange[] = [];
    for (let stretch = sources[source].start; stretch < (sources.at(source + 1)?.start ?? stretches); stretch++) {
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

  /** The numbers of the words that a term matches, and how well. */
  #wordsOf(term: Term): Map<number, number> {
    const [text, starts, count] = [this.#text, this.#starts, this.#notes.words];
    const wordAt = (i: number): string => text.slice(starts[i], starts[i + 1] - 1);
    const found = new Map<number, number>();
    const consider = (i: number): void => {
      const quality = term.quality(wordAt(i));
      if (quality > 0) found.set(i, quality);
    };
    for (const start of term.starts) {
      const first = lowerBound(count, wordAt, start.replace('\n', ''));
      for (let i = first; i < count && text.startsWith(start, starts[i]); i++) consider(i);
    }
    for (const clue of term.clues) {
      for (let i = 0, at = text.indexOf(clue); at >= 0; at = text.indexOf(clue, starts[i])) {
        while (starts[i] <= at) i++;
        consider(i - 1);
      }
    }
    return found;
  }

  #endOf(word: number): number {
    return word < 0 ? 0 : this.#ends.readUInt32LE(4 * word);
  }

  /** For each stretch, the best quality among the given words that the stretch has, or 0. */
  #qualitiesOf(words: ReadonlyMap<number, number>): Uint8Array {
    const [qualities, postings] = [new Uint8Array(this.#notes.stretches), this.#postings];
    for (const [word, quality] of words) {
      for (let at = this.#endOf(word - 1), end = this.#endOf(word), stretch = 0, shift = 0; at < end; at++) {
        stretch += (postings[at] & 127) << shift;
        shift = postings[at] > 127 ? shift + 7 : 0;
        if (shift === 0 && qualities[stretch] < quality) qualities[stretch] = quality;
      }
    }
    return qualities;
  }
}

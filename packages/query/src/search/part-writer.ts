import { crc32, deflateRawSync } from 'node:zlib';
import { keyAt, type ChangeTable, type Key } from '#core';
import type { Storage } from '#storage';
import type { FileRef } from '#store';
import { houseWordOf, repeatsRowBefore, type Labeller } from './labels.js';

/**
 * A part of the index lists stretches: neighbouring rows of a change file that share a label, such as a street's.
 *
 *     │ notes' length u32 │ notes │ words │ postings' ends │ penalties │ postings │ blocks of keys … │
 *     └──────────────────────────────── the head ─────────────────────────────────┘
 *
 * The words are sorted, and a line feed ends each. A word's postings are the numbers of the stretches that have it, each
 * as a varint of its distance from the one before. A block is the deflated JSON of some stretches' first and last keys.
 */
export interface PartNotes {
  readonly stretches: number;
  readonly words: number;
  readonly wordBytes: number;
  /** The change files that the part covers, each with the number of its first stretch. */
  readonly sources: readonly (IndexedFile & { readonly start: number })[];
  /** The byte range of each block of keys, counted from the end of the head, and the block's checksum. */
  readonly blocks: readonly (readonly [start: number, end: number, crc32: number])[];
}

export interface IndexedFile extends FileRef {
  readonly date: string;
  readonly key: readonly string[];
}

export interface PartRef {
  readonly path: string;
  readonly headBytes: number;
  readonly crc32: number;
}

export const BLOCK_STRETCHES = 256;

/** These bound a task's memory, whatever the labels are like. */
const MOST_POSTINGS = 3_000_000;
const MOST_PART_WORDS = 200_000;

export class PartWriter {
  readonly #postings = new Map<string, number[]>();
  /** The postings of each house number, by its raw text, so that the text is folded once and not for every row. */
  readonly #houses = new Map<string, number[]>();
  readonly #sources: PartNotes['sources'][number][] = [];
  readonly #penalties: number[] = [];
  readonly #blocks: Buffer[] = [];
  #keys: Key[] = [];
  #count = 0;

  get isFull(): boolean {
    return this.#count > MOST_POSTINGS || this.#postings.size > MOST_PART_WORDS;
  }

  add(file: IndexedFile, { rows }: ChangeTable, labeller: Labeller): void {
    // A part outlives the scratch space in which a damaged file's stand-in lies.
    this.#sources.push({ ...file, at: undefined, start: this.#penalties.length });
    const [shared, key] = [rows.select(labeller.shared), rows.select(file.key)];
    for (let start = 0, end = 1; start < rows.length; start = end++) {
      while (end < rows.length && repeatsRowBefore(shared, end)) end++;
      const { words, penalty } = labeller.labelAt(rows, start);
      const stretch = this.#penalties.push(penalty) - 1;
      for (const word of words) this.#post(this.#listOf(word), stretch);
      for (let row = start; row < end; row++) this.#post(this.#listOfHouse(labeller.houseAt(rows, row)), stretch);
      if (this.#keys.push(keyAt(key, start), keyAt(key, end - 1)) === 2 * BLOCK_STRETCHES) this.#closeBlock();
    }
  }

  async save(cache: Storage, path: string): Promise<PartRef> {
    this.#closeBlock();
    const words = [...this.#postings.keys()].sort();
    const [ends, postings] = [Buffer.alloc(4 * words.length), Buffer.allocUnsafe(5 * this.#count)];
    let at = 0;
    words.forEach((word, i) => {
      let before = 0;
      for (const stretch of this.#listOf(word)) {
        let gap = stretch - before;
        for (; gap > 127; gap >>>= 7) postings[at++] = gap | 128;
        postings[at++] = gap;
        before = stretch;
      }
      ends.writeUInt32LE(at, 4 * i);
    });
    const text = Buffer.from(words.map((word) => `${word}\n`).join(''));
    let end = 0;
    const notes: PartNotes = {
      stretches: this.#penalties.length,
      words: words.length,
      wordBytes: text.length,
      sources: this.#sources,
      blocks: this.#blocks.map((block) => [end, (end += block.length), crc32(block)]),
    };
    const [length, json] = [Buffer.alloc(4), Buffer.from(JSON.stringify(notes))];
    length.writeUInt32LE(json.length);
    const head = Buffer.concat([length, json, text, ends, Buffer.from(this.#penalties), postings.subarray(0, at)]);
    await cache.put(path, Buffer.concat([head, ...this.#blocks]));
    return { path, headBytes: head.length, crc32: crc32(head) };
  }

  #listOf(word: string): number[] {
    let list = this.#postings.get(word);
    if (list === undefined) this.#postings.set(word, (list = []));
    return list;
  }

  #listOfHouse(written: string): number[] {
    let list = this.#houses.get(written);
    if (list === undefined) this.#houses.set(written, (list = this.#listOf(houseWordOf(written))));
    return list;
  }

  #post(list: number[], stretch: number): void {
    if (list.length > 0 && list[list.length - 1] === stretch) return;
    list.push(stretch);
    this.#count++;
  }

  #closeBlock(): void {
    this.#blocks.push(deflateRawSync(JSON.stringify(this.#keys), { level: 1 }));
    this.#keys = [];
  }
}

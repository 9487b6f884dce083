import { crc32, deflateRawSync } from 'node:zlib';
import { keyAt, wholeOf, type Key, type Table } from '#core';
import type { Storage } from '#storage';
import type { FileRef } from '#store';
import type { House, Labeller, NamedPlace } from './fit/label.js';
import { stretchesIn } from './fit/rows.js';
import type { DatedFile, Direction } from './label-moves.js';
import { termsOfHouse, termsOfLabel } from './terms.js';

/**
 * A part of the index lists stretches: neighbouring rows of a change file that share a label, such as a street's.
 *
 *     │ notes' length u32 │ notes │ terms │ postings' ends │ sizes │ postings │ blocks of keys … │
 *     └─────────────────────────────── the head ──────────────────────────────┘
 *
 * The terms are sorted, and a line feed ends each. A term's postings are the numbers of the stretches that have it, each
 * as a varint of its distance from the one before. A stretch's size is a byte, the number of words in its name. A block
 * is the deflated JSON of some stretches' first and last keys.
 */
export interface PartNotes {
  readonly stretches: number;
  readonly terms: number;
  readonly termBytes: number;
  /** Each with the number of its first stretch. */
  readonly sources: readonly (Source & { readonly start: number })[];
  /** The places of the rows that came, each with the last day on which any did. */
  readonly places: readonly (NamedPlace & { readonly date: string })[];
  /** The byte range of each block of keys, counted from the end of the head, and the block's checksum. */
  readonly blocks: readonly (readonly [start: number, end: number, crc32: number])[];
}

export type IndexedFile = FileRef & Pick<DatedFile, 'date' | 'key'>;

/** The rows of a change file whose label came, or those whose label left. */
export interface Source extends IndexedFile {
  readonly direction: Direction;
}

export interface PartRef {
  readonly path: string;
  readonly headBytes: number;
  readonly crc32: number;
}

export const BLOCK_STRETCHES = 128;

/** These bound a task's memory, whatever the labels are like. */
const MOST_POSTINGS = 3_000_000;
const MOST_TERMS = 200_000;

export class PartWriter {
  readonly #postings = new Map<string, number[]>();
  /** The postings of each house's terms, so that they are looked up once and not for every row. */
  readonly #houses = new Map<House, number[][]>();
  readonly #sources: PartNotes['sources'][number][] = [];
  readonly #sizes: number[] = [];
  readonly #places = new Map<string, PartNotes['places'][number]>();
  readonly #blocks: Buffer[] = [];
  #keys: Key[] = [];
  #count = 0;

  get isFull(): boolean {
    return this.#count > MOST_POSTINGS || this.#postings.size > MOST_TERMS;
  }

  add(source: Source, rows: Table, labeller: Labeller): void {
    if (rows.length === 0) return;
    // A part outlives the scratch space in which a damaged file's stand-in lies.
    this.#sources.push({ ...source, at: undefined, start: this.#sizes.length });
    const key = rows.select(source.key);
    for (const { start, end } of stretchesIn(wholeOf(rows), labeller)) {
      const label = labeller.labelAt(rows, start);
      const stretch = this.#sizes.push(Math.min(255, label.name.length)) - 1;
      const place = source.direction === 'came' ? labeller.placeAt(rows, start) : null;
      if (place) this.#places.set(Object.values(place).join(), { ...place, date: source.date });
      for (const term of termsOfLabel(label)) this.#post(this.#listOf(term), stretch);
      for (let row = start; row < end; row++)
        for (const list of this.#listsOfHouse(labeller.houseAt(rows, row), labeller)) this.#post(list, stretch);
      if (this.#keys.push(keyAt(key, start), keyAt(key, end - 1)) === 2 * BLOCK_STRETCHES) this.#closeBlock();
    }
  }

  async save(cache: Storage, path: string): Promise<PartRef> {
    this.#closeBlock();
    const terms = [...this.#postings.keys()].sort();
    const [ends, postings] = [Buffer.alloc(4 * terms.length), Buffer.allocUnsafe(5 * this.#count)];
    let at = 0;
    terms.forEach((term, i) => {
      let before = 0;
      for (const stretch of this.#listOf(term)) {
        let gap = stretch - before;
        for (; gap > 127; gap >>>= 7) postings[at++] = gap | 128;
        postings[at++] = gap;
        before = stretch;
      }
      ends.writeUInt32LE(at, 4 * i);
    });
    const text = Buffer.from(terms.map((term) => `${term}\n`).join(''));
    let end = 0;
    const notes: PartNotes = {
      stretches: this.#sizes.length,
      terms: terms.length,
      termBytes: text.length,
      sources: this.#sources,
      places: [...this.#places.values()],
      blocks: this.#blocks.map((block) => [end, (end += block.length), crc32(block)]),
    };
    const [length, json] = [Buffer.alloc(4), Buffer.from(JSON.stringify(notes))];
    length.writeUInt32LE(json.length);
    const head = Buffer.concat([length, json, text, ends, Buffer.from(this.#sizes), postings.subarray(0, at)]);
    await cache.put(path, Buffer.concat([head, ...this.#blocks]));
    return { path, headBytes: head.length, crc32: crc32(head) };
  }

  #listOf(term: string): number[] {
    let list = this.#postings.get(term);
    if (list === undefined) this.#postings.set(term, (list = []));
    return list;
  }

  #listsOfHouse(house: House, { lexicon }: Labeller): number[][] {
    let lists = this.#houses.get(house);
    if (lists === undefined)
      this.#houses.set(house, (lists = termsOfHouse(house, lexicon).map((term) => this.#listOf(term))));
    return lists;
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

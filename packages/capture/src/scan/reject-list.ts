import { isUtf8 } from 'node:buffer';
import { faultWords, Table, type OnReject } from '#core';
import type { BadLine } from '#sources';
import { encodeTable, type DataFile, type EncodedFile, type Files } from '#store';

export const REJECT_COLUMNS: readonly string[] = ['line', 'reason', 'text'];
const MAX_HELD_BYTES = 8 << 20;

const SEEN_LENGTH = 4096;

export interface ChunkRejects {
  readonly count: number;
  /** Lines count from the chunk's first. Only the start of a long one is given. */
  readonly first: BadLine | null;
  readonly second: BadLine | null;
  readonly last: BadLine | null;
  readonly files: readonly DataFile[];
}

/** A chunk's bad records, compressed as they pile up. Lines count from the chunk's first, which is 0. */
export class RejectList {
  #held: string[][] = [];
  #heldBytes = 0;
  #count = 0;
  #first: BadLine | null = null;
  #second: BadLine | null = null;
  #last: BadLine | null = null;
  readonly #encoded: EncodedFile[] = [];

  constructor(private readonly files: Files) {}

  readonly addRecord: OnReject = (line, { record, fault }) => {
    const bytes = record.bytes.subarray(record.start, record.end);
    this.add({ line, fault, text: bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1') });
  };

  add({ line, fault, text }: BadLine): void {
    this.#held.push([String(line), faultWords(fault)[0], text]);
    this.#heldBytes += text.length;
    this.#last = { line, fault, text: text.slice(0, SEEN_LENGTH) };
    if (this.#count === 1) this.#second = this.#last;
    this.#first ??= this.#last;
    this.#count++;
    if (this.#held.length >= this.files.sizes.fileRows || this.#heldBytes >= MAX_HELD_BYTES) this.#flush();
  }

  /** They go to the scratch space, since this attempt at the chunk may not be the one that counts. */
  async save(): Promise<ChunkRejects> {
    if (this.#held.length > 0) this.#flush();
    return {
      count: this.#count,
      first: this.#first,
      second: this.#second,
      last: this.#last,
      files: await this.files.save('scratch', this.#encoded),
    };
  }

  #flush(): void {
    this.#encoded.push(encodeTable(Table.of(REJECT_COLUMNS, this.#held), { first: '', last: '' }));
    this.#held = [];
    this.#heldBytes = 0;
  }
}

import { isUtf8 } from 'node:buffer';
import { faultWords, Table, type Fault, type OnReject } from '#core';
import { badLineIn } from '#sources';
import { encodeTable, type DataFile, type EncodedFile, type Files } from '#store';

export const REJECT_COLUMNS: readonly string[] = ['line', 'reason', 'text'];
const MAX_HELD_BYTES = 8 << 20;

const SEEN_LENGTH = 4096;

export interface SeenReject {
  readonly line: number;
  readonly fault: Fault;
  readonly text: string;
}

export interface ChunkRejects {
  readonly count: number;
  /** Lines count from the chunk's first. Only the start of a long one is given. */
  readonly first: SeenReject | null;
  readonly second: SeenReject | null;
  readonly last: SeenReject | null;
  readonly files: readonly DataFile[];
}

/** A chunk's bad records, compressed as they pile up. Lines count from the chunk's first, which is 0. */
export class RejectList {
  #held: string[][] = [];
  #heldBytes = 0;
  #count = 0;
  #first: SeenReject | null = null;
  #second: SeenReject | null = null;
  #last: SeenReject | null = null;
  readonly #encoded: EncodedFile[] = [];

  constructor(private readonly files: Files) {}

  readonly add: OnReject = (line, { record, fault: own }) => {
    const bytes = record.bytes.subarray(record.start, record.end);
    const written = bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1');
    const { fault, text } = badLineIn(written) ?? { fault: own, text: written };
    this.#held.push([String(line), faultWords(fault)[0], text]);
    this.#heldBytes += bytes.length;
    this.#last = { line, fault, text: text.slice(0, SEEN_LENGTH) };
    if (this.#count === 1) this.#second = this.#last;
    this.#first ??= this.#last;
    this.#count++;
    if (this.#held.length >= this.files.sizes.fileRows || this.#heldBytes >= MAX_HELD_BYTES) this.#flush();
  };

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

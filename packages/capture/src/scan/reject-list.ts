import { isUtf8 } from 'node:buffer';
import { Table, type Scanner } from '#core';
import { ROWS_PER_FILE, writeTable, type DataFile } from '#store';

export const REJECT_COLUMNS: readonly string[] = ['line', 'reason', 'text'];
const MAX_HELD_BYTES = 8 << 20;

export interface Rejects {
  readonly count: number;
  readonly first: { readonly line: number; readonly reason: string } | null;
  readonly files: readonly DataFile[];
}

/** A range's bad records, written out as they pile up. Lines count from the range's first, which is 0. */
export class RejectList {
  #held: string[][] = [];
  #heldBytes = 0;
  #count = 0;
  #first: Rejects['first'] = null;
  readonly #files: DataFile[] = [];

  constructor(readonly dir: string) {}

  add(line: number, { record, reason }: Scanner): void {
    const bytes = record.bytes.subarray(record.start, record.end);
    this.#held.push([String(line), reason, bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1')]);
    this.#heldBytes += bytes.length;
    this.#first ??= { line, reason };
    this.#count++;
    if (this.#held.length >= ROWS_PER_FILE || this.#heldBytes >= MAX_HELD_BYTES) this.#flush();
  }

  finish(): Rejects {
    if (this.#held.length > 0) this.#flush();
    return { count: this.#count, first: this.#first, files: this.#files };
  }

  #flush(): void {
    this.#files.push(writeTable(this.dir, Table.of(REJECT_COLUMNS, this.#held), { first: '', last: '' }));
    this.#held = [];
    this.#heldBytes = 0;
  }
}

import { taskBytes, taskWords } from '../task-memory.js';

/**
 * A column of text, laid out as in a Parquet PLAIN page so that runs of rows move with one copy.
 *
 *     data:     │ length u32 │ UTF-8 … │ length u32 │ UTF-8 … │
 *     offsets:  ▲ row 0                ▲ row 1 (null), row 2  ▲ end
 *
 * A null takes no bytes. There is no empty string: an empty cell is null.
 */
export interface Column {
  readonly data: Buffer;
  /** One more than there are rows. */
  readonly offsets: Uint32Array;
}

export const LENGTH_BYTES = 4;

export function nullColumn(rows: number): Column {
  return { data: Buffer.alloc(0), offsets: taskWords(rows + 1).fill(0) };
}

export function isNull({ offsets }: Column, row: number): boolean {
  return offsets[row] === offsets[row + 1];
}

export function cellText({ data, offsets }: Column, row: number, encoding: 'utf8' | 'latin1' = 'utf8'): string | null {
  return offsets[row] === offsets[row + 1]
    ? null
    : data.toString(encoding, offsets[row] + LENGTH_BYTES, offsets[row + 1]);
}

/** Reads from the end, which is where neighbouring keys and near numbers differ. */
export function sameCell(a: Column, rowA: number, b: Column, rowB: number): boolean {
  const start = a.offsets[rowA];
  let i = a.offsets[rowA + 1];
  let j = b.offsets[rowB + 1];
  if (i - start !== j - b.offsets[rowB]) return false;
  for (const left = a.data, right = b.data; i > start + LENGTH_BYTES;) if (left[--i] !== right[--j]) return false;
  return true;
}

/** Orders two cells by their bytes, with null first. */
export function compareCells(a: Column, rowA: number, b: Column, rowB: number): number {
  const i = a.offsets[rowA];
  const j = b.offsets[rowB];
  const sizeA = a.offsets[rowA + 1] - i;
  const sizeB = b.offsets[rowB + 1] - j;
  const left = a.data;
  const right = b.data;
  for (let at = LENGTH_BYTES, end = Math.min(sizeA, sizeB); at < end; at++) {
    if (left[i + at] !== right[j + at]) return left[i + at] - right[j + at];
  }
  return sizeA - sizeB;
}

/** Whether `rows` cells in a row are all the same. Equal bytes are not enough, since a null takes none. */
export function sameCells(a: Column, startA: number, b: Column, startB: number, rows: number): boolean {
  const shift = b.offsets[startB] - a.offsets[startA];
  for (let i = 1; i <= rows; i++) if (b.offsets[startB + i] - a.offsets[startA + i] !== shift) return false;
  return (
    a.data.compare(b.data, b.offsets[startB], b.offsets[startB + rows], a.offsets[startA], a.offsets[startA + rows]) ===
    0
  );
}

/** Below this size a loop beats the call into `set`. */
const SHORT_COPY = 64;

/** Returns the position after the copy. */
export function copyBytes(from: Uint8Array, start: number, end: number, to: Uint8Array, at: number): number {
  if (end - start > SHORT_COPY) to.set(new Uint8Array(from.buffer, from.byteOffset + start, end - start), at);
  else for (let i = start, j = at; i < end; i++, j++) to[j] = from[i];
  return at + end - start;
}

export function writeLength(to: Uint8Array, at: number, length: number): number {
  to[at] = length;
  to[at + 1] = length >>> 8;
  to[at + 2] = length >>> 16;
  to[at + 3] = length >>> 24;
  return at + LENGTH_BYTES;
}

/** Fills a column whose number of rows is known. */
export class ColumnBuilder {
  #data: Buffer;
  readonly #offsets: Uint32Array;
  #rows = 0;

  constructor(rows: number) {
    this.#data = taskBytes(rows * 8);
    this.#offsets = taskWords(rows + 1).fill(0);
  }

  static of(values: readonly (string | null)[]): Column {
    const builder = new ColumnBuilder(values.length);
    for (const value of values) builder.addText(value ?? '');
    return builder.build();
  }

  addBytes(from: Uint8Array, start: number, end: number): void {
    const at = this.#open(end - start);
    copyBytes(from, start, end, this.#data, at);
  }

  addText(text: string, encoding: 'utf8' | 'latin1' = 'utf8'): void {
    const at = this.#open(Buffer.byteLength(text, encoding));
    if (text !== '') this.#data.write(text, at, encoding);
  }

  build(): Column {
    return { data: this.#data.subarray(0, this.#offsets[this.#rows]), offsets: this.#offsets };
  }

  /** Adds a cell of that size, and returns where its bytes go. */
  #open(size: number): number {
    const at = this.#offsets[this.#rows];
    const end = size === 0 ? at : at + LENGTH_BYTES + size;
    this.#offsets[++this.#rows] = end;
    if (size === 0) return at;
    if (end > this.#data.length) this.#grow(at, end);
    return writeLength(this.#data, at, size);
  }

  #grow(used: number, needed: number): void {
    const projected = Math.ceil((needed / this.#rows) * this.#offsets.length * 1.1);
    const larger = taskBytes(Math.min(Math.max(projected, needed * 1.5), needed * 8) >>> 0);
    this.#data.copy(larger, 0, 0, used);
    this.#data = larger;
  }
}

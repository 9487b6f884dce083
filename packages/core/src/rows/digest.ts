import { hash } from 'node:crypto';
import { foldName } from '../columns.js';
import { BATCH_SIZE, input, kernel, offsets, output, spans, tag } from '../kernel.js';
import type { Column } from './column.js';
import { joinNeighbours, Table, wholeOf, type Slice } from './table.js';

/**
 * A row is hashed as bytes that depend neither on the order of its columns nor on its null ones. A column's tag is the
 * first 16 bytes of the SHA-256 of its lower-case name.
 *
 *     │ the non-null columns' tags, added as four u32 LE │ for each, in order of tag: length u32 LE │ UTF-8 value │
 */
const TAG_BYTES = 16;
/** Between rows, for the kernel's copies to overrun. */
const GAP_BYTES = 16;
/** What is encoded at once stays in the processor's cache. */
const BATCH_BYTES = 1 << 18;
const LONG_SLICE = 256;

const { buffer: MEMORY, byteOffset: OUTPUT_ADDRESS } = output;

function tagOf(name: string): Buffer {
  return hash('sha256', foldName(name), 'buffer').subarray(0, TAG_BYTES);
}

/** Names with their tags, in the order in which their values are hashed. */
function inHashOrder(names: readonly string[]): { name: string; tag: Buffer }[] {
  return names.map((name) => ({ name, tag: tagOf(name) })).sort((a, b) => a.tag.compare(b.tag));
}

/** Gives each of the next rows its empty span in the kernel's output. Returns how many fit. */
function layOut(columns: readonly Column[], from: number, end: number): number {
  let rows = 0;
  let at = 0;
  for (; from + rows < end && rows < BATCH_SIZE && at < BATCH_BYTES; rows++) {
    spans[2 * rows] = OUTPUT_ADDRESS + at;
    spans[2 * rows + 1] = TAG_BYTES;
    at += TAG_BYTES + GAP_BYTES;
    for (const column of columns) at += column.offsets[from + rows + 1] - column.offsets[from + rows];
  }
  output.fill(0, 0, at);
  return rows;
}

export const EMPTY_DIGEST = '0'.repeat(64);

function toHex(value: bigint): string {
  return BigInt.asUintN(256, value).toString(16).padStart(64, '0');
}

export function addDigests(added: readonly string[], removed: readonly string[] = []): string {
  const total = (terms: readonly string[]): bigint => terms.reduce((sum, digest) => sum + BigInt(`0x${digest}`), 0n);
  return toHex(total(added) - total(removed));
}

/**
 * The state digest of some rows: the sum of their SHA-256, modulo 2²⁵⁶. It does not depend on order, so a day moves it
 * by its changes alone.
 */
export function digestOf(slices: readonly Slice[], names: readonly string[]): string {
  const tagged = inHashOrder(names);
  const ordered = tagged.map(({ name }) => name);
  // Sums of the hashes' 16-bit digits, carried at the end: exact for up to 2³⁷ rows.
  const digits = new Float64Array(16);
  for (const { table, start: first, end } of inLongSlices(slices, ordered)) {
    const columns = table.select(ordered);
    for (let from = first, rows: number; from < end; from += rows) {
      rows = layOut(columns, from, end);
      for (const [c, column] of columns.entries()) {
        const start = column.offsets[from];
        column.data.copy(input, 0, start, column.offsets[from + rows]);
        offsets.set(column.offsets.subarray(from, from + rows + 1));
        tag.set(tagged[c].tag);
        kernel.scatterColumn(input.byteOffset - start, offsets.byteOffset, rows, tag.byteOffset, spans.byteOffset);
      }
      addHashes(rows, digits);
    }
  }
  return toHex(digits.reduce((total, digit) => (total << 16n) + BigInt(digit), 0n));
}

/** The kernel works a column at a time, so scattered rows are first copied together. */
function inLongSlices(slices: readonly Slice[], names: readonly string[]): Slice[] {
  const joined = joinNeighbours(slices);
  const scattered = Table.concat(
    names,
    joined.filter(({ start, end }) => end - start < LONG_SLICE),
  );
  return [...joined.filter(({ start, end }) => end - start >= LONG_SLICE), wholeOf(scattered)];
}

function addHashes(rows: number, digits: Float64Array): void {
  for (let row = 0; row < rows; row++) {
    const bytes = hash('sha256', new Uint8Array(MEMORY, spans[2 * row], spans[2 * row + 1]), 'binary');
    for (let i = 0; i < digits.length; i++) digits[i] += (bytes.charCodeAt(2 * i) << 8) | bytes.charCodeAt(2 * i + 1);
  }
}

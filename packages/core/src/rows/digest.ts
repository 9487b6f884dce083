import { hash } from 'node:crypto';
import { foldName } from '../columns.js';
import { sharedKernel } from '../kernel/kernel.js';
import { sum } from '../lists.js';
import type { Column } from './column.js';
import { joinNeighbours, Table, wholeOf, type Slice } from './table.js';

/**
 * A row is hashed as bytes that depend neither on the order of its columns nor on its null ones. A column's tag is the
 * first 16 bytes of the SHA-256 of its lower-case name.
 *
 *     │ the non-null columns' tags, added as four u32 LE │ for each, in order of tag: length u32 LE │ UTF-8 value │
 */
const TAG_BYTES = 16;
/** What is hashed at once stays in the processor's cache. */
const BATCH_BYTES = 1 << 18;
const LONG_SLICE = 256;

function tagOf(name: string): Buffer {
  return hash('sha256', foldName(name), 'buffer').subarray(0, TAG_BYTES);
}

/** Names with their tags, in the order in which their values are hashed. */
function inHashOrder(names: readonly string[]): { name: string; tag: Buffer }[] {
  return names.map((name) => ({ name, tag: tagOf(name) })).sort((a, b) => a.tag.compare(b.tag));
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
  const kernel = sharedKernel.reset();
  // For each of a hash's eight words, its sum in 64 bits. They are carried at the end.
  const sums = kernel.put(new Uint8Array(64));
  const described = kernel.take(24 * tagged.length);
  tagged.forEach(({ tag }, i) => kernel.bytes.set(tag, described + 24 * i + 8));
  const free = kernel.top;
  for (const { table, start, end } of inLongSlices(slices, ordered)) {
    const columns = table.select(ordered);
    const rowsAtOnce = Math.max(
      4,
      Math.ceil((BATCH_BYTES * (end - start)) / (bytesIn(columns, start, end) + 4 * columns.length * (end - start))),
    );
    for (let from = start; from < end; from += rowsAtOnce) {
      const to = Math.min(end, from + rowsAtOnce);
      kernel.top = free;
      columns.forEach(({ data, offsets }, i) => {
        const cells = kernel.put(data.subarray(offsets[from], offsets[to]));
        const ends = kernel.put(new Uint8Array(offsets.buffer, offsets.byteOffset + 4 * from, 4 * (to - from + 1)));
        kernel.words.set([cells - offsets[from], ends], described / 4 + 6 * i);
      });
      const stride = bytesIn(columns, from, to) + 256;
      kernel.call.addToDigest(described, columns.length, to - from, kernel.take(4 * stride), stride, sums);
    }
  }
  return toHex(
    [...new BigUint64Array(kernel.bytes.buffer, sums, 8)].reduce((total, word) => (total << 32n) + word, 0n),
  );
}

function bytesIn(columns: readonly Column[], start: number, end: number): number {
  return sum(columns, ({ offsets }) => offsets[end] - offsets[start]);
}

/** Handing the kernel a slice costs as much as hashing a few dozen rows, so scattered rows are first copied together. */
function inLongSlices(slices: readonly Slice[], names: readonly string[]): Slice[] {
  const joined = joinNeighbours(slices);
  const scattered = Table.concat(
    names,
    joined.filter(({ start, end }) => end - start < LONG_SLICE),
  );
  return [...joined.filter(({ start, end }) => end - start >= LONG_SLICE), wholeOf(scattered)];
}

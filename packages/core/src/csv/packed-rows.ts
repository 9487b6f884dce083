import type { Kernel } from '../kernel/kernel.js';
import type { Spans, SpanTable } from '../rows/spans.js';
import type { Header } from './header.js';

// Between the scan and patch, rows travel as records: stretches of bytes that the kernel hashes, sorts and parses. A CSV
// file's records are its own lines. The rows of any other format are packed, each cell as it is:
//
//     │ cell │ 0xFF │ cell │ 0xFF │ … │ 0xFE │
//
// UTF-8 has neither byte, so nothing is quoted, escaped, trimmed or passed over, and every record is a row.

const CELL_END = 0xff;
const ROW_END = 0xfe;

/** Tells the kernel how packed rows of these columns lie. An empty field follows each row's last cell. */
export function packedHeader(names: readonly string[]): Header {
  const form = { delimiter: CELL_END, newline: ROW_END, quote: 'none', fields: names.length + 1 };
  return { ...form, names, headerBytes: 0, dataStart: 0, dataLine: 1 };
}

export function isPacked({ newline }: Pick<Header, 'newline'>): boolean {
  return newline === ROW_END;
}

/** The part of each text that some columns' cells lie in, and the length of all those cells. */
function measure(columns: readonly Spans[]): { parts: Map<Uint8Array, [first: number, last: number]>; bytes: number } {
  const parts = new Map<Uint8Array, [number, number]>();
  let bytes = 0;
  for (const { text, bounds } of columns) {
    let [first, last] = parts.get(text) ?? [text.length, 0];
    for (let at = 0; at < bounds.length; at += 2) {
      const start = bounds[at];
      const end = bounds[at + 1];
      if (start === end) continue;
      bytes += end - start;
      if (start < first) first = start;
      if (end > last) last = end;
    }
    parts.set(text, [first, last]);
  }
  return { parts, bytes };
}

/** Packs all but the rows `leftOut`, given in order. The result lies in the kernel's memory, until the kernel's next use. */
export function packRows(
  kernel: Kernel,
  table: SpanTable,
  names: readonly string[],
  leftOut: readonly number[],
): Buffer {
  const columns = names.map((name) => table.spansOf(name));
  const { parts, bytes } = measure(columns);
  kernel.reset();
  // Each text gets the address that its first byte would have, had it been copied whole.
  const texts = new Map(
    [...parts].map(([text, [first, last]]) => [text, kernel.put(text.subarray(first, last)) - first]),
  );
  const addresses = columns.flatMap(({ text, bounds }) => [texts.get(text) ?? 0, kernel.put(bounds)]);
  const described = kernel.put(Int32Array.from(addresses));
  const out = kernel.take(bytes + table.length * (columns.length + 1));
  let [from, end] = [0, out];
  for (const to of [...leftOut, table.length]) {
    end = kernel.call.packRows(described, columns.length, from, to, end);
    from = to + 1;
  }
  return kernel.bytes.subarray(out, end);
}

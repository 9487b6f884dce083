import type { Kernel } from '../kernel/kernel.js';
import { sum } from '../lists.js';
import type { Table } from '../rows/table.js';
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

/** The result lies in the kernel's memory, and is overwritten by the kernel's next use. */
export function packRows(kernel: Kernel, table: Table, names: readonly string[]): Buffer {
  const columns = table.select(names);
  kernel.reset();
  const addresses = columns.flatMap(({ data, offsets }) => [kernel.put(data), kernel.put(offsets)]);
  const described = kernel.put(Int32Array.from(addresses));
  const out = kernel.take(sum(columns, ({ data }) => data.length) + table.length * (columns.length + 1));
  return kernel.bytes.subarray(out, kernel.call.packRows(described, columns.length, table.length, out));
}

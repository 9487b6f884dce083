import { sum } from '../lists.js';
import { copyBytes, LENGTH_BYTES, type Column } from '../rows/column.js';
import { Table } from '../rows/table.js';
import { BOM } from './header.js';
import { CR, LF, QUOTE } from './record-reader.js';
import { CTRL_Z } from './scanner.js';

const SEMICOLON = 0x3b;

/** The rows as `;`-separated lines, quoted only where needed. PostgreSQL's COPY reads an empty cell here as NULL. */
export function formatCsv(table: Table, names: readonly string[] = table.names): Buffer {
  const columns = table.select(names);
  const out = Buffer.allocUnsafe(2 * sum(columns, ({ data }) => data.length) + table.length * columns.length);
  let at = 0;
  for (let row = 0; row < table.length; row++) {
    for (const column of columns) {
      at = writeCell(column, row, out, at);
      out[at++] = SEMICOLON;
    }
    out[at - 1] = LF;
  }
  return out.subarray(0, at);
}

export function formatCsvHeader(names: readonly string[]): Buffer {
  return formatCsv(Table.of(names, [names]));
}

function writeCell({ data, offsets }: Column, row: number, out: Buffer, at: number): number {
  const start = offsets[row] + LENGTH_BYTES;
  const end = offsets[row + 1];
  if (end < start) return at;
  // PostgreSQL takes a bare `\.` for the end of the data.
  let plain = !(end - start === 2 && data[start] === 0x5c && data[start + 1] === 0x2e);
  // At the start of a line, a byte-order mark or a Ctrl-Z would be taken for the mark of a join.
  if (data[start] === CTRL_Z || (data[start] === BOM[0] && data[start + 1] === BOM[1])) plain = false;
  for (let i = start; plain && i < end; i++) {
    const byte = data[i];
    plain = byte !== SEMICOLON && byte !== QUOTE && byte !== LF && byte !== CR;
  }
  if (plain) return copyBytes(data, start, end, out, at);
  out[at++] = QUOTE;
  for (let i = start; i < end; i++) {
    if (data[i] === QUOTE) out[at++] = QUOTE;
    out[at++] = data[i];
  }
  out[at++] = QUOTE;
  return at;
}

// Lays a table's rows end to end, as src/scan/packed-rows.ts describes them.
import { copy } from './bytes';

export const CELL_END: u8 = 0xff;
export const ROW_END: u8 = 0xfe;

/** A column as src/rows/column.ts lays it out. */
@unmanaged class ColumnIn {
  data: usize;
  offsets: usize;
}

/** Returns the address after the last row. */
export function packRows(columns: usize, count: usize, rows: usize, out: usize): usize {
  const end = columns + count * offsetof<ColumnIn>();
  for (let row: usize = 0; row < rows; row++) {
    for (let at = columns; at < end; at += offsetof<ColumnIn>()) {
      const column = changetype<ColumnIn>(at);
      const start = load<u32>(column.offsets + 4 * row) + 4, stop = load<u32>(column.offsets + 4 * row, 4);
      if (start < stop) out = copy(column.data + start, stop - start, out);
      store<u8>(out++, CELL_END);
    }
    store<u8>(out++, ROW_END);
  }
  return out;
}

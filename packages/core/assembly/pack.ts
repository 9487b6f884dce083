// Moves the cells of formats other than CSV: into columns, and from there into rows as src/csv/packed-rows.ts packs them.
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

/** Makes a column of the stretches of a text that `spans` gives, each a start and an end. Returns the address after its data. */
export function gatherSpans(text: usize, spans: usize, rows: usize, data: usize, offsets: usize): usize {
  let to = data;
  store<u32>(offsets, 0);
  for (let row: usize = 0; row < rows; row++) {
    const start = load<u32>(spans + 8 * row), length = load<u32>(spans + 8 * row, 4) - start;
    store<u32>(to, length);
    if (length > 0) to = copy(text + start, length, to + 4);
    store<u32>(offsets + 4 * row, to - data, 4);
  }
  return to;
}

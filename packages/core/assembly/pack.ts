// Packs the cells of formats other than CSV into rows, as src/csv/packed-rows.ts describes.
import { copy } from './bytes';

export const CELL_END: u8 = 0xff;
export const ROW_END: u8 = 0xfe;

/** As in src/rows/spans.ts. */
@unmanaged class Spans {
  text: usize;
  bounds: usize;
}

/** Returns the address after the last row. */
export function packRows(columns: usize, count: usize, from: usize, to: usize, out: usize): usize {
  const end = columns + count * offsetof<Spans>();
  for (let row = from; row < to; row++) {
    for (let at = columns; at < end; at += offsetof<Spans>()) {
      const column = changetype<Spans>(at);
      const start = load<u32>(column.bounds + 8 * row), stop = load<u32>(column.bounds + 8 * row, 4);
      out = copy(column.text + start, stop - start, out);
      store<u8>(out++, CELL_END);
    }
    store<u8>(out++, ROW_END);
  }
  return out;
}

// Encodes rows as src/rows/digest.ts describes, and sums their SHA-256.
import { copy } from './bytes';
import { addFourHashes, pad } from './sha256';

/** A column's tag follows it. */
@unmanaged class ColumnIn {
  /** The address that its offsets count from. */
  data: usize;
  offsets: usize;
}

const COLUMN_BYTES: usize = offsetof<ColumnIn>() + 16;
const BLOCKS = memory.data(16, 16);

/** Returns the row's length. */
function encodeRow(column: usize, end: usize, row: i32, message: usize): usize {
  let tags = i32x4.splat(0), to = message + 16;
  for (; column < end; column += COLUMN_BYTES) {
    const offset = changetype<ColumnIn>(column).offsets + 4 * row, size = load<u32>(offset, 4) - load<u32>(offset);
    if (size == 0) continue;
    tags = i32x4.add(tags, v128.load(column, offsetof<ColumnIn>()));
    to = copy(changetype<ColumnIn>(column).data + load<u32>(offset), size, to);
  }
  v128.store(message, tags);
  return to - message;
}

/** `messages` has room for four rows, `stride` bytes each. */
export function addToDigest(columns: usize, count: i32, rows: i32, messages: usize, stride: usize, sums: usize): void {
  for (let first = 0; first < rows; first += 4) {
    for (let lane = 0; lane < 4; lane++) {
      const message = messages + usize(lane) * stride;
      store<u32>(BLOCKS + 4 * lane, first + lane < rows ? pad(message, encodeRow(columns, columns + usize(count) * COLUMN_BYTES, first + lane, message)) : 0);
    }
    addFourHashes(messages, stride, BLOCKS, sums);
  }
}

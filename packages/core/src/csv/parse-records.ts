import { sharedKernel } from '../kernel/kernel.js';
import { sum } from '../lists.js';
import { LENGTH_BYTES } from '../rows/column.js';
import { lowerBound, type Key, type KeyRange } from '../rows/key.js';
import { Table } from '../rows/table.js';
import type { Layout } from './layout.js';
import { useKeyFields, useText } from './record-reader.js';

/** Records that the kernel has listed. */
interface Listed {
  readonly list: number;
  /** For each field, its bytes in all records, with one more a record. */
  readonly sizes: readonly number[];
}

/** Each piece is whole records. The last line of a file may lack its line break. */
function listRecords(pieces: readonly Uint8Array[], count: number, layout: Layout): Listed {
  const kernel = sharedKernel.reset();
  const fields = layout.columns.length;
  const size = sum(pieces, ({ length }) => length + 1);
  const text = kernel.take(size);
  let end = text;
  for (const piece of pieces) {
    kernel.bytes.set(piece, end);
    end += piece.length;
    if (piece.length > 0 && piece[piece.length - 1] !== layout.newline) kernel.bytes[end++] = layout.newline;
  }
  useText(kernel, layout, end, true);
  useKeyFields(kernel, layout.keyFields);
  const [list, sizes] = [kernel.take(4 * count), kernel.take(4 * fields)];
  // An item is eight bytes and a key, which escaping may make twice as long as its text.
  const [bounds, items] = [kernel.take(4 * count * (fields + 1)), kernel.take(8 * count + 2 * size)];
  if (kernel.call.listRecords(text, count, fields, list, items, bounds, sizes) === 0)
    throw new Error(`${count} records were scanned, and their text now holds others.`);
  return { list, sizes: [...kernel.words.subarray(sizes / 4, sizes / 4 + fields)] };
}

function gatherTable({ list, sizes }: Listed, rows: number, layout: Layout): Table {
  const kernel = sharedKernel;
  const kept = layout.columns.flatMap((name, field) =>
    name === null
      ? []
      : { name, field, data: kernel.take(sizes[field] + LENGTH_BYTES * rows), offsets: kernel.take(4 * (rows + 1)) },
  );
  const described = kernel.take(12 * kept.length);
  kernel.words.set(
    kept.flatMap(({ field, data, offsets }) => [field, data, offsets]),
    described / 4,
  );
  for (const { offsets } of kept) kernel.words[offsets / 4] = 0;
  kernel.call.gatherColumns(list, rows, described, kept.length);
  const columns = kept.map(({ data, offsets }) => ({
    data: kernel.copyOut(data, data + kernel.words[offsets / 4 + rows]),
    offsets: kernel.wordsOut(offsets, rows + 1),
  }));
  return Table.ofColumns(
    kept.map(({ name }) => name),
    rows,
    columns,
  );
}

/** Parses `count` well-formed records, in their own order. */
export function parseRecords(text: Buffer | readonly Buffer[], count: number, layout: Layout): Table {
  return gatherTable(listRecords([text].flat(), count, layout), count, layout);
}

export interface SortedTable {
  readonly table: Table;
  /** The lowest key that came with several rows. */
  readonly repeated: Key | null;
  /** The rows that are not in `table`, since their key has an earlier one. */
  readonly further: Table;
}

/** Parses those of `count` records that are in a range, in key order. A key keeps its first row, or with `keepAll` them all. */
export function parseSorted(
  pieces: readonly Uint8Array[],
  count: number,
  layout: Layout,
  { from, to }: KeyRange,
  keepAll: boolean,
): SortedTable {
  const kernel = sharedKernel;
  const { list, sizes } = listRecords(pieces, count, layout);
  kernel.call.sortRecords(list, count, kernel.take(4 * count));
  const keyAt = (position: number): Key => {
    const item = kernel.words[list / 4 + position];
    return kernel.bytes.toString('latin1', item + 8, item + 8 + kernel.bytes.readUInt32LE(item + 4));
  };
  const [first, end] = [lowerBound(count, keyAt, from), to === null ? count : lowerBound(count, keyAt, to)];
  const inRange = list + 4 * first;
  const repeat = kernel.call.firstRepeat(inRange, end - first);
  const repeated = repeat === 0 ? null : keyAt(first + repeat);
  const listed = end - first;
  if (keepAll || repeat === 0)
    return { table: gatherTable({ list: inRange, sizes }, listed, layout), repeated, further: Table.of([], []) };

  const others = kernel.take(4 * listed);
  const rows = kernel.call.dropRepeats(inRange, listed, others);
  const top = kernel.top;
  const table = gatherTable({ list: inRange, sizes }, rows, layout);
  kernel.top = top;
  return { table, repeated, further: gatherTable({ list: others, sizes }, listed - rows, layout) };
}

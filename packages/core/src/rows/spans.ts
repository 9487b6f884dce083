import { taskWords } from '../task-memory.js';
import { ColumnBuilder, LENGTH_BYTES, type Column } from './column.js';
import { Table } from './table.js';

/** A column whose cells are left where a reader found them. */
export interface Spans {
  readonly text: Uint8Array;
  /** Where each row's cell starts and ends in the text. An empty cell is null. */
  readonly bounds: Uint32Array;
}

export function columnOfSpans({ text, bounds }: Spans): Column {
  const builder = new ColumnBuilder(bounds.length / 2);
  for (let at = 0; at < bounds.length; at += 2) builder.addBytes(text, bounds[at], bounds[at + 1]);
  return builder.build();
}

export function spansOfColumn({ data, offsets }: Column): Spans {
  const rows = offsets.length - 1;
  const bounds = taskWords(2 * rows);
  for (let row = 0, start = offsets[0]; row < rows; row++) {
    const end = offsets[row + 1];
    bounds[2 * row] = end === start ? end : start + LENGTH_BYTES;
    bounds[2 * row + 1] = start = end;
  }
  return { text: data, bounds };
}

export function spansOfTexts(cells: readonly (string | null)[]): Spans {
  return spansOfColumn(ColumnBuilder.of(cells));
}

/** A table whose cells are copied only for the columns that are asked for. Packing its rows asks for none. */
export class SpanTable extends Table {
  constructor(
    names: readonly string[],
    length: number,
    private readonly spans: readonly Spans[],
  ) {
    super(names, length, (position) => columnOfSpans(spans[position]));
  }

  spansOf(name: string): Spans {
    const position = this.positionOf(name);
    return position === undefined
      ? { text: new Uint8Array(), bounds: new Uint32Array(2 * this.length) }
      : this.spans[position];
  }
}

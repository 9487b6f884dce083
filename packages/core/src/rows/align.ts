import { compareCells, nullColumn, sameCell, type Column } from './column.js';
import { endOfKey, keyColumn, seek } from './row-keys.js';
import type { Slice } from './table.js';

/**
 * Neighbouring keys that only one side has, or that both have. Two slices of one length have the same key row for row;
 * two of different lengths are the rows of one key.
 */
export interface Stretch {
  readonly left: Slice | null;
  readonly right: Slice | null;
}

/** A position in sorted rows. */
class RowWalker {
  /** The keys of the slice that it is in, and what is left of that slice. */
  keys: Column = nullColumn(0);
  row = 0;
  end = 0;
  #slice = -1;

  constructor(
    private readonly slices: readonly Slice[],
    private readonly key: readonly string[],
  ) {
    this.#skipSpent();
  }

  get done(): boolean {
    return this.row === this.end;
  }

  takeUpTo(end: number): Slice {
    const taken = { table: this.slices[this.#slice].table, start: this.row, end };
    this.row = end;
    this.#skipSpent();
    return taken;
  }

  /** Takes its next key, and those after it in the slice that are still below the other's. */
  takeBelow(other: RowWalker): Slice {
    if (other.done) return this.takeUpTo(this.end);
    return this.takeUpTo(
      seek(this.row + 1, this.end, (row) => compareCells(this.keys, row, other.keys, other.row) >= 0),
    );
  }

  #skipSpent(): void {
    while (this.done && ++this.#slice < this.slices.length) {
      const { table, start, end } = this.slices[this.#slice];
      this.keys = keyColumn(table, this.key);
      this.row = start;
      this.end = end;
    }
  }
}

function matchingRows(a: RowWalker, b: RowWalker): number {
  const most = Math.min(a.end - a.row, b.end - b.row);
  if (a.keys === b.keys && a.row === b.row) return most;
  let rows = 1;
  while (rows < most && sameCell(a.keys, a.row + rows, b.keys, b.row + rows)) rows++;
  return rows;
}

/** Takes from two walkers that are at the same key. */
function takeCommon(a: RowWalker, b: RowWalker): Stretch {
  let rows = matchingRows(a, b);
  const last = a.row + rows - 1;
  const [endA, endB] = [endOfKey(a.keys, last, a.end), endOfKey(b.keys, b.row + rows - 1, b.end)];
  // The last of those keys may have more rows on one side. It is then a stretch of its own.
  if (endA - a.row !== endB - b.row) while (rows > 0 && sameCell(a.keys, a.row + rows - 1, a.keys, last)) rows--;
  if (rows === 0) return { left: a.takeUpTo(endA), right: b.takeUpTo(endB) };
  return { left: a.takeUpTo(a.row + rows), right: b.takeUpTo(b.row + rows) };
}

/** Two lists of sorted rows, side by side. */
export function alignRows(left: readonly Slice[], right: readonly Slice[], key: readonly string[]): Stretch[] {
  const [a, b] = [new RowWalker(left, key), new RowWalker(right, key)];
  const stretches: Stretch[] = [];
  while (!a.done || !b.done) {
    const order = a.done ? 1 : b.done ? -1 : compareCells(a.keys, a.row, b.keys, b.row);
    if (order < 0) stretches.push({ left: a.takeBelow(b), right: null });
    else if (order > 0) stretches.push({ left: null, right: b.takeBelow(a) });
    else stretches.push(takeCommon(a, b));
  }
  return stretches;
}

/** Each key's rows from the last layer of sorted rows that has it, as slices of the layers' own tables. */
export function overlay(layers: readonly (readonly Slice[])[], key: readonly string[]): readonly Slice[] {
  if (layers.length < 2) return layers.at(0) ?? [];
  const half = layers.length >> 1;
  return alignRows(overlay(layers.slice(0, half), key), overlay(layers.slice(half), key), key)
    .map(({ left, right }) => right ?? left)
    .filter((slice) => slice !== null);
}

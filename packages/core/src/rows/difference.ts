import { alignRows } from './align.js';
import { changedNames, isOneToOne, subjectOf, type Change, type Operation } from './change.js';
import { sameCell, sameCells } from './column.js';
import { endOfKey, keyColumn } from './row-keys.js';
import type { Slice } from './table.js';

/** Changes in bulk: the rows of neighbouring keys that all came or all left, or the new rows of one updated key. */
export interface Difference extends Slice {
  readonly operation: Operation;
  /** For an UPDATE, the old rows and the columns that changed. */
  readonly old: Slice | null;
  readonly changed: readonly string[];
}

const NONE: readonly string[] = [];
/** A column is ruled out for this many rows at once, which is far faster than row by row. */
const BLOCK_ROWS = 256;

function difference(
  operation: Operation,
  { table, start, end }: Slice,
  old: Slice | null = null,
  changed = NONE,
): Difference {
  return { table, start, end, operation, old, changed };
}

export function differenceOf(change: Change, names: readonly string[]): Difference {
  if (change.operation !== 'UPDATE') return difference(change.operation, subjectOf(change));
  return difference('UPDATE', change.after, change.before, changedNames(change.before, change.after, names));
}

/** What turns some sorted rows into others, by value over `names`, in key order. */
export function compareRows(
  before: readonly Slice[],
  after: readonly Slice[],
  key: readonly string[],
  names: readonly string[],
): Difference[] {
  const found: Difference[] = [];
  for (const { left, right } of alignRows(before, after, key)) {
    if (left && right) findUpdates(left, right, key, names, found);
    else if (right) found.push(difference('INSERT', right));
    else if (left) found.push(difference('DELETE', left));
  }
  return found;
}

/** Neighbouring updates mostly change the same columns. They then share one list, whose columns are looked up once. */
function sharedNames(found: readonly Difference[], names: readonly string[]): readonly string[] {
  const last = found.at(-1)?.changed;
  return last?.length === names.length && last.every((name, i) => name === names[i]) ? last : names;
}

function findUpdates(
  old: Slice,
  now: Slice,
  key: readonly string[],
  names: readonly string[],
  found: Difference[],
): void {
  const shift = old.start - now.start;
  if (old.end - now.end !== shift) {
    found.push(difference('UPDATE', now, old, changedNames(old, now, names)));
    return;
  }
  if (old.table === now.table && shift === 0) return;
  const [were, are, keys] = [old.table.select(names), now.table.select(names), keyColumn(now.table, key)];
  const positions = [...names.keys()];
  for (let from = now.start, to: number; from < now.end; from = to) {
    to = endOfKey(keys, Math.min(now.end, from + BLOCK_ROWS) - 1, now.end);
    const suspects = positions.filter((c) => !sameCells(were[c], from + shift, are[c], from, to - from));
    for (let start = from, end: number; suspects.length > 0 && start < to; start = end) {
      end = endOfKey(keys, start, to);
      const differing: string[] = [];
      for (const c of suspects) {
        let row = start;
        while (row < end && sameCell(were[c], row + shift, are[c], row)) row++;
        if (row < end) differing.push(names[c]);
      }
      if (differing.length === 0) continue;
      const [was, is] = [
        { table: old.table, start: start + shift, end: end + shift },
        { table: now.table, start, end },
      ];
      found.push(
        difference(
          'UPDATE',
          is,
          was,
          sharedNames(found, isOneToOne(was, is) ? differing : changedNames(was, is, differing)),
        ),
      );
    }
  }
}

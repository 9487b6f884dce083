import { cellText, sameCell } from './column.js';
import type { Group } from './group.js';
import { mapRows, type Slice } from './table.js';

export type Operation = 'INSERT' | 'UPDATE' | 'DELETE';

export type Change =
  | { readonly operation: 'INSERT'; readonly before: null; readonly after: Group }
  | { readonly operation: 'UPDATE'; readonly before: Group; readonly after: Group }
  | { readonly operation: 'DELETE'; readonly before: Group; readonly after: null };

export interface ChangeCounts {
  readonly inserts: number;
  readonly updates: number;
  readonly deletes: number;
}

export function changeCount({ inserts, updates, deletes }: ChangeCounts): number {
  return inserts + updates + deletes;
}

/** The rows that stand for a change: the new ones, or the old ones of a DELETE. */
export function subjectOf(change: Change): Group {
  return change.after ?? change.before;
}

/** What turns one key's rows into the other's, by value over `names`; null if nothing. */
export function changeBetween(before: Group | null, after: Group | null, names: readonly string[]): Change | null {
  if (before === null) return after && { operation: 'INSERT', before, after };
  if (after === null) return { operation: 'DELETE', before, after };
  return before === after || sameRows(before, after, names) ? null : { operation: 'UPDATE', before, after };
}

function sameRows(a: Slice, b: Slice, names: readonly string[]): boolean {
  if (a.end - a.start !== b.end - b.start) return false;
  const left = a.table.select(names);
  const right = b.table.select(names);
  for (let i = a.start, j = b.start; i < a.end; i++, j++) {
    for (let c = 0; c < left.length; c++) if (!sameCell(left[c], i, right[c], j)) return false;
  }
  return true;
}

export function isOneToOne(before: Slice, after: Slice): boolean {
  return before.end - before.start === 1 && after.end - after.start === 1;
}

/** The columns that an update changed. Where a key has several rows, those whose set of values changed. */
export function changedNames(before: Slice, after: Slice, names: readonly string[]): string[] {
  const olds = before.table.select(names);
  const currents = after.table.select(names);
  if (isOneToOne(before, after))
    return names.filter((_, i) => !sameCell(olds[i], before.start, currents[i], after.start));
  return names.filter((_, i) => {
    const [old, current] = [olds[i], currents[i]];
    const were = new Set(mapRows(before, (_, row) => cellText(old, row)));
    const are = new Set(mapRows(after, (_, row) => cellText(current, row)));
    return were.size !== are.size || [...were].some((value) => !are.has(value));
  });
}

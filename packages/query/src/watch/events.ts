import { findName, metresMoved, unionOfNames, type Row } from '#core';
import type { Holder } from './holder.js';
import type { Sighting } from './task.js';

/** What happened to a row of a list. */
export interface WatchedChange {
  /** As the list has it. */
  readonly key: string;
  /** `back` is a row that was not there at the start, and is at the end. */
  readonly kind: 'updated' | 'moved' | 'recoded' | 'gone' | 'back';
  /** The key that it has at the end, if it was recoded or that is not the list's. */
  readonly newKey: string | null;
  /** How far it moved. Null if it has no position at either end. */
  readonly metres: number | null;
  /** As people read it at the end, or as it last was. */
  readonly label: string;
  /** The columns that differ. */
  readonly changed: readonly string[];
  /** Its row at each end. Of a key that repeats, the first. */
  readonly before: Row | null;
  readonly after: Row | null;
}

/** A column that only one end has is null at the other. */
function changedBetween(before: Holder, after: Holder): string[] {
  const valuesOf = ({ rows }: Holder, name: string): string =>
    JSON.stringify(rows.map((row) => row[findName(Object.keys(row), name) ?? name] ?? null));
  const names = unionOfNames(Object.keys(after.rows[0]), Object.keys(before.rows[0]));
  return names.filter((name) => valuesOf(before, name) !== valuesOf(after, name));
}

/** Null if the row ends as it began. */
export function watchedChange(key: string, { before, after }: Sighting): WatchedChange | null {
  const shown = after ?? before;
  if (shown === null) return null;
  const changed = before && after ? changedBetween(before, after) : [];
  const metres = metresMoved(before?.position ?? null, after?.position ?? null);
  const inPlace = (metres ?? 0) > 0 ? 'moved' : 'updated';
  const kind = !after ? 'gone' : !before ? 'back' : before.key === after.key ? inPlace : 'recoded';
  if (kind === 'updated' && changed.length === 0) return null;
  const newKey = after && (after.key !== key || kind === 'recoded') ? after.key : null;
  return {
    key,
    kind,
    newKey,
    metres,
    label: shown.label,
    changed,
    before: before?.rows[0] ?? null,
    after: after?.rows[0] ?? null,
  };
}

import {
  groupAt,
  groupPathOf,
  groupsIn,
  inParallel,
  meaningOf,
  Table,
  type Difference,
  type Group,
  type Key,
  type Shape,
} from '#core';
import { readSegment, type SegmentRef } from '#runtime';
import type { Storage } from '#storage';

/** A key that the dump has no row for, and whose stored rows stay all the same. */
export interface Spared extends Group {
  /** The top-level group that it is carried with. Null if it is kept because its line could not be read. */
  readonly carriedWith: string | null;
}

/** Of the keys that would be deleted, those that are not. Their rows take the table's present columns and rule for repeats. */
export function sparedAmong(
  found: readonly Difference[],
  unread: ReadonlySet<Key>,
  carried: readonly string[],
  { settings, columns }: Shape,
): Spared[] {
  if (unread.size + carried.length === 0) return [];
  const meaning = meaningOf(settings);
  return found
    .filter(({ operation }) => operation === 'DELETE')
    .flatMap((deleted) => {
      const reshaped = Table.concat(columns, [deleted]);
      return groupsIn(deleted, settings.key).flatMap(({ key, table, start, end }) => {
        const path = unread.has(key) ? null : groupPathOf(meaning, table, start);
        const carriedWith = path === null ? null : groupAt(path, 0);
        if (carriedWith === null ? !unread.has(key) : !carried.includes(carriedWith)) return [];
        const rows = {
          start: start - deleted.start,
          end: (settings.duplicates === 'keep' ? end : start + 1) - deleted.start,
        };
        return { ...rows, table: reshaped, key, carriedWith };
      });
    });
}

/** Reads the lists that the keep stage wrote. */
export async function readKeysToKeep(scratch: Storage, segments: readonly SegmentRef[]): Promise<Set<Key>> {
  const lists = await inParallel(
    segments,
    async (segment) => JSON.parse(String(await readSegment(scratch, segment))) as Key[],
  );
  return new Set(lists.flat());
}

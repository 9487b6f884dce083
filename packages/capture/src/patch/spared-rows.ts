import {
  append,
  countGroups,
  differenceOf,
  groupPathOf,
  groupsIn,
  inParallel,
  meaningOf,
  pathsDownTo,
  Table,
  Tally,
  type Difference,
  type Group,
  type GroupPath,
  type Key,
  type Shape,
} from '#core';
import { readSegment, type SegmentRef } from '#runtime';
import type { Storage } from '#storage';
import { encodeChanges, type CarriedKeysFile, type EncodedFile, type Files } from '#store';

/** A key that the dump has no row for, and whose stored rows stay all the same. */
export interface Spared extends Group {
  /** The group that it is carried with. Null if it is kept because its line could not be read. */
  readonly carriedWith: GroupPath | null;
}

/** Of the keys that would be deleted, those that are not. Their rows take the table's present columns and rule for repeats. */
export function sparedAmong(
  found: readonly Difference[],
  unread: ReadonlySet<Key>,
  carried: readonly GroupPath[],
  { settings, columns }: Shape,
): Spared[] {
  if (unread.size + carried.length === 0) return [];
  const [meaning, groups] = [meaningOf(settings), new Set(carried)];
  return found
    .filter(({ operation }) => operation === 'DELETE')
    .flatMap((deleted) => {
      const reshaped = Table.concat(columns, [deleted]);
      return groupsIn(deleted, settings.key).flatMap(({ key, table, start, end }) => {
        const path = unread.has(key) ? null : groupPathOf(meaning, table, start);
        const carriedWith = path === null ? null : (pathsDownTo(path).find((each) => groups.has(each)) ?? null);
        if (carriedWith === null && !unread.has(key)) return [];
        const rows = {
          start: start - deleted.start,
          end: (settings.duplicates === 'keep' ? end : start + 1) - deleted.start,
        };
        return { ...rows, table: reshaped, key, carriedWith };
      });
    });
}

export function groupsDeletedFrom(found: readonly Difference[], { settings }: Shape): GroupPath[] {
  const [groups, deletes] = [new Tally(), found.filter(({ operation }) => operation === 'DELETE')];
  countGroups(meaningOf(settings), groups, deletes, 1);
  return groups.counts().map(([path]) => path);
}

/** Lists some keys as the changes that would delete them. */
export function encodeKeys({ sizes }: Files, spared: readonly Spared[], { settings }: Shape): EncodedFile[] {
  const deletes = spared.map((before) => differenceOf({ operation: 'DELETE', before, after: null }, []));
  return deletes.length === 0 ? [] : encodeChanges({ settings, columns: settings.key }, deletes, sizes.fileRows);
}

/** Lists the keys that are carried, group by group. */
export async function saveCarriedKeys(
  files: Files,
  spared: readonly Spared[],
  shape: Shape,
): Promise<CarriedKeysFile[]> {
  const byGroup = new Map<GroupPath, Spared[]>();
  for (const each of spared) if (each.carriedWith !== null) append(byGroup, each.carriedWith, each);
  const saved = await inParallel([...byGroup], async ([carriedWith, own]) =>
    (await files.saveChanges(encodeKeys(files, own, shape))).map((file) => ({ ...file, carriedWith })),
  );
  return saved.flat();
}

/** Reads the lists that the keep stage wrote. */
export async function readKeysToKeep(scratch: Storage, segments: readonly SegmentRef[]): Promise<Set<Key>> {
  const lists = await inParallel(
    segments,
    async (segment) => JSON.parse(String(await readSegment(scratch, segment))) as Key[],
  );
  return new Set(lists.flat());
}

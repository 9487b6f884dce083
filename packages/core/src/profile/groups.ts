import type { Counts, Tally } from '../counts.js';
import { append } from '../lists.js';
import { joinParts, splitParts } from '../rows/key.js';
import { joinNeighbours, type Slice, type Table } from '../rows/table.js';
import { compareText } from '../text.js';
import { columnOf, endOfValue, sameFields, valueOf } from './field.js';
import { meaningOf, type Meaning, type Preset } from './meaning.js';
import type { Shape } from './settings.js';

/** A row's finest group, as its value at each level from the top, joined as the parts of a key are. */
export type GroupPath = string;

/** A group of the top level. */
export interface TopGroup {
  readonly group: string;
  readonly rows: number;
  /** How many of the finest groups it holds. */
  readonly subgroups: number;
}

/** Null for a row that has no value at any level. */
export function groupPathOf({ groups }: Meaning, table: Table, row: number): GroupPath | null {
  const values = groups.map((field) => valueOf(field, table, row));
  return values.every((value) => value === null) ? null : joinParts(values.map((value) => value ?? ''));
}

/** The value at one level of a path: 0 is the top, and -1 the finest. */
export function groupAt(path: GroupPath, level: number): string {
  return splitParts(path).at(level) ?? '';
}

/** A group's path, after those of the groups above it. */
export function pathsDownTo(path: GroupPath): GroupPath[] {
  const values = splitParts(path);
  return values.map((_, level) => joinParts(values.slice(0, level + 1)));
}

/** Tells whether a group is one of those that someone named, at any level, or lies within one. */
export function groupsNamed({ preset }: Meaning, typed: readonly string[]): (path: GroupPath) => boolean {
  const names = new Set(preset ? typed.map(preset.codeOf) : typed);
  return (path) => names.size > 0 && splitParts(path).some((value) => names.has(value));
}

/** Those of the columns on which a row's group may depend. */
export function groupColumnsOf({ groups }: Meaning, columns: readonly string[]): string[] {
  return columns.filter((name) => groups.some((field) => columnOf(field, [name]) !== undefined));
}

/** Whether counts by group made under one's settings hold under the other's. */
export function sameGroups(a: Pick<Shape, 'settings'>, b: Pick<Shape, 'settings'>): boolean {
  return sameFields(meaningOf(a.settings).groups, meaningOf(b.settings).groups);
}

/** The names of the levels that a table's columns give, from coarse to fine. */
export function levelsOf({ settings, columns }: Shape): string[] {
  return meaningOf(settings)
    .groups.filter((field) => columnOf(field, columns) !== undefined)
    .map(({ name }) => name);
}

/** The preset that a table's groups come from, if its columns give any. */
export function presetOf(shape: Shape): Preset | undefined {
  return levelsOf(shape).length > 0 ? meaningOf(shape.settings).preset : undefined;
}

/** The column in which rows give the name of their finest group, where that group is known by a code. */
export function groupNameColumnOf({ settings, columns }: Shape): string | undefined {
  const title = meaningOf(settings).groups.at(-1)?.title;
  return title && columnOf(title, columns);
}

/** What a row is called. With no profile, the preset's noun applies only to a table that has the preset's groups. */
export function nounOf(shape: Shape): string {
  return shape.settings.profile === undefined && !presetOf(shape) ? 'row' : meaningOf(shape.settings).noun;
}

/** Adds rows to the counts by group path, or with a sign of -1 takes them away. */
export function countGroups(meaning: Meaning, tally: Tally, slices: readonly Slice[], sign: 1 | -1): void {
  for (const slice of joinNeighbours(slices)) {
    for (let row = slice.start, next: number; row < slice.end; row = next) {
      next = meaning.groups.reduceRight((end, field) => endOfValue(field, { ...slice, end }, row), slice.end);
      const path = groupPathOf(meaning, slice.table, row);
      if (path !== null) tally.add(path, sign * (next - row));
    }
  }
}

/** Sorts rows by their group at the top level, as a filter names it. */
export function byTopGroup({ groups }: Meaning, slices: readonly Slice[]): Map<string, Slice[]> {
  const [top, found] = [groups[0], new Map<string, Slice[]>()];
  for (const slice of joinNeighbours(slices)) {
    for (let start = slice.start, end: number; start < slice.end; start = end) {
      end = endOfValue(top, slice, start);
      const value = valueOf(top, slice.table, start) ?? '';
      append(found, top.codeOf ? value.toUpperCase() : value, { table: slice.table, start, end });
    }
  }
  return found;
}

/** Largest first, ties by name. */
export function topGroupsOf(paths: Counts): TopGroup[] {
  const found = new Map<string, { group: string; rows: number; subgroups: number }>();
  let [top, start] = [{ group: '', rows: 0, subgroups: 0 }, ''];
  for (const [path, count] of paths) {
    // Splitting a path is slow, and most are in the same top group as the one before.
    if (start === '' || !path.startsWith(start)) {
      const group = groupAt(path, 0);
      [top, start] = [found.get(group) ?? { group, rows: 0, subgroups: 0 }, joinParts([group, ''])];
      found.set(group, top);
    }
    top.rows += count;
    top.subgroups++;
  }
  return [...found.values()].sort((a, b) => b.rows - a.rows || compareText(a.group, b.group));
}

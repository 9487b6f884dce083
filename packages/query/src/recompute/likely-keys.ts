import {
  groupAt,
  meaningOf,
  sameGroups,
  selectedFields,
  sum,
  type Counts,
  type KeyRange,
  type Meaning,
  type Selection,
} from '#core';
import type { Day, View } from '#store';
import { rangesOfCodes } from '../keys/ranges.js';

// No file says which groups it holds, and a row's group need not follow its key. But keys often start with their group's
// code, and a day knows how many rows each top group has. If those keys have them all, no other file need be read.

export interface LikelyKeys {
  /** In key order, and apart from one another. */
  readonly ranges: readonly KeyRange[];
  /** Whether the rows found in those ranges, counted by group path, include all that the selection may keep. */
  readonly suffice: (found: Counts) => boolean;
}

/** The top groups within which a selection lies. Null if they cannot be told. */
function topGroupsAround(meaning: Meaning, selection: Selection): readonly string[] | null {
  const top = selectedFields(meaning, selection).indexOf(meaning.groups[0]);
  if (top >= 0) return selection[top][1];
  return meaning.preset ? selection[0][1].map(meaning.preset.topOf) : null;
}

/** Null if every file must be read. */
export function likelyKeys(day: Day, view: View, selection: Selection): LikelyKeys | null {
  if (selection.length === 0 || day.groups === undefined || !sameGroups(day, view)) return null;
  const wanted = topGroupsAround(meaningOf(view.settings), selection);
  // Rows with no group are not counted.
  if (wanted === null || wanted.includes('')) return null;
  const expected = sum(day.groups, ({ group, rows }) => (wanted.includes(group) ? rows : 0));
  return {
    ranges: rangesOfCodes(wanted),
    suffice: (found) => sum(found, ([path, rows]) => (wanted.includes(groupAt(path, 0)) ? rows : 0)) === expected,
  };
}

import { findName, lackingNames } from '../columns.js';
import type { Shape } from '../profile/settings.js';
import { renameOf } from '../renames.js';
import { splitParts } from '../rows/key.js';
import type { Effect } from './effect.js';

/** Some values are edited on any day, so a renamed column need only keep this share of them. */
const KEPT_SHARE = 0.75;

/** A column that left, and the one that came with its values. */
export interface RenamedColumn {
  readonly was: string;
  readonly is: string;
}

/** Each column is in one pair at most. Where several have the same values, they are paired in the header's order. */
export function renamedColumns(before: Shape, after: Shape, { signs }: Effect): RenamedColumn[] {
  const [gone, come] = [lackingNames(before.columns, after.columns), lackingNames(after.columns, before.columns)];
  const emptied = new Map(signs.emptied);
  const candidates = signs.passedOn
    .map(([pair, count]) => ({ was: splitParts(pair)[0], is: splitParts(pair)[1], count }))
    .filter(
      ({ was, is, count }) => gone.includes(was) && come.includes(is) && count >= KEPT_SHARE * (emptied.get(was) ?? 0),
    )
    .sort(
      (a, b) =>
        b.count - a.count || gone.indexOf(a.was) - gone.indexOf(b.was) || come.indexOf(a.is) - come.indexOf(b.is),
    );
  const found: RenamedColumn[] = [];
  for (const { was, is } of candidates)
    if (findName(after.settings.ignore, was) === undefined && found.every((each) => each.was !== was && each.is !== is))
      found.push({ was, is });
  return found;
}

/** The values of `--rename` that undo them. A new name that a rename gave is traced back to the dump's own. */
export function renamesFor(columns: readonly RenamedColumn[], dumpNameOf: (column: string) => string): string[] {
  return columns.map(({ was, is }) => renameOf(dumpNameOf(is), was));
}

import {
  addDigests,
  BaliseError,
  checkSelection,
  columnOf,
  EMPTY_DIGEST,
  foldName,
  formatList,
  levelsOf,
  meaningOf,
  sameFields,
  selectedFields,
  type Selection,
  type Shape,
} from '#core';
import type { Carried, DataFile, GroupChoice } from '#store';
import type { OriginDay } from './origin-schemas.js';

// Which groups a copy takes, and what that leaves of a day.

export function shapeOf({ settings, columns }: OriginDay): Shape {
  return { settings: { ...settings, ignore: [] }, columns };
}

export function describeSelection(selection: Selection): string {
  return selection.map(([level, values]) => `${level} ${formatList(values)}`).join(' and ') || 'every row';
}

/** The choice of a new copy. `within` is what its origin holds. */
export function firstChoice(asked: Selection, shape: Shape, within: Selection, takesAnyLevel: boolean): GroupChoice {
  const selection = checkSelection(shape, asked);
  const top = levelsOf(shape).at(0) ?? '';
  const lower = selection.find(([level]) => level !== foldName(top));
  if (lower && !takesAnyLevel)
    throw new BaliseError(
      'USAGE',
      `A follower can choose by ${top}, but not by ${lower[0]}.`,
      `Follow the whole ${top}, and give that filter to the commands that read it.`,
    );
  for (const [level, values] of selection) {
    const lacking = values.filter((value) => within.some(([other, held]) => other === level && !held.includes(value)));
    if (lacking.length > 0)
      throw new BaliseError(
        'USAGE',
        `That store holds only ${describeSelection(within)}, and so nothing of ${describeSelection([[level, lacking]])}.`,
        'Choose among those, or follow a store that has more.',
      );
  }
  return { selection, profile: selection.length > 0 ? shape.settings.profile : undefined };
}

/** Without the column that tells the groups, every row would seem to have left them. */
export function refuseLostGroups(choice: GroupChoice, before: Shape, day: OriginDay): void {
  const lost = selectedFields(meaningOf(choice), choice.selection).find(
    (field) => columnOf(field, before.columns) !== undefined && columnOf(field, day.columns) === undefined,
  );
  if (lost === undefined) return;
  throw new BaliseError(
    'BAD_HEADER',
    `From ${day.date}, no column gives the ${lost.name}, by which this copy chooses its rows.`,
    'If it was renamed, that day can be corrected with --rename where it is integrated. Otherwise start a new copy, with another filter.',
  );
}

/** The chosen groups, if they are just some of a day's top-level ones. */
function topGroupsChosen(choice: GroupChoice, day: OriginDay): readonly string[] | null {
  const top = meaningOf(day.settings).groups.slice(0, 1);
  const isTop = top.length > 0 && sameFields(selectedFields(meaningOf(choice), choice.selection), top);
  return isTop ? choice.selection[0][1] : null;
}

export interface Share {
  readonly changes: readonly DataFile[];
  readonly further: readonly DataFile[];
  readonly digests: readonly string[] | null;
  readonly carried?: readonly Carried[];
}

/** The files that may hold a day's changes in the chosen groups, and what the day says of those groups. */
export function shareOf(day: OriginDay, choice: GroupChoice): Share {
  const { changes, further = { changes: [], digest: EMPTY_DIGEST }, groupDigests } = day;
  if (choice.selection.length === 0)
    return { changes, further: further.changes, digests: [day.digest, further.digest], carried: day.carried };
  const chosen = topGroupsChosen(choice, day);
  const carried = day.carried?.filter(({ group, within }) => chosen?.includes(within?.at(0) ?? group) === true) ?? [];
  const common = { carried: carried.length > 0 ? carried : undefined };
  if (chosen === null || groupDigests === undefined)
    return { changes, further: further.changes, digests: null, ...common };
  const mayHold = ({ groups }: DataFile): boolean => groups?.some((group) => chosen.includes(group)) ?? true;
  const own = groupDigests.filter(([group]) => chosen.includes(group));
  return {
    changes: changes.filter(mayHold),
    further: further.changes.filter(mayHold),
    digests: [addDigests(own.map(([, table]) => table)), addDigests(own.map(([, , others]) => others))],
    ...common,
  };
}

import { Tally, type Counts } from '../counts.js';
import { BaliseError } from '../errors.js';
import { sum } from '../lists.js';
import { groupAt, topGroupsOf, type GroupPath } from '../profile/groups.js';
import type { Meaning } from '../profile/meaning.js';
import type { TableSummary } from '../profile/settings.js';
import { joinParts, splitParts } from '../rows/key.js';
import { plural } from '../text.js';

/** A smaller loss is never suspect, whatever its share. */
const SUSPECT_ROWS = 100;
const TABLE_SHARE = 0.05;
const TOP_GROUP_SHARE = 0.25;
const LOWER_GROUP_SHARE = 0.5;
const PLACES_NAMED = 10;

export type Census = Pick<TableSummary, 'rows' | 'groups'>;

interface Loss {
  readonly path: GroupPath;
  readonly place: string;
  readonly had: number;
  readonly lost: number;
}

function losses(level: string, before: Counts, after: Counts): Loss[] {
  const now = new Map(after);
  return before
    .map(([path, had]) => ({ path, had, lost: had - (now.get(path) ?? 0) }))
    .filter(({ lost }) => lost >= SUSPECT_ROWS)
    .sort((a, b) => b.lost - a.lost)
    .map(({ path, had, lost }) => ({ path, place: `${level} ${groupAt(path, -1)}`.trim(), had, lost }));
}

function describe(found: readonly Loss[]): string {
  const named = found.slice(0, PLACES_NAMED).map(({ place, had, lost }) => {
    return `${place} loses ${plural(lost, 'row')} (${Math.round((100 * lost) / had)}%)`;
  });
  if (found.length > PLACES_NAMED) named.push(`and so do ${plural(found.length - PLACES_NAMED, 'more place')}`);
  return named.join(', ');
}

function byTopGroup({ groups }: Census): Counts {
  return topGroupsOf(groups).map(({ group, rows }) => [joinParts([group]), rows]);
}

/** Why a dump looks cut short, as a whole or in a top-level group other than those that may shrink; null if it does not. */
export function objectToShrink(
  source: string,
  before: Census,
  after: Census,
  meaning: Meaning,
  mayShrink: readonly string[] = [],
): BaliseError | null {
  const hint = 'Fetch the file again. If it is right as it is, pass --allow-shrink.';
  if (after.rows === 0) return new BaliseError('NO_ROWS', `${source} has no rows.`, hint);
  const isJudged = (path: GroupPath): boolean => !mayShrink.includes(groupAt(path, 0));
  const judgedRows = ({ rows, groups }: Census): Counts => [
    ['', rows - sum(groups, ([path, count]) => (isJudged(path) ? 0 : count))],
  ];
  const whole = losses('the table', judgedRows(before), judgedRows(after)).filter(
    ({ had, lost }) => lost > had * TABLE_SHARE,
  );
  const groups = losses(meaning.groups.at(0)?.name ?? '', byTopGroup(before), byTopGroup(after)).filter(
    ({ path, had, lost }) => isJudged(path) && lost > had * TOP_GROUP_SHARE,
  );
  if (whole.length + groups.length === 0) return null;
  const codes = groups.map(({ path }) => groupAt(path, 0));
  const forGroups =
    codes.length === 0
      ? ''
      : ' --allow-shrink-in CODES lets just some groups shrink, and --carry-missing keeps their rows of the day before.';
  return new BaliseError(
    'SHRINK',
    `${source} looks incomplete: ${describe([...whole, ...groups])}.`,
    hint + forGroups,
    { groups: codes },
  );
}

/** Groups below the top, such as communes, merge and split for good reasons, so their losses are only worth a warning. */
export function localLossWarnings(before: Census, after: Census, { groups: levels }: Meaning): string[] {
  const downTo = (depth: number, { groups }: Census): Counts =>
    depth === levels.length
      ? groups
      : Tally.sum([groups.map(([path, rows]) => [joinParts(splitParts(path).slice(0, depth)), rows])]);
  const halved = levels
    .slice(1)
    .flatMap(({ name }, i) => losses(name, downTo(i + 2, before), downTo(i + 2, after)))
    .filter(({ had, lost }) => lost >= had * LOWER_GROUP_SHARE);
  return halved.length === 0 ? [] : [`Large local loss: ${describe(halved)}.`];
}

import { Tally, type Counts } from '../counts.js';
import type { BaliseError } from '../errors.js';
import type { Finding } from '../findings/finding.js';
import type { Losses, LossFacts } from '../findings/guard.js';
import { sum } from '../lists.js';
import { groupAt, groupsNamed, pathsDownTo, topGroupsOf, type GroupPath } from '../profile/groups.js';
import type { Meaning } from '../profile/meaning.js';
import type { TableSummary } from '../profile/settings.js';
import { refusalFor } from '../refusal.js';
import { joinParts, splitParts } from '../rows/key.js';

/** A smaller loss is only suspect if it is over half of a table, which must have had `SMALLEST_TABLE` rows. */
const SUSPECT_ROWS = 100;
const SMALLEST_TABLE = 10;
const TABLE_SHARE = 0.05;
const TOP_GROUP_SHARE = 0.25;
const LOWER_GROUP_SHARE = 0.5;
const PLACES_NAMED = 10;

export type Census = Pick<TableSummary, 'rows' | 'groups'>;

export interface Loss extends LossFacts {
  readonly path: GroupPath;
}

/** With no level, the counts are those of the whole table. */
function losses(level: string | null, before: Counts, after: Counts, least = SUSPECT_ROWS): Loss[] {
  const now = new Map(after);
  return before
    .map(([path, had]) => ({ path, had, lost: had - (now.get(path) ?? 0) }))
    .filter(({ lost }) => lost >= least)
    .sort((a, b) => b.lost - a.lost)
    .map((loss) => (level === null ? loss : { ...loss, place: { level, value: groupAt(loss.path, -1) } }));
}

function factsOf(found: readonly Loss[]): Losses & Pick<Finding, 'places'> {
  const named = found.slice(0, PLACES_NAMED).map(({ place, had, lost }) => ({ place, had, lost }));
  return { losses: named, more: found.length - named.length, places: named.flatMap(({ place }) => place ?? []) };
}

function byTopGroup({ groups }: Census): Counts {
  return topGroupsOf(groups).map(({ group, rows }) => [joinParts([group]), rows]);
}

function without(isLeftOut: (path: GroupPath) => boolean, { rows, groups }: Census): Census {
  return {
    rows: rows - sum(groups, ([path, count]) => (isLeftOut(path) ? count : 0)),
    groups: groups.filter(([path]) => !isLeftOut(path)),
  };
}

/** Why a dump looks cut short, as a whole or in a top-level group, leaving aside the groups that may shrink; null if it does not. */
export function objectToShrink(
  source: string,
  before: Census,
  after: Census,
  meaning: Meaning,
  mayShrink: readonly string[] = [],
): BaliseError | null {
  const hint = 'Fetch the file again. If it is right as it is, pass --allow-shrink.';
  if (after.rows === 0) return refusalFor('NO_ROWS', { code: 'no-rows', source }, hint);
  const [was, is] = [before, after].map((census) => without(groupsNamed(meaning, mayShrink), census));
  const whole = losses(null, [['', was.rows]], [['', is.rows]], 1).filter(({ had, lost }) =>
    lost >= SUSPECT_ROWS ? lost > had * TABLE_SHARE : had >= SMALLEST_TABLE && 2 * lost > had,
  );
  const groups = losses(meaning.groups.at(0)?.name ?? '', byTopGroup(was), byTopGroup(is)).filter(
    ({ had, lost }) => lost > had * TOP_GROUP_SHARE,
  );
  if (whole.length + groups.length === 0) return null;
  const codes = groups.map(({ path }) => groupAt(path, 0));
  const forGroups =
    codes.length === 0
      ? ''
      : ' --allow-shrink-in CODES lets just some groups shrink, and --carry-missing keeps their rows of the day before.';
  return refusalFor('SHRINK', { code: 'shrink', source, ...factsOf([...whole, ...groups]) }, hint + forGroups, codes);
}

/** The losses of the groups below the top, from the coarsest level to the finest. */
function lowerLosses(before: Census, after: Census, { groups: levels }: Meaning): Loss[] {
  const downTo = (depth: number, { groups }: Census): Counts =>
    depth === levels.length
      ? groups
      : Tally.sum([groups.map(([path, rows]) => [joinParts(splitParts(path).slice(0, depth)), rows])]);
  return levels.slice(1).flatMap(({ name }, i) => losses(name, downTo(i + 2, before), downTo(i + 2, after)));
}

/** Groups below the top merge and split for good reasons, so their losses never refuse a day. */
export function localLosses(before: Census, after: Census, meaning: Meaning): Finding[] {
  const halved = lowerLosses(before, after, meaning).filter(({ had, lost }) => lost >= had * LOWER_GROUP_SHARE);
  return halved.length === 0 ? [] : [{ code: 'local-loss', ...factsOf(halved) }];
}

/** The groups below the top that had many rows and have none left, less those within another that has vanished. */
export function vanishedGroups(before: Census, after: Census, meaning: Meaning): Loss[] {
  const vanished = lowerLosses(before, after, meaning).filter(({ had, lost }) => lost === had);
  const paths = new Set(vanished.map(({ path }) => path));
  return vanished.filter(({ path }) => pathsDownTo(path).find((each) => paths.has(each)) === path);
}

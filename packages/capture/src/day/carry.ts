import {
  compareText,
  groupsNamed,
  joinParts,
  meaningOf,
  objectToDay,
  pathsDownTo,
  splitParts,
  sum,
  Tally,
  vanishedGroups,
  type Finding,
  type GroupPath,
  type Settings,
} from '#core';
import type { Job } from '#runtime';
import type { Carried, State } from '#store';
import type { DayOptions } from '../jobs.js';
import { findOutages, type Outage } from '../outages/plan.js';
import { patchRanges, type PatchedRanges } from '../patch/plan.js';
import { finishDump, rangesOfDump, type AppliedDump } from './apply-dump.js';
import type { DayContext } from './dump-kind.js';
import type { FoundEdits } from './find-edits.js';

export function pathOfCarried({ within = [], group }: Pick<Carried, 'within' | 'group'>): GroupPath {
  return joinParts([...within, group]);
}

function carriedFinding({ group, rows, since, name, within = [] }: Carried, settings: Settings): Finding {
  const level = meaningOf(settings).groups.at(within.length)?.name ?? 'group';
  return { code: 'group-carried', level, group, name, rows, since, places: [{ level, value: group }] };
}

/** The top-level groups that the guard would refuse, then the lower groups elsewhere that are missing by mistake. */
async function missingGroups(
  job: Job,
  base: State,
  asDumped: PatchedRanges,
  { allowShrinkIn = [] }: DayOptions,
): Promise<Outage[]> {
  const objection = objectToDay({ source: '', before: base, after: asDumped.state }, allowShrinkIn);
  const top = (objection?.groups ?? []).map((group) => pathOfCarried({ group }));
  const meaning = meaningOf(base.settings);
  const mayShrink = groupsNamed(meaning, allowShrinkIn);
  const vanished = vanishedGroups(base, asDumped.state, meaning).filter(
    ({ path }) => !mayShrink(path) && !top.includes(pathsDownTo(path)[0]),
  );
  const changes = [...asDumped.results.values()].flatMap((each) => each.changes);
  const lower = await findOutages(job, vanished, { state: asDumped.state, changes });
  return [...top.map((group) => ({ group, name: null })), ...lower];
}

function describeCarried(
  { carriedKeys, state }: AppliedDump,
  missing: readonly Outage[],
  { date, previous }: DayContext,
): Carried[] {
  const rowsByGroup = new Map(Tally.sum([carriedKeys.map(({ carriedWith, rows }) => [carriedWith, rows])]));
  const sinceByGroup = new Map(previous?.carried?.map((each) => [pathOfCarried(each), each.since]));
  return missing
    .toSorted((a, b) => compareText(a.group, b.group))
    .flatMap(({ group: path, name }) => {
      const values = splitParts(path);
      const [within, group, rows] = [values.slice(0, -1), values[values.length - 1], rowsByGroup.get(path)];
      if (rows === undefined) return [];
      const lower = within.length > 0 && { level: meaningOf(state.settings).groups.at(within.length)?.name, within };
      return { group, rows, since: sinceByGroup.get(path) ?? date, ...lower, ...(name !== null && { name }) };
    });
}

/** The results that deleted no row of these groups. */
function resultsOutside(groups: ReadonlySet<GroupPath>, { results }: PatchedRanges): PatchedRanges['results'] {
  const isWithin = (path: GroupPath): boolean => pathsDownTo(path).some((each) => groups.has(each));
  return new Map([...results].filter(([, { deletedFrom }]) => !deletedFrom.some(isWithin)));
}

/**
 * Applies a whole dump. If groups are then missing and may be carried, the ranges that deleted their rows are patched
 * once more, and those rows stay. The edits lie in the scratch space, so the dump is not read again.
 */
export async function applyAndCarry(context: DayContext, base: State, found: FoundEdits): Promise<AppliedDump> {
  const { job, options, stored } = context;
  const ranges = await rangesOfDump(job, base, found);
  const asDumped = await patchRanges(job, base, found.dump, ranges);
  const mayCarry = options.carryMissing === true && options.allowShrink !== true;
  // A day that is run again, rather than corrected, carries what it did.
  const rerun = options.replace === true ? undefined : stored;
  const missing = rerun
    ? (rerun.carried ?? []).map((each) => ({ group: pathOfCarried(each), name: each.name ?? null }))
    : mayCarry
      ? await missingGroups(job, base, asDumped, options)
      : [];
  if (missing.length === 0) return finishDump(job, base, found, asDumped);

  const carried = missing.map(({ group }) => group);
  const withCarried = await patchRanges(
    job,
    base,
    found.dump,
    ranges.map(({ range, edits }) => ({ range, edits: { ...edits, carried } })),
    resultsOutside(new Set(carried), asDumped),
  );
  const carriedKeys = [...withCarried.results.values()].flatMap((each) => each.carriedKeys);
  // The guard then refuses the dump as it is.
  if (2 * sum(carriedKeys, ({ rows }) => rows) > withCarried.state.rows) return finishDump(job, base, found, asDumped);

  const applied = await finishDump(job, base, found, withCarried);
  const carriedGroups = describeCarried(applied, missing, context);
  const findings = carriedGroups.map((each) => carriedFinding(each, base.settings));
  const intake = carriedGroups.length > 0 ? { carried: carriedGroups, carriedKeys: applied.carriedKeys } : undefined;
  return { ...applied, intake, findings: [...applied.findings, ...findings] };
}

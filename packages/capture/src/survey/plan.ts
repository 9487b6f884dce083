import { addDigests, append, batchesOf, compareText, EMPTY_DIGEST, inParallel, levelsOf, type Settings } from '#core';
import type { Job } from '#runtime';
import {
  furtherOfDay,
  furtherOfState,
  furtherShape,
  type DataFile,
  type Day,
  type GroupChoice,
  type GroupDigests,
  type State,
} from '#store';
import { inspect, survey, type Surveyed, type SurveyTask } from './task.js';

// A copy says which top-level groups each file of changes holds, and gives each group's digest. So whoever follows only some
// groups can fetch just their files, and still prove its rows.

const FILES_A_TASK = 16;
/** A longer list would save a follower little, and lengthen every descriptor. */
const MOST_GROUPS_LISTED = 32;

async function surveyFiles(job: Job, files: readonly DataFile[], how: Omit<SurveyTask, 'files'>): Promise<Surveyed[]> {
  const tasks = batchesOf(files, FILES_A_TASK).map((batch) => ({ ...how, files: batch }));
  return (await job.map(survey, tasks)).flat();
}

/** The same day, whose files of changes list their groups. Also gives what was found in the table's files, and in the further rows'. */
async function surveyDay(job: Job, day: Day, isHashed: boolean): Promise<{ day: Day; found: Surveyed[][] }> {
  const parts = [day.changes, furtherOfDay(day).changes];
  const found = await inParallel(
    parts,
    (files) => surveyFiles(job, files, { settings: day.settings, kind: 'changes', isHashed }),
    1,
  );
  const [changes, further] = parts.map((files, part) =>
    files.map((file, i) => {
      const groups = found[part][i].map(([group]) => group);
      return groups.length <= MOST_GROUPS_LISTED ? { ...file, groups } : file;
    }),
  );
  return { day: { ...day, changes, further: day.further && { ...day.further, changes: further } }, found };
}

/** For a day of a copy whose changes have been measured again. */
export async function withGroupsListed(job: Job, day: Day): Promise<Day> {
  return day.groupDigests ? (await surveyDay(job, day, false)).day : day;
}

function addUp(before: readonly GroupDigests[], found: readonly (readonly Surveyed[])[]): GroupDigests[] {
  const [table, further] = found.map((files, part) => {
    const digests = new Map(before.map(([group, ...own]) => [group, [own[part]]]));
    for (const [group, digest] of files.flat()) append(digests, group, digest);
    return digests;
  });
  return [...new Set([...table.keys(), ...further.keys()])]
    .sort(compareText)
    .map((group): GroupDigests => [group, addDigests(table.get(group) ?? []), addDigests(further.get(group) ?? [])])
    .filter(([, ...digests]) => digests.some((digest) => digest !== EMPTY_DIGEST));
}

/** The same day, with its groups' digests. Its changes move those of `before`. With none to move, its whole table is read. */
export async function withGroupDigests(
  job: Job,
  day: Day,
  state: State,
  before: readonly GroupDigests[] | undefined,
): Promise<Day> {
  if (day.groups === undefined || levelsOf(day).length === 0) return day;
  const surveyed = await surveyDay(job, day, before !== undefined);
  const ofRows = (): Promise<Surveyed[][]> =>
    inParallel(
      [state, furtherOfState(state)],
      ({ files }) => surveyFiles(job, files, { settings: day.settings, kind: 'rows', isHashed: true }),
      1,
    );
  return { ...surveyed.day, groupDigests: addUp(before ?? [], before ? surveyed.found : await ofRows()) };
}

/** Checks another store's changes to a table and to its further rows. With a `choice`, gives what they add to those groups' two digests. */
export function inspectChanges(
  job: Job,
  parts: readonly [changes: readonly DataFile[], further: readonly DataFile[]],
  settings: Settings,
  choice: GroupChoice | null,
): Promise<string[]> {
  const rules = [settings, furtherShape({ settings, columns: [] }).settings];
  return inParallel(
    [0, 1],
    async (part) => {
      const tasks = batchesOf(parts[part], FILES_A_TASK).map((files) => ({ files, settings: rules[part], choice }));
      return addDigests(await job.map(inspect, tasks));
    },
    1,
  );
}

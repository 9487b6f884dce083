import { statfsSync } from 'node:fs';
import { basename } from 'node:path';
import { copyDay, redraft, stateOf, type WholeDay } from '#capture';
import { BaliseError, compareText, inParallel, sameKey, sameNames, sum, uniqueName } from '#core';
import type { Job } from '#runtime';
import {
  sameRows,
  viewsOfDay,
  viewsOfState,
  type CommitKind,
  type DataFile,
  type Day,
  type Draft,
  type GroupChoice,
  type Store,
} from '#store';
import { refuseLostGroups, shapeOf, shareOf } from './choice.js';
import { newsOf } from './news.js';
import type { OriginDay, OriginEntry } from './origin-schemas.js';
import type { OriginStore, Version } from './origin-store.js';
import type { Step } from './steps.js';

/** A day's files are fetched, then written again as changes and as rows. */
const ROOM_FACTOR = 4;

/** Where a copy's days come from. */
export interface Supply {
  readonly origin: OriginStore;
  readonly head: OriginEntry;
  readonly choice: GroupChoice;
  /** If not, tasks read its files where they lie. A publication's scratch space may be served, and so must not hold other groups. */
  readonly isFetched: boolean;
}

function checkRoom(job: Job, { origin }: Supply, date: string, files: readonly DataFile[]): void {
  const { bavail, bsize } = statfsSync(job.localDir);
  const needed = ROOM_FACTOR * sum(files, ({ bytes }) => bytes);
  if (needed <= bavail * bsize) return;
  throw new BaliseError(
    'DISK',
    `${date} of ${origin.location} needs ${Math.ceil(needed / 1e6)} MB, and the disk has ${Math.floor((bavail * bsize) / 1e6)} MB free.`,
    'Make room, or follow fewer groups. Nothing of that day was fetched.',
  );
}

/** The same files, where tasks can read them. */
async function inReach(job: Job, supply: Supply, date: string, files: readonly DataFile[]): Promise<DataFile[]> {
  const { origin, isFetched } = supply;
  if (!isFetched) {
    origin.bytes += sum(files, ({ bytes }) => bytes);
    return files.map((file) => ({ ...file, at: origin.location }));
  }
  checkRoom(job, supply, date, files);
  const [{ scratch }, total] = [job.files, sum(files, ({ bytes }) => bytes)];
  let done = 0;
  return inParallel(files, async (file) => {
    job.stopIfCancelled();
    const path = `${uniqueName()}-${basename(file.path)}`;
    await scratch.put(path, await origin.file(file));
    job.report({ stage: 'download', done: (done += file.bytes), total, unit: 'bytes' });
    return { ...file, path, at: scratch.location };
  });
}

async function copyVersion(
  job: Job,
  supply: Supply,
  before: WholeDay | null,
  version: Version,
  day: OriginDay,
): Promise<WholeDay> {
  const { origin, choice, isFetched } = supply;
  const { date, startsEra, allRows, digest } = day;
  if (before) refuseLostGroups(choice, before.state, day);
  const share = shareOf(day, choice);
  const files = await inReach(job, supply, date, [...share.changes, ...share.further]);
  const copied = await copyDay(job, before, {
    ...{ ...shapeOf(day), ...share, date, startsEra, allRows, choice, from: origin.location },
    changes: files.slice(0, share.changes.length),
    further: files.slice(share.changes.length),
    // A dump's name is the publisher's own business, and its size would tell of the other groups.
    source: { name: '', ...(choice.selection.length === 0 ? day.source : { bytes: 0, textBytes: 0 }) },
    origin: { commit: version.commit, digest },
  });
  if (isFetched) await job.files.scratch.delete(files.map(({ path }) => path));
  return copied;
}

/** The origin's table on the day before a date, for a copy that has pruned it. Its era is replayed, and none of that is kept. */
async function eveFromOrigin(job: Job, supply: Supply, date: string): Promise<WholeDay> {
  const { origin, head } = supply;
  const earlier = [...(await newsOf(origin, head)).fates.values()]
    .flatMap((fate) => (fate.kind === 'written' && fate.version.date < date ? fate.version : []))
    .sort((a, b) => compareText(a.date, b.date));
  let eve: WholeDay | null = null;
  for (const version of earlier.slice(earlier.findLastIndex(({ startsEra }) => startsEra)))
    eve = await copyVersion(job, supply, eve, version, await origin.day(version));
  if (eve) return eve;
  throw new BaliseError(
    'SOURCE_UNREADABLE',
    `${date} of ${origin.location} has changes, and no day before it.`,
    'Tell the publisher.',
  );
}

/** The stored day after a step, measured again, unless it still follows the same table. */
async function nextMeasured(job: Job, copy: Store, lastDate: string, reached: WholeDay | null): Promise<Day[]> {
  const { after: next } = copy.around(lastDate);
  if (next === undefined) return [];
  const { before } = copy.around(next.date);
  const was = before && (await copy.listed(before));
  const is = reached?.state;
  if (was && is && sameRows(was, is) && sameKey(was, is) && sameNames(was.columns, is.columns)) return [];
  return [await redraft(job, await copy.day(next), is ? viewsOfState(is) : null, await viewsOfDay(copy, next))];
}

function kindOf(copy: Store, { dates, versions }: Step): CommitKind {
  const { on, after } = copy.around(dates[0]);
  if (on === undefined) return after ? 'insert' : 'integrate';
  return versions.length === 0 && copy.around(dates[dates.length - 1]).after === undefined ? 'undo' : 'replace';
}

export async function draftStep(job: Job, copy: Store, supply: Supply, step: Step): Promise<Draft> {
  const { dates, versions } = step;
  const { before } = copy.around(dates[0]);
  let reached: WholeDay | null = before
    ? { day: await copy.day(before), state: await stateOf(job, copy, before) }
    : null;
  const days: Day[] = [];
  for (const version of versions) {
    const given = await supply.origin.day(version);
    const eve = reached ?? (given.startsEra ? null : await eveFromOrigin(job, supply, version.date));
    const { day, state } = await copyVersion(job, supply, eve, version, given);
    reached = { state, day: eve === reached ? day : await redraft(job, day, null, viewsOfState(state)) };
    days.push(reached.day);
  }
  const lastDate = dates[dates.length - 1];
  return {
    kind: kindOf(copy, step),
    days: [...days, ...(await nextMeasured(job, copy, lastDate, reached))],
    removed: dates.filter((date) => versions.every((version) => version.date !== date)),
    state: copy.around(lastDate).after ? copy.state : (reached?.state ?? null),
    droppedCheckpoints: dates,
  };
}

import { inParallel, unlessDamaged } from '#core';
import type { Job } from '#runtime';
import {
  allChangeFilesOf,
  commitOf,
  isIn,
  rowFilesOf,
  viewOfState,
  viewsOfDay,
  type CalendarDay,
  type DataFile,
  type Day,
  type Draft,
  type State,
  type Store,
} from '#store';
import { summaryOf } from '../rebuild/plan.js';
import { redraft } from '../rebuild/redraft.js';
import { describeLastDayAgain } from './last-descriptor.js';
import { byAnyRoute, dayWithStandIns, stateWithStandIns } from './stand-ins.js';

/** A store as it is once all that can be derived has been. */
export interface Mended {
  /** For a reader: the same commit, with the stand-ins. */
  readonly store: Store;
  /** For a writer: the commit that keeps them. */
  readonly draft: Draft;
  /** The paths of the damaged files that they replace. */
  readonly replaced: readonly string[];
}

/** The days that have a file of changes known to be damaged. */
export async function daysWithDamage(store: Store): Promise<CalendarDay[]> {
  const { damage, calendar } = store;
  // A day names only files of its own commit, or of earlier ones.
  const earliest = damage.paths.reduce(
    (least, path) => (isIn('changes', path) ? Math.min(least, commitOf(path)) : least),
    Infinity,
  );
  const suspects = calendar.filter(({ commit }) => commit >= earliest);
  const listed = await inParallel(suspects, (day) => damage.unlessDamaged(store.listed(day)));
  return suspects.filter((_, i) => listed[i] && allChangeFilesOf(listed[i]).some(damage.has));
}

/** A stored day, with its changes measured again from the day before it. Null if either is lost. */
function measuredAgain(job: Job, store: Store, ref: CalendarDay): Promise<Day | null> {
  const { before } = store.around(ref.date);
  return byAnyRoute(store, async () =>
    redraft(job, await store.day(ref), before ? await viewsOfDay(store, before) : null, await viewsOfDay(store, ref)),
  );
}

/** A table that is to be committed is first read back against its day's digest, unless some of it is still damaged. */
async function isFit(job: Job, store: Store, state: State): Promise<boolean> {
  if (job.run.prefix === null || state.files.some(store.damage.has)) return true;
  const { digest } = (await unlessDamaged(store.listed(store.dayAt()))) ?? state;
  return (await summaryOf(job, viewOfState(state))).digest === digest;
}

/** A live table or a descriptor with stand-ins, and the paths of the files that it no longer has. */
interface Replacement<T> {
  readonly mended: T;
  readonly gone: readonly string[];
}

function pathsGone(before: readonly DataFile[], after: readonly DataFile[]): string[] {
  const kept = new Set(after.map(({ path }) => path));
  return before.map(({ path }) => path).filter((path) => !kept.has(path));
}

/** Null if no file of the live table could be replaced. */
async function mendState(job: Job, store: Store): Promise<Replacement<State> | null> {
  const mended = store.state && (await stateWithStandIns(job, store, store.state));
  const gone = pathsGone(rowFilesOf(store.state), rowFilesOf(mended));
  return mended && gone.length > 0 && (await isFit(job, store, mended)) ? { mended, gone } : null;
}

/** The days in which some file of changes could be replaced. One that followed a lost day is measured anew, if that is back. */
async function mendChanges(job: Job, store: Store): Promise<Replacement<Day>[]> {
  const damaged = new Set(await daysWithDamage(store));
  const days: Replacement<Day>[] = [];
  for (const ref of store.calendar.filter((day) => day.followsLoss === true || damaged.has(day))) {
    const old = await store.damage.unlessDamaged(store.day(ref));
    if (old === null) continue;
    const measured = ref.followsLoss === true ? await measuredAgain(job, store, ref) : null;
    const mended = measured ?? (await dayWithStandIns(job, store, ref));
    const gone = pathsGone(allChangeFilesOf(old), allChangeFilesOf(mended));
    if (gone.length > 0) days.push({ mended, gone });
  }
  return days;
}

/** The last day, if its descriptor is lost and can be written again. */
async function mendLastDescriptor(job: Job, store: Store): Promise<Replacement<Day>[]> {
  const [{ state, damage }, last] = [store, store.calendar.at(-1)];
  if (state === null || last === undefined || (await unlessDamaged(store.day(last))) !== null) return [];
  const mended = await describeLastDayAgain(job, store, state);
  return mended
    ? [{ mended, gone: damage.paths.filter((path) => isIn('days', path) && commitOf(path) === last.commit) }]
    : [];
}

/** One pass over what is damaged. Null if it mends nothing. What it derives may open routes for the next. */
async function mendOnce(job: Job, given: Store): Promise<Mended | null> {
  const table = await mendState(job, given);
  const store = table ? given.with({ state: table.mended }) : given;
  const ofDays = [...(await mendChanges(job, store)), ...(await mendLastDescriptor(job, store))];
  if (table === null && ofDays.length === 0) return null;
  const days = ofDays.map(({ mended }) => mended);
  return {
    store: store.withStandIns(days),
    draft: { kind: 'repair', days, state: store.state, index: given.manifest.index },
    replaced: [...(table?.gone ?? []), ...ofDays.flatMap(({ gone }) => gone)].filter((path) =>
      store.damage.has({ path }),
    ),
  };
}

/** Derives again what it can of the live table and of the days' changes, given the damage known. Null if that is nothing. */
export async function mend(job: Job, store: Store): Promise<Mended | null> {
  const first = await mendOnce(job, store);
  const rest = first && (await mend(job, first.store));
  if (first === null || rest === null) return first;
  const days = new Map([...first.draft.days, ...rest.draft.days].map((day) => [day.date, day]));
  return {
    ...rest,
    draft: { ...rest.draft, days: [...days.values()] },
    replaced: [...first.replaced, ...rest.replaced],
  };
}

import { inParallel, settleReading, unlessDamaged } from '#core';
import type { Job } from '#runtime';
import {
  allChangeFilesOf,
  commitOf,
  groupCountsOf,
  isIn,
  rowFilesOf,
  viewOfState,
  viewsOfDay,
  viewsOfState,
  type CalendarDay,
  type DataFile,
  type Day,
  type Draft,
  type State,
  type Store,
} from '#store';
import { summaryOf } from '../rebuild/plan.js';
import { redraft } from '../rebuild/redraft.js';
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

/** The live table says all that the last day's descriptor said of its rows. What it said of the dump is lost. */
async function describedAgain(job: Job, store: Store, last: CalendarDay, state: State): Promise<Day | null> {
  const { columns, rows, keys, digest, further } = state;
  const allRows = (store.head?.body.format ?? 0) > 2;
  const reading = allRows ? state.settings.reading : settleReading({ valueRules: 1 }, state.settings.reading);
  const day: Day = {
    ...{ date: last.date, settings: { ...state.settings, reading }, columns, rows, keys, digest, allRows },
    ...groupCountsOf(state),
    further: further && { rows: further.rows, digest: further.digest, closing: [], changes: [] },
    ...{ inserts: 0, updates: 0, deletes: 0, changedColumns: [], startsEra: true, closing: [], changes: [] },
    source: { name: '', bytes: 0, textBytes: last.sourceBytes },
    ...{ duplicates: further?.rows ?? 0, rejected: 0, multiline: 0, rejects: [], allowShrink: false },
    findings: [{ code: 'descriptor-lost', date: last.date }],
  };
  const { before } = store.around(last.date);
  return byAnyRoute(store, async () =>
    redraft(job, day, before ? await viewsOfDay(store, before) : null, viewsOfState(state)),
  );
}

/** A table that is to be committed is first read back against its day's digest, unless some of it is still damaged. */
async function isFit(job: Job, store: Store, state: State): Promise<boolean> {
  if (job.run.prefix === null || state.files.some(store.damage.has)) return true;
  const { digest } = (await unlessDamaged(store.listed(store.dayAt()))) ?? state;
  return (await summaryOf(job, viewOfState(state))).digest === digest;
}

/** One pass over what is damaged. What it derives may open routes for the next. */
async function mendOnce(job: Job, given: Store): Promise<Mended> {
  const { damage, state: stored, calendar } = given;
  const replaced: string[] = [];
  const replacesAny = (old: readonly DataFile[], current: readonly DataFile[]): boolean => {
    const kept = new Set(current.map(({ path }) => path));
    const gone = old.filter(({ path }) => !kept.has(path));
    for (const { path } of gone.filter(damage.has)) replaced.push(path);
    return gone.length > 0;
  };

  const storedPaths = new Set(rowFilesOf(stored).map(({ path }) => path));
  const mended = stored && (await stateWithStandIns(job, given, stored));
  const isBetter =
    mended !== null &&
    rowFilesOf(mended).some(({ path }) => !storedPaths.has(path)) &&
    (await isFit(job, given, mended));
  const state = isBetter && replacesAny(rowFilesOf(stored), rowFilesOf(mended)) ? mended : stored;
  const store = given.with({ state });
  const days: Day[] = [];
  const damaged = await daysWithDamage(store);
  for (const ref of calendar.filter((day) => day.followsLoss === true || damaged.includes(day))) {
    const old = await damage.unlessDamaged(store.day(ref));
    const measured = ref.followsLoss === true ? await measuredAgain(job, store, ref) : null;
    const day = old && (measured ?? (await dayWithStandIns(job, store, ref)));
    if (day && replacesAny(allChangeFilesOf(old), allChangeFilesOf(day))) days.push(day);
  }
  const last = calendar.at(-1);
  if (state && last && (await unlessDamaged(store.day(last))) === null) {
    const day = await describedAgain(job, store, last, state);
    if (day) days.push(day);
    if (day) replaced.push(...damage.paths.filter((path) => isIn('days', path) && commitOf(path) === last.commit));
  }
  return {
    store: store.withStandIns(days),
    draft: { kind: 'repair', days, state, index: given.manifest.index },
    replaced,
  };
}

/** Derives again what it can of the live table and of the days' changes, given the damage known. Null if that is nothing. */
export async function mend(job: Job, store: Store): Promise<Mended | null> {
  const first = await mendOnce(job, store);
  if (first.draft.days.length === 0 && first.draft.state === store.state) return null;
  const rest = await mend(job, first.store);
  if (rest === null) return first;
  const days = new Map([...first.draft.days, ...rest.draft.days].map((day) => [day.date, day]));
  return {
    ...rest,
    draft: { ...rest.draft, days: [...days.values()] },
    replaced: [...first.replaced, ...rest.replaced],
  };
}

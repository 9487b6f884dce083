import { byAnyRoute, lostDays, mend, rebuildState } from '#capture';
import { damaged, inParallel, unlessDamaged } from '#core';
import type { Job } from '#runtime';
import {
  checkpointsDue,
  isRewritten,
  rowFilesOf,
  sameRows,
  soundCheckpoints,
  viewsOfDay,
  type Day,
  type DayRef,
  type Draft,
  type Entry,
  type State,
  type Store,
} from '#store';
import type { Fault } from '../check/inspection.js';

export interface MendedData {
  /** The commit that puts it all in place; null if none is needed. */
  readonly draft: Draft | null;
  readonly repaired: readonly Fault[];
  readonly lost: readonly Fault[];
  /** The dates of the other checkpoints that are written or let go, and of the days that cannot be read. */
  readonly checkpoints: readonly string[];
  readonly lostDates: readonly string[];
}

/** A day's table, fit to be committed. Null if no sound files lead to it. */
function rebuilt(job: Job, store: Store, ref: DayRef): Promise<State | null> {
  return byAnyRoute(store, async () => rebuildState(job, await store.day(ref), await viewsOfDay(store, ref)));
}

/** The same days, and any other that has lost what it set aside, each with those files marked as given up. */
async function givingUp(store: Store, days: readonly Day[], faults: readonly Fault[]): Promise<Day[]> {
  const byDate = new Map(days.map((day) => [day.date, day]));
  for (const { date = '', path } of faults) {
    const day = byDate.get(date) ?? (await store.day(store.dayAt(date)));
    byDate.set(date, { ...day, lostFiles: [...(day.lostFiles ?? []), path] });
  }
  return [...byDate.values()];
}

/** The days whose descriptor had to be written again, and whose first one is back since. Each gets what that one said of its dump. */
async function withDescriptorsBack(store: Store, entries: readonly Entry[]): Promise<Day[]> {
  const dropped = entries.filter(({ kind }) => kind === 'repair').flatMap((entry) => entry.dropped);
  const days = await inParallel(dropped, async (ref) => {
    const { on } = store.around(ref.date);
    const [first, day] = await inParallel([ref, on], async (each) => each && unlessDamaged(store.day(each)));
    if (!first || !day || !isRewritten(day) || isRewritten(first) || !sameRows(first, day)) return [];
    const { inserts, updates, deletes, changedColumns, startsEra, closing, changes, further } = day;
    return [{ ...first, inserts, updates, deletes, changedColumns, startsEra, closing, changes, further }];
  });
  return days.flat();
}

/** Lets go of the checkpoints that are damaged or gone, and writes those that are then due. */
async function mendCheckpoints(
  job: Job,
  store: Store,
): Promise<Required<Pick<Draft, 'checkpoints' | 'droppedCheckpoints'>>> {
  const sound = (await soundCheckpoints(store)).filter(({ state }) => !rowFilesOf(state).some(store.damage.has));
  const usable = sound.map(({ date }) => date);
  const checkpoints = await inParallel(
    checkpointsDue(store.calendar, usable, job.run.sizes),
    async (date) => {
      const state = date === store.dayAt().date ? store.state : await rebuilt(job, store, store.dayAt(date));
      return state ? [{ date, state }] : [];
    },
    1,
  );
  const droppedCheckpoints = store.manifest.checkpoints
    .map(({ date }) => date)
    .filter((date) => !usable.includes(date));
  return { checkpoints: checkpoints.flat(), droppedCheckpoints };
}

/**
 * Derives again the damaged files that have no sound copy: the live table, days' changes, the catalogue and checkpoints. With
 * `fillsCaches`, it also writes the checkpoints that are only missing.
 */
export async function mendData(
  job: Job,
  given: Store,
  entries: readonly Entry[],
  faults: readonly Fault[],
  fillsCaches: boolean,
): Promise<MendedData> {
  for (const { path, message } of faults) given.damage.note(damaged(message, path));
  const has = (role: Fault['role']): boolean => faults.some((fault) => fault.role === role);

  const last = given.calendar.at(-1);
  const stored = has('manifest') && last ? await rebuilt(job, given, last) : given.state;
  // With neither a manifest nor a table, there is nothing for a commit to stand on.
  if (stored === null && last) return { draft: null, repaired: [], lost: faults, checkpoints: [], lostDates: [] };
  const mended = await mend(job, given.with({ state: stored }));
  const store = mended?.store ?? given.with({ state: stored });
  const { state } = store;

  const lostDates = (await lostDays(store)).map(({ date }) => date);
  // While a day is lost, what is left of a checkpoint may be all that there is of it.
  const mendsCheckpoints =
    lostDates.length === 0 && !has('chain') && (fillsCaches || has('checkpoint') || has('manifest'));
  const { checkpoints, droppedCheckpoints } = mendsCheckpoints
    ? await mendCheckpoints(job, store)
    : { checkpoints: [], droppedCheckpoints: [] };
  const revived = await withDescriptorsBack(store, entries);
  const days = await givingUp(
    store,
    [...(mended?.draft.days ?? []), ...revived],
    faults.filter(({ role }) => role === 'side'),
  );

  const replaced = new Set(mended?.replaced);
  const isRepaired = ({ role, path }: Fault): boolean =>
    role === 'checkpoint' ? mendsCheckpoints : role === 'manifest' || role === 'catalogue' || replaced.has(path);
  const checkpointDates = [...new Set([...checkpoints.map(({ date }) => date), ...droppedCheckpoints])];
  const isNeeded = mended !== null || days.length + checkpointDates.length > 0 || has('manifest') || has('catalogue');
  const { index } = given.manifest;
  return {
    draft: isNeeded ? { kind: 'repair', days, state, index, checkpoints, droppedCheckpoints } : null,
    repaired: faults.filter(isRepaired),
    lost: faults.filter((fault) => !isRepaired(fault)),
    checkpoints: checkpointDates.filter(
      (date) => !faults.some((fault) => fault.role === 'checkpoint' && fault.date === date),
    ),
    lostDates,
  };
}

import { resultOfDay } from '#capture';
import { follow } from '#connectors';
import { Store, type Entry } from '#store';
import { readLedger, updateLedger } from '../state/ledger.js';
import { isExpected } from './days-to-fetch.js';
import { attempt, type FeedRun } from './turn.js';

// The part of a run that takes days from another store, in place of dumps.

async function tellOfEntry(
  { notices }: FeedRun,
  store: Store,
  { kind, run: id, commit, days, dropped }: Entry,
): Promise<void> {
  if (kind === 'prune' || kind === 'repair') return;
  for (const { date } of dropped.filter((old) => days.every((day) => day.date !== old.date)))
    await notices.undone(date, id);
  for (const { date } of days.filter((day) => store.around(day.date).on?.commit === commit)) {
    const isCorrection = dropped.some((old) => old.date === date);
    await notices.committed(resultOfDay(await store.day({ date, commit }), 'committed'), { id, isCorrection });
  }
}

/** It goes by the log, so that what a killed run took is still told. Of the history that a new follower takes, only the last day is. */
async function tellOfNewCommits(run: FeedRun): Promise<void> {
  const store = await Store.open(run.store);
  const { toldUpTo = (store.calendar.at(-1)?.commit ?? 1) - 1 } = await readLedger(run.shelf.folder);
  for (const entry of await store.entriesFrom(toldUpTo + 1)) await tellOfEntry(run, store, entry);
  if (store.head) await updateLedger(run.shelf.folder, () => ({ toldUpTo: store.commit }));
}

/** Takes all that the followed store has, and notes what became of the day that the run is for. */
export async function followDays(run: FeedRun, date: string): Promise<string> {
  const { feed, store, control, days } = run;
  const isDone = await attempt(run, date, 'following', async () => {
    const taken = await follow({ ...feed.follow, store }, { ...control, headers: feed.headers });
    for (const day of taken.days) days.set(day.date, 'committed');
    run.findings.push(...taken.findings);
  });
  await tellOfNewCommits(run);
  const { on, after } = (await Store.open(store)).around(date);
  if (!isDone) days.set(date, 'failed');
  else if (!days.has(date)) days.set(date, on ? 'already-stored' : 'not-yet');
  if (isDone && isExpected(feed, date) && !on && !after) await run.notices.late(date);
  return date;
}

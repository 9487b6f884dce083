import { allAbout, isDamage, orDamage, sentenceOf } from '#core';
import { pauseForCancel } from '#runtime';
import { Store } from '#store';
import { daysBetween, RECENT_DAYS } from '../config/schedule.js';
import { lastSeen, rememberDump } from '../state/last-seen.js';
import { readLedger, updateLedger } from '../state/ledger.js';
import type { KeptDump } from '../state/shelf.js';
import { isExpected, missedDays } from './days-to-fetch.js';
import { judge, type Judgement } from './judge.js';
import { isShelfFull, noRoom, shelveIfNew } from './new-dump.js';
import { nextRealDay } from './odd-date.js';
import { checkCopy } from './scrub.js';
import { hold } from './settle.js';
import { attempt, failureOf, type FeedRun } from './turn.js';

// The part of a run that asks the publisher for days, and has each new dump judged.

/** Judges the dumps that an earlier run fetched, and was stopped before it could store. */
export async function finishNew(run: FeedRun): Promise<void> {
  for (const dump of run.shelf.dumps) if (dump.state === 'new') await takeIn(run, dump);
}

/** Judges again the change-only files that wait for an earlier day. */
export async function retryWaiting(run: FeedRun): Promise<void> {
  for (const dump of run.shelf.pendingInTurn(await Store.open(run.store), ({ state }) => state === 'waiting'))
    await takeIn(run, dump);
}

/** Looks for a later dump of a stored day. False if the publisher is down, which does not make that day fail. */
async function lookForCorrection(run: FeedRun, date: string, store: Store): Promise<boolean> {
  try {
    await shelveIfNew(run, date, store, false);
    return true;
  } catch (thrown) {
    run.findings.push({ code: 'publisher-unreachable', date, failure: failureOf(run, thrown) });
    run.hasLeftovers = true;
    return false;
  }
}

/** Asks a dated source, once, whether the last file fetched on an earlier date has changed since. It may have been half written. */
async function lookBack(run: FeedRun): Promise<void> {
  const { feed, shelf } = run;
  const store = await Store.open(run.store);
  const date = (await readLedger(shelf.folder)).seen?.date;
  if (date === undefined || date >= feed.schedule.today() || !store.around(date).on) return;
  if (!(await lookForCorrection(run, date, store))) return;
  await updateLedger(shelf.folder, () => ({ seen: null }));
  await finishNew(run);
}

/** Asks a dated source for the days before this one that the store has missed. */
export async function catchUp(run: FeedRun, date: string): Promise<void> {
  await lookBack(run);
  for (const missed of missedDays(run.feed, await Store.open(run.store), run.shelf, date)) {
    await pauseForCancel(run.control.signal);
    await fetchDay(run, missed, false, daysBetween(missed, date) <= RECENT_DAYS);
    // The publisher is most likely down, and each further day would wait for it in vain.
    if (run.days.get(missed) === 'failed') return;
  }
}

/** Fetches and stores one day. With `force`, the dump is fetched whatever version the publisher says that it is. */
export async function fetchDay(run: FeedRun, date: string, force: boolean, tellsIfLate = true): Promise<void> {
  const { feed, shelf, days } = run;
  if (days.get(date) === 'failed') return;
  const store = await Store.open(run.store);
  const isStored = store.around(date).on !== undefined;
  // Only a dump fetched on its day's own date may correct that day. What a dated source gives later can only be held.
  const mayCorrect = isStored && date === feed.schedule.today() && !nextRealDay(feed, store, date);
  if (!isStored) days.delete(date);
  if (!isStored || (force && (mayCorrect || feed.isDated))) {
    if (!(await attempt(run, date, 'the download', () => shelveIfNew(run, date, store, force)))) {
      days.set(date, 'failed');
      return;
    }
  } else if (mayCorrect) await lookForCorrection(run, date, store);

  const heldNow = async (): Promise<KeptDump | undefined> =>
    shelf.held(await Store.open(run.store)).find((dump) => dump.date === date);
  const [latest, refused] = [shelf.latest(date), await heldNow()];
  if (latest?.state === 'new') await takeIn(run, latest);
  // Options that have changed since may be just what a held dump needed.
  else if (refused?.state === 'held' && JSON.stringify(refused.options) !== JSON.stringify(feed.options))
    await takeIn(run, refused);
  if ((days.get(date) ?? 'not-yet') !== 'not-yet') return;

  const held = await heldNow();
  days.set(date, held ? 'held' : isStored ? 'already-stored' : 'not-yet');
  if (held?.reason) run.errors.push(held.reason);
  if (tellsIfLate && isExpected(feed, date) && !isStored && !held && !shelf.isGivenUp(date))
    await run.notices.late(date);
}

/** Judges a dump. If the day before seems lost, the backups get their chance first, so that the dump is measured against it. */
async function judgeAfterRepair(run: FeedRun, dump: KeptDump, unlessUnchanged: boolean): Promise<Judgement> {
  const judged = await orDamage(judge(run, dump, { unlessUnchanged, unlessEveIsLost: true }));
  if (!isDamage(judged)) return judged;
  // The damage may be to a new dump's own copy, which has then left the shelf.
  if (!run.shelf.dumps.some(({ id }) => id === dump.id)) throw judged;
  await attempt(run, dump.date, 'the repair of the store', () => checkCopy(run, dump.date, null, 0, true));
  return judge(run, dump, { unlessUnchanged });
}

/** Stores a dump or holds it, and notes in the run what became of its day. */
async function takeIn(run: FeedRun, dump: KeptDump): Promise<void> {
  const { feed, shelf, days } = run;
  const { date } = dump;
  const isJudged = await attempt(run, date, 'storing the dump', async () => {
    const isNew = dump.state === 'new';
    const judgement = await judgeAfterRepair(run, dump, isNew && (await mayBeStale(run, dump)));
    if (judgement.status === 'held') {
      const { state, error } = judgement;
      if (dump.state === 'waiting' && state === 'waiting') return;
      run.errors.push(error);
      if (isNew && state === 'held' && isShelfFull(run)) {
        await shelf.remove(dump);
        await rememberDump(feed, shelf, dump, true);
        throw noRoom(run, date, error.message);
      }
      await hold(run, dump, error, state);
    }
    if (judgement.status === 'committed') {
      const { findings } = judgement.result;
      run.findings.push(...allAbout(date, findings));
      const repaired = findings.flatMap((finding) => (finding.code === 'damage-repaired' ? sentenceOf(finding) : []));
      if (repaired.length > 0) await run.notices.damage(date, 'the store', repaired, []);
    }
    const isNews = judgement.status === 'committed' || judgement.status === 'held';
    if (isNews || days.get(date) !== 'committed') days.set(date, judgement.status);
    if (isNew) await rememberDump(feed, shelf, dump);
  });
  if (!isJudged) days.set(date, 'failed');
}

/**
 * Whether a dump with the rows of the day before would only mean that the publisher is late. A dated dump or a change-only
 * file that changes nothing is a quiet day. So is a dump that follows one that only lacked rows, as if half written.
 */
async function mayBeStale({ feed, shelf }: FeedRun, { date, isCorrection }: KeptDump): Promise<boolean> {
  if (feed.isDated || feed.options.delta === true) return false;
  const store = await Store.open(feed.store);
  const { on } = store.around(date);
  // The row in which a file is cut may be an update.
  const mayBeCut = isCorrection === true && on !== undefined && on.inserts === 0 && on.updates <= 1;
  return !mayBeCut || (await lastSeen(feed, shelf, store, date))?.date !== date;
}

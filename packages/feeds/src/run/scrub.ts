import { allAbout, isDamage, numbersFrom, orDamage, type Finding } from '#core';
import { openStorage } from '#storage';
import { lastCommit, Store } from '#store';
import { mendNotes, PORTIONS, recordKey, removeNote, scrub } from '#upkeep';
import type { FeedTarget } from '../config/config.js';
import { LEDGER, readLedger, updateLedger, type CheckNote } from '../state/ledger.js';
import { listNoteKey } from '../state/list-note.js';
import { attempt, type FeedRun } from './turn.js';

// With each day that it stores, a feed checks the next portion of its store and of each backup, and repairs what it can.

const DAMAGE_CODES: readonly string[] = [
  'damage-avoided',
  'damage-repaired',
  'damage-not-copied',
  'dump-only-in-backup',
  'follows-lost-day',
];
/** More repairs than this are told to the hook, but not listed in the run's result. */
const REPAIRS_LISTED = 20;

export function backupsOf({ feed }: FeedRun): FeedTarget[] {
  return feed.targets.filter(({ kind }) => kind === 'backup');
}

/** Whether any step of the run has met a damaged file. */
export function hasMetDamage({ findings, errors }: FeedRun): boolean {
  return (
    findings.some(({ code }) => DAMAGE_CODES.includes(code)) || errors.some(({ code }) => code === 'STORE_DAMAGED')
  );
}

export async function tellOfDamage(
  run: FeedRun,
  date: string,
  backup: string | null,
  repaired: readonly string[],
  lost: readonly string[],
): Promise<void> {
  if (repaired.length + lost.length === 0) return;
  const findings = [
    ...repaired.slice(0, REPAIRS_LISTED).map((what): Finding => ({ code: 'repaired', what })),
    ...lost.slice(0, REPAIRS_LISTED).map((what): Finding => ({ code: 'lost', what })),
  ];
  run.findings.push(...(backup === null ? findings : allAbout(backup, findings)));
  await run.notices.damage(date, backup === null ? 'the store' : `the backup ${backup}`, repaired, lost);
}

/** The backups that can be reached and hold something. One that cannot is left for its sync to report. */
async function donorsOf(run: FeedRun): Promise<string[]> {
  const places = backupsOf(run).map(({ options }) => options.target);
  const lasts = await Promise.allSettled(places.map(async (place) => lastCommit(openStorage(place))));
  return places.filter((_, i) => lasts[i].status === 'fulfilled' && lasts[i].value > 0);
}

/**
 * Checks the store, or one backup: so many further portions, and those where damage remains. With `isSuspect`, it checks all, since
 * a file that a step found damaged may be in any. But damage that is known for good must not cost a whole reading every day.
 */
export async function checkCopy(
  run: FeedRun,
  date: string,
  target: FeedTarget | null,
  count: number,
  isSuspect = false,
): Promise<void> {
  const { folder } = run.shelf;
  const [backup, now] = [target?.name ?? null, new Date().toISOString()];
  const fresh: CheckNote = { backup, next: 0, checkedAt: Array<string>(PORTIONS).fill(now), damage: [] };
  const note = (await readLedger(folder)).checks.find((each) => each.backup === backup) ?? fresh;
  const due = numbersFrom(1, Math.min(count, PORTIONS)).map((step) => (note.next + step - 1) % PORTIONS);
  const mayWiden = note.damage.length === 0;
  const portions = isSuspect && mayWiden ? undefined : [...due, ...note.damage.map(({ portion }) => portion)];
  if (portions?.length === 0) return;

  const plan = { store: target?.options.target ?? run.store, portions };
  const from = async (): Promise<string[]> => (target ? [run.store] : donorsOf(run));
  const { repaired, lost, wasFull } = await scrub({ ...plan, from, mayWiden }, run.control);
  const damage = lost.map(({ portion, what }) => ({ portion, what: run.feed.hide(what) }));
  const news = damage.filter(({ what }) => note.damage.every((known) => known.what !== what));
  await tellOfDamage(
    run,
    date,
    backup,
    repaired,
    news.map(({ what }) => what),
  );

  const checkedAt = note.checkedAt.map((time, portion) =>
    wasFull || portions?.includes(portion) === true ? now : time,
  );
  const names = [null, ...backupsOf(run).map(({ name }) => name)].filter((name) => name !== backup);
  const next = (note.next + due.length) % PORTIONS;
  await updateLedger(folder, ({ checks }) => ({
    checks: [...checks.filter((each) => names.includes(each.backup)), { backup, next, checkedAt, damage }],
  }));
}

/** Repairs what the run itself stands on: the feed's own notes, and the store's last entry and manifest. */
export async function prepareRun(run: FeedRun, date: string): Promise<void> {
  const { folder } = run.shelf;
  // Losing the ledger only costs a download, so a feed that cannot read it goes on without.
  const ledger = await orDamage(readLedger(folder));
  if (isDamage(ledger)) {
    await removeNote(folder, LEDGER);
    await tellOfDamage(run, date, null, [`The feed’s ledger, by starting it anew (${ledger.message})`], []);
  }
  const notes = [LEDGER, ...run.feed.lists.map(listNoteKey), ...run.shelf.dumps.map(({ id }) => recordKey(id))];
  await tellOfDamage(run, date, null, await mendNotes(folder, notes), []);
  if (!isDamage(await orDamage(Store.open(run.store)))) return;
  await attempt(run, date, 'the repair of the store', () => checkCopy(run, date, null, 0, true));
}

import type { Failure } from '#core';
import { Store } from '#store';
import type { FeedOrStore } from '../config/places.js';
import type { KeptDump } from '../state/shelf.js';
import { isLeap } from './odd-date.js';
import type { Turn } from './turn.js';

// What stays on the shelf once a dump has been stored or refused. Each step can be made again after a crash.

export function isChangeOnly({ feed }: FeedOrStore, dump: KeptDump): boolean {
  return (feed?.options ?? dump.options).delta === true;
}

/** Keeps a refused dump until someone decides. */
export async function hold(
  { feed, shelf, notices }: Turn,
  dump: KeptDump,
  reason: Failure,
  state: 'held' | 'waiting' = 'held',
): Promise<void> {
  await notices.held(dump, reason);
  await shelf.save({ ...dump, state, reason, options: feed?.options ?? dump.options });
}

/** After an `undo`, a day's last change-only file is fetched again. Its earlier ones cannot be, so they are all held. */
export async function holdUndoneFiles(turn: Turn): Promise<void> {
  const { shelf } = turn;
  const last = (await Store.open(turn.store)).calendar.at(-1)?.date ?? '';
  const undone = shelf.dumps.filter(
    ({ state, date }) => state === 'stored' && date > last && shelf.storedOn(date).length > 1,
  );
  for (const dump of undone) {
    const reason: Failure = {
      code: 'NO_SUCH_DAY',
      message: `${dump.date} was made from several files, and has been undone.`,
      hint: `\`balise accept ${dump.date}\` stores them all again.`,
      flags: '',
    };
    await hold(turn, { ...dump, isCorrection: false, digest: undefined }, reason);
  }
}

/**
 * A day at an odd date may have to be taken back. A dump that came early may turn out to be the day before's. A change-only
 * file may have to follow an earlier one that is held, or to be stored again after an `undo`.
 */
function isStillNeeded(turn: Turn, dump: KeptDump, store: Store): boolean {
  const { date } = dump;
  if (!store.around(date).on) return false;
  const isOver = date < (turn.feed?.schedule.today() ?? date);
  if (isChangeOnly(turn, dump)) return isLeap(store, date) || !isOver || turn.shelf.undecidedOn(date).length > 0;
  return (isLeap(store, date) || (dump.mayBeOf !== undefined && !isOver)) && dump.digest === store.state?.digest;
}

/** Removes the stored dumps that nothing can need any more. */
export async function releaseStored(turn: Turn): Promise<void> {
  const store = await Store.open(turn.store);
  for (const dump of turn.shelf.dumps)
    if (dump.state === 'stored' && !isStillNeeded(turn, dump, store)) await turn.shelf.remove(dump);
}

/** Puts the shelf in order once a dump is in the store. */
export async function settle(turn: Turn, dump: KeptDump, asChangeOnly: boolean): Promise<void> {
  const { shelf, feed } = turn;
  const store = await Store.open(turn.store);
  const { digest, carried, carriedKeys } = await store.day(store.dayAt(dump.date));
  // The day is still as version 0.2.0 stored it, so only its dump says which rows were carried.
  if (carried !== undefined && carriedKeys === undefined)
    return shelf.save({ ...dump, state: 'carried', reason: undefined });

  for (const other of shelf.undecidedOn(dump.date).filter(({ id }) => id !== dump.id)) {
    // A refused dump gives way to a later one of its day, as a mended file. But each change-only file that comes from one
    // address has changes of its own, which the day still lacks.
    const isCorrection = asChangeOnly && (other.state !== 'held' || feed?.isDated !== true);
    if (other.state === 'carried') await shelf.remove(other);
    else if (other.state !== 'new' || isCorrection) await shelf.save({ ...other, isCorrection });
  }
  // A dump that was stored as this day until the day's own came may be a correction of the day before.
  for (const { mayBeOf, ...early } of shelf.storedOn(dump.date)) {
    if (mayBeOf === undefined || early.digest === digest) continue;
    const reason: Failure = {
      code: 'DAY_EXISTS',
      message: `A dump came between the late one of ${mayBeOf} and that of ${dump.date}. The late one may have been half written.`,
      hint: `If this is the whole dump of ${mayBeOf}, run \`balise accept ${mayBeOf}\`. Otherwise discard it.`,
      flags: '',
    };
    await hold(turn, { ...early, date: mayBeOf, isCorrection: true, digest: undefined }, reason);
  }
  const stored: KeptDump = { ...dump, state: 'stored', reason: undefined, digest };
  // A whole dump in a change-only feed is no file of changes to lay further ones after.
  const isKept = asChangeOnly === isChangeOnly(turn, dump) && isStillNeeded(turn, stored, store);
  await (isKept ? shelf.save(stored) : shelf.remove(dump));
}

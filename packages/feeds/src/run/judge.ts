import type { IntegrateOptions, IntegrateResult } from '#capture';
import { BaliseError, sameNames, unlessDamaged, type Failure } from '#core';
import { Store } from '#store';
import type { DumpOptions } from '../config/config.js';
import { addDays, dateAt } from '../config/schedule.js';
import type { KeptDump, Shelf } from '../state/shelf.js';
import { nextRealDay } from './odd-date.js';
import { isChangeOnly, settle } from './settle.js';
import type { Turn } from './turn.js';

// Takes dumps from the shelf to the store, or says why not.

export type Judgement =
  | { readonly status: 'committed' | 'already-stored'; readonly result: IntegrateResult }
  | { readonly status: 'not-yet' }
  | { readonly status: 'held'; readonly state: 'held' | 'waiting'; readonly error: Failure };

type Overrides = Partial<IntegrateOptions>;

/** Stores a dump under the feed's options and these others. A dry run tells no one, and leaves the shelf alone. */
export async function storeDump(turn: Turn, dump: KeptDump, others: Overrides): Promise<IntegrateResult> {
  const options = await optionsFor(turn, dump, others);
  await turn.lease.confirm();
  const result = await turn.engine.integrate(options, turn.control);
  if (options.dryRun === true) return result;
  // Otherwise, `already-stored` means that a run was killed between its commit and its notice.
  if (result.status === 'committed' || dump.isCorrection !== true) await turn.notices.committed(result, dump);
  await settle(turn, dump, options.delta === true);
  return result;
}

/**
 * Stores a dump as the feed would. A refused dump is left as it was, for `hold`. A failure that is not the dump's fault is
 * thrown.
 */
export async function judge(turn: Turn, dump: KeptDump, others: Overrides = {}): Promise<Judgement> {
  const store = await Store.open(turn.store);
  const gap = isChangeOnly(turn, dump) ? gapBefore(turn, dump, store) : null;
  if (gap) return { status: 'held', state: 'waiting', error: gap };
  try {
    refuseBehindLaterDays(turn, dump, store);
    await guardFirstDay(turn, dump, store);
    const result = await storeDump(turn, dump, cameLater(turn, dump) ? { ...others, replace: false } : others);
    const isSame = dump.isCorrection === true && result.status === 'already-stored';
    return { status: isSame ? 'already-stored' : 'committed', result };
  } catch (thrown) {
    const error = BaliseError.from(thrown);
    if (error.code === 'UNCHANGED') return turn.shelf.remove(dump).then(() => ({ status: 'not-yet' }));
    if (!error.isRefusal || error.code === 'PATH_REFUSED') throw error;
    return { status: 'held', state: 'held', error: turn.feed?.hide(error.toJSON()) ?? error.toJSON() };
  }
}

/** Whether a correction was fetched after its day's own date. Only `accept` lets such a dump replace the day. */
function cameLater({ feed }: Turn, { isCorrection, state, date, fetched }: KeptDump): boolean {
  const fetchedOn = dateAt(Date.parse(fetched), feed?.schedule.timezone ?? 'UTC');
  return isCorrection === true && state !== 'waiting' && fetchedOn > date;
}

/** The key that a feed's options name gives way to a later one that `accept --rekey` has brought in. */
async function withCurrentKey(options: DumpOptions, location: string): Promise<DumpOptions> {
  const { key, ...others } = options;
  if (key === undefined || options.rekey === true) return options;
  const store = await Store.open(location);
  const eras = await unlessDamaged(store.allListed(store.calendar.filter(({ startsEra }) => startsEra)));
  return eras?.some(({ settings }) => sameNames(settings.key, key)) === true ? others : options;
}

async function optionsFor(turn: Turn, dump: KeptDump, others: Overrides): Promise<IntegrateOptions> {
  const { store, feed, shelf } = turn;
  const options = {
    ...(await withCurrentKey(feed?.options ?? dump.options, store)),
    store,
    date: dump.date,
    ...others,
  };
  const { dumps, ...how } =
    options.delta === true
      ? await howToAdd(turn, dump)
      : { dumps: [dump], replace: dump.isCorrection === true || dump.state === 'carried' };
  for (const each of dumps) await checkIntact(shelf, each, others);
  return { ...how, ...options, sources: dumps.flatMap((each) => shelf.sourcesOf(each)) };
}

/**
 * A change-only file is laid over what its day already holds, so that it erases no other file's changes. If later files of
 * that day were stored first, they are laid over it again.
 */
async function howToAdd(turn: Turn, dump: KeptDump): Promise<{ dumps: KeptDump[]; replace: boolean; addsToDay: true }> {
  const store = await Store.open(turn.store);
  const { on } = store.around(dump.date);
  // A whole dump of that date may be newer than the file.
  const replace = on !== undefined && (await store.day(on)).delta !== undefined;
  const later = turn.shelf.storedOn(dump.date).filter(({ fetched }) => fetched > dump.fetched);
  return { dumps: [dump, ...later], replace, addsToDay: true };
}

async function checkIntact(shelf: Shelf, dump: KeptDump, { dryRun }: Overrides): Promise<void> {
  if (await shelf.isIntact(dump)) return;
  const isNew = dump.state === 'new' && dryRun !== true;
  if (isNew) await shelf.remove(dump);
  throw new BaliseError(
    'STORE_DAMAGED',
    `The copy of the dump of ${dump.date} is not as it was fetched: a file is missing or has changed in ${shelf.sourcesOf(dump).join(' ')}.`,
    isNew
      ? 'Nothing was stored. The next run fetches it again.'
      : `Put its files back, as \`balise repair --from BACKUP\` does, or give a sound copy to \`balise integrate\` and run \`balise discard ${dump.date}\`.`,
  );
}

/** The guard compares a day with the day before. The first day has none, so its correction is compared with itself. */
async function guardFirstDay(turn: Turn, dump: KeptDump, store: Store): Promise<void> {
  if (dump.isCorrection !== true || store.around(dump.date).before || isChangeOnly(turn, dump)) return;
  const asNextDay = { date: addDays(dump.date, 1), replace: false, carryMissing: false, dryRun: true };
  await turn.engine.integrate(await optionsFor(turn, dump, asNextDay), turn.control);
}

/** What a source with no `{date}` gives is the newest table, so it never goes before a stored day unasked. */
function refuseBehindLaterDays({ feed }: Turn, { date, state }: KeptDump, store: Store): void {
  if (feed?.isDated !== false || state !== 'new') return;
  const next = nextRealDay(feed, store, date);
  if (next === undefined || !feed.schedule.isAhead(next.date, date)) return;
  throw new BaliseError(
    'SUSPECT',
    `Today is ${date} by this machine’s clock, but the store goes on to ${store.dayAt().date}.`,
    'If the clock is wrong, set it. If those later days are, take them back with `balise undo`, then accept this one.',
    { flags: '' },
  );
}

/** Why a change-only file cannot be laid over the store yet; null if it can. */
function gapBefore({ feed, shelf }: Turn, { date }: KeptDump, store: Store): Failure | null {
  const { before, on } = store.around(date);
  if (on || before === undefined) return null;
  const expected = feed?.schedule.dayBefore(date) ?? addDays(date, -1);
  const held = shelf.held(store).find((dump) => before.date <= dump.date && dump.date < date)?.date;
  if (held === undefined && before.date >= expected) return null;
  return {
    code: 'NO_SUCH_DAY',
    message: `The file of ${date} holds only changes, and ${held ?? expected} is ${held === undefined ? 'missing' : 'held'}.`,
    hint: `Store that day first. To go on without it, accept this one.`,
    flags: '',
  };
}

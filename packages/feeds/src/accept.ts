import type { IntegrateOptions, IntegrateResult } from '#capture';
import type { Control } from '#runtime';
import { Store } from '#store';
import { carriesFrom, deleteLoss, groupsCarriedOn } from './accept-loss.js';
import { decide, type Standing } from './decide.js';
import type { AcceptOptions } from './jobs.js';
import { Judge, THIS_PROCESS, type Judgement } from './run/judge.js';
import type { Turn } from './state/feed-folder.js';
import type { KeptDump } from './state/shelf.js';

interface LaterDay {
  readonly date: string;
  readonly status: Judgement['status'];
}

export interface AcceptResult extends IntegrateResult {
  /** What became of the later days that were held, or that carried the same groups. */
  readonly later: readonly LaterDay[];
}

function letsGroupsGo({ allowShrink, allowShrinkIn = [] }: AcceptOptions): boolean {
  return allowShrink === true || allowShrinkIn.length > 0;
}

/** The flags of `integrate` that were given. */
function flagsOf(options: AcceptOptions): Partial<IntegrateOptions> {
  const placing = ['config', 'feed', 'store', 'date'];
  const given = Object.entries(options).filter(([name, value]) => value !== undefined && !placing.includes(name));
  return { ...Object.fromEntries(given), strict: false };
}

/** Undefined if the day's carried rows are meant instead. A refused dump that a later one has mended does not hide them. */
function dumpToStore({ place, shelf, store }: Standing, options: AcceptOptions): KeptDump | undefined {
  const { date, replace } = options;
  const isAboutCarried = letsGroupsGo(options) && replace !== true && store.around(date).on?.carriedRows !== undefined;
  const kept = shelf.undecided.filter((dump) => dump.date === date);
  // Change-only files that come from one address each have changes of their own, and go in order.
  const areInOrder = options.delta !== false && place.feed?.isDated !== true;
  const first = shelf.pending(store).find((dump) => dump.date === date && dump.options.delta === true);
  if (areInOrder && first) return first;
  const isMended = (dump: KeptDump): boolean => dump.state === 'held' && !shelf.pending(store).includes(dump);
  return kept.findLast((dump) => !isMended(dump)) ?? (isAboutCarried ? undefined : kept.at(-1));
}

/** Tries a date's other change-only files, then the later held days, in order, as the feed would. */
async function retryHeldFrom(date: string, { place, shelf }: Standing, judge: Judge): Promise<LaterDay[]> {
  const store = await Store.open(place.store);
  const isTried = (dump: KeptDump): boolean =>
    dump.date === date
      ? dump.options.delta === true
      : dump.date > date && (dump.state === 'waiting' || shelf.held(store).includes(dump));
  const statuses = new Map<string, LaterDay['status']>();
  for (const { id } of shelf.pending(store).filter(isTried)) {
    // Storing one file of a day changes the records of its others.
    const [dump] = shelf.dumps.filter((each) => each.id === id);
    const judgement = await judge.judge(dump);
    if (judgement.status === 'held') await judge.hold(dump, judgement);
    statuses.set(dump.date, judgement.status);
  }
  return [...statuses].map(([day, status]) => ({ date: day, status }));
}

async function acceptOn(standing: Standing, turn: Turn, options: AcceptOptions): Promise<AcceptResult> {
  const { place, shelf } = standing;
  const { date, dryRun = false, allowShrinkIn = [] } = options;
  const judge = new Judge(place, shelf, THIS_PROCESS, turn);
  const groups = [
    ...allowShrinkIn,
    ...(options.allowShrink === true ? await groupsCarriedOn(standing.store, date) : []),
  ];

  const dump = dumpToStore(standing, options);
  const stored = dump ? [await judge.store(dump, flagsOf(options))] : [];
  if (dump && dryRun) return { ...stored[0], later: [] };
  const context = { store: await Store.open(place.store), shelf, judge, isDayDone: dump !== undefined };
  const loss = await deleteLoss({ date, groups, dryRun }, context, turn.control);
  const [result, ...corrected] = [...stored, ...loss.results];
  if (dryRun) return { ...result, later: [] };

  const later = [
    ...corrected.map((day): LaterDay => ({ date: day.date, status: 'committed' })),
    ...(await retryHeldFrom(date, standing, judge)),
  ];
  await judge.releaseStored();
  const undelivered = (await judge.notices?.deliver(turn.control.signal)) ?? [];
  return { ...result, later, warnings: [...result.warnings, ...loss.warnings, ...undelivered] };
}

/**
 * Stores a date's last kept dump, never strictly. With `allowShrink` or `allowShrinkIn`, it also deletes the rows that were
 * carried for those groups, on that day and the next ones, which takes no dump. It then tries the later held days.
 */
export function accept(options: AcceptOptions, control: Control = {}): Promise<AcceptResult> {
  const mayDeleteCarried = ({ store }: Standing): boolean => letsGroupsGo(options) && carriesFrom(store, options.date);
  return decide(options, control, mayDeleteCarried, (standing, turn) => acceptOn(standing, turn, options));
}

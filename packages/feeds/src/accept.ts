import type { IntegrateOptions, IntegrateResult } from '#capture';
import { BaliseError, messageOf } from '#core';
import type { Control } from '#runtime';
import { Store } from '#store';
import { carriesFrom, deleteLoss, groupsCarriedOn } from './accept-loss.js';
import { decide, type Standing } from './decide.js';
import type { AcceptOptions } from './jobs.js';
import { judge, storeDump, type Judgement } from './run/judge.js';
import { hold, releaseStored } from './run/settle.js';
import type { Turn } from './run/turn.js';
import { startLists, watchList } from './run/watch-lists.js';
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
  const given = Object.entries<unknown>(options).filter(
    ([name, value]) => value !== undefined && !placing.includes(name),
  );
  return { ...Object.fromEntries(given), strict: false };
}

/** Undefined if the day's carried rows are meant instead. A refused dump that a later one has mended does not hide them. */
function dumpToStore({ feed, shelf }: Turn, store: Store, options: AcceptOptions): KeptDump | undefined {
  const { date, replace } = options;
  const isAboutCarried = letsGroupsGo(options) && replace !== true && store.around(date).on?.carriedRows !== undefined;
  const kept = shelf.undecidedOn(date);
  // Change-only files that come from one address each have changes of their own, and go in order.
  const areInOrder = options.delta !== false && feed?.isDated !== true;
  const first = shelf.pending(store).find((dump) => dump.date === date && dump.options.delta === true);
  if (areInOrder && first) return first;
  const isMended = (dump: KeptDump): boolean => dump.state === 'held' && !shelf.pending(store).includes(dump);
  return kept.findLast((dump) => !isMended(dump)) ?? (isAboutCarried ? undefined : kept.at(-1));
}

/** Tries a date's other change-only files, then the later held days, in order, as the feed would. */
async function retryHeldFrom(turn: Turn, date: string): Promise<LaterDay[]> {
  const { shelf } = turn;
  const store = await Store.open(turn.store);
  const isTried = (dump: KeptDump): boolean =>
    dump.date === date
      ? dump.options.delta === true
      : dump.date > date && (dump.state === 'waiting' || shelf.held(store).includes(dump));
  const statuses = new Map<string, LaterDay['status']>();
  for (const dump of shelf.pendingInTurn(store, isTried)) {
    const judgement = await judge(turn, dump);
    if (judgement.status === 'held') await hold(turn, dump, judgement.error, judgement.state);
    statuses.set(dump.date, judgement.status);
  }
  return [...statuses].map(([day, status]) => ({ date: day, status }));
}

/** The feed's own transform would apply again from the next day, and store what this one masks. */
function refuseOtherTransform({ feed }: Turn, { transform }: AcceptOptions): void {
  const configured = feed?.options.transform;
  if (transform === undefined || configured === undefined || transform === configured) return;
  throw new BaliseError(
    'USAGE',
    'The feed’s options have a transform, which would apply again from the next day.',
    'Change it in the configuration, and run `accept` without --transform.',
  );
}

async function acceptOn(turn: Turn, store: Store, options: AcceptOptions): Promise<AcceptResult> {
  refuseOtherTransform(turn, options);
  const { date, dryRun = false, allowShrinkIn = [] } = options;
  const groups = [...allowShrinkIn, ...(options.allowShrink === true ? await groupsCarriedOn(store, date) : [])];

  const dump = dumpToStore(turn, store, options);
  if (!dryRun) await startLists(turn);
  const stored = dump ? [await storeDump(turn, dump, flagsOf(options))] : [];
  const lost = dump && dryRun ? [] : await deleteLoss(turn, { date, groups, dryRun }, dump !== undefined);
  const [result, ...corrected] = [...stored, ...lost];
  turn.findings.unshift(...result.findings);
  if (dryRun) return { ...result, later: [] };

  const later = [
    ...corrected.map((day): LaterDay => ({ date: day.date, status: 'committed' })),
    ...(await retryHeldFrom(turn, date)),
  ];
  await releaseStored(turn);
  // The day is stored whatever becomes of a list, which the next run tries again.
  for (const list of turn.feed?.lists ?? [])
    await watchList(turn, list).catch((error: unknown) => {
      turn.findings.push({ code: 'list-behind', list: list.name, error: messageOf(error) });
    });
  turn.findings.push(...(await turn.notices.deliver(turn.control.signal)));
  return { ...result, later };
}

/**
 * Stores a date's last kept dump, never strictly. With `allowShrink` or `allowShrinkIn`, it also deletes the rows that were
 * carried for those groups, on that day and the next ones, which takes no dump. It then tries the later held days.
 */
export function accept(options: AcceptOptions, control: Control = {}): Promise<AcceptResult> {
  const mayDeleteCarried = ({ store }: Standing): boolean => letsGroupsGo(options) && carriesFrom(store, options.date);
  return decide(options, control, mayDeleteCarried, (turn, store) => acceptOn(turn, store, options));
}

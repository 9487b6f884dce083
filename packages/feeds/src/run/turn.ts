import { dirname } from 'node:path';
import { integrate, type IntegrateOptions, type IntegrateResult } from '#capture';
import {
  BaliseError,
  cancelled,
  messageOf,
  silenceMs,
  withWarnings,
  type Failure,
  type Finding,
  type Findings,
} from '#core';
import type { Control } from '#runtime';
import { takeLease, type Lease } from '#storage';
import { feedFolderOf, prune, type PruneOptions, type PruneResult } from '#upkeep';
import type { Feed } from '../config/config.js';
import type { FeedOrStore } from '../config/places.js';
import type { Bringer } from '../fetch/shared-sources.js';
import { Shelf } from '../state/shelf.js';
import { Notices } from './notices.js';

/** What stores days and prunes them: this process, or a master's workers. */
export interface Engine {
  integrate(options: IntegrateOptions, control: Control): Promise<IntegrateResult>;
  prune(options: PruneOptions, control: Control): Promise<PruneResult>;
}

export const THIS_PROCESS: Engine = { integrate, prune };

/** A feed, or a store alone, while no other process works on it. */
export interface Turn extends FeedOrStore {
  readonly shelf: Shelf;
  readonly notices: Notices;
  readonly engine: Engine;
  readonly lease: Lease;
  /** The caller's, with a signal that also fires if another process takes over. */
  readonly control: Control;
  /** Each step adds its own. */
  readonly findings: Finding[];
}

/** Runs `work` unless another process is working on the feed. Its result gains the turn's findings, less any secret. */
export async function takeTurn<Result extends object>(
  place: FeedOrStore,
  engine: Engine,
  control: Control,
  work: (turn: Turn) => Promise<Result>,
): Promise<Result & Findings> {
  const folder = feedFolderOf(place.store);
  const findings: Finding[] = [];
  const lease = await takeLease(folder, {
    lapseMs: silenceMs() / 4,
    signal: control.signal,
    tell: (finding) => findings.push(finding),
    taken: () =>
      new BaliseError(
        'STORE_BUSY',
        `Another process is running the feed of ${dirname(folder.location)}.`,
        'Wait for it to finish, then run this again.',
      ),
  });
  const signal = AbortSignal.any(control.signal ? [control.signal, lease.lost] : [lease.lost]);
  let result: Result;
  try {
    const [shelf, notices] = [await Shelf.open(folder), new Notices(place, folder)];
    result = await work({ ...place, shelf, notices, engine, lease, control: { ...control, signal }, findings });
  } catch (error) {
    lease.lost.throwIfAborted();
    throw error;
  } finally {
    await lease.release().catch((error: unknown) => {
      findings.push({ code: 'lock-not-released', folder: folder.location, error: messageOf(error) });
    });
  }
  return { ...result, ...withWarnings(place.feed?.hide(findings) ?? findings) };
}

export type DayStatus = 'committed' | 'already-stored' | 'not-yet' | 'held' | 'failed';

/** The turn of a feed that is being run, with what the run has done so far. */
export interface FeedRun extends Turn {
  readonly feed: Feed;
  readonly bringer: Bringer;
  readonly days: Map<string, DayStatus>;
  pruned: readonly string[];
  readonly errors: Failure[];
  /** Set by a step that only gave a warning, and is worth trying again soon. */
  hasLeftovers: boolean;
}

/** What was thrown, with the configuration's secrets taken out. A cancellation is thrown on. */
export function failureOf({ feed, control }: Pick<FeedRun, 'feed' | 'control'>, thrown: unknown): Failure {
  if (control.signal?.aborted === true) throw cancelled();
  return feed.hide(BaliseError.from(thrown).toJSON());
}

/** Runs a step, such as `the download`. False if it failed, which is then noted and told, to the hook of `list` if one is named. */
export async function attempt(
  run: FeedRun,
  date: string,
  step: string,
  work: () => Promise<unknown>,
  list?: string,
): Promise<boolean> {
  try {
    await work();
    return true;
  } catch (thrown) {
    const failure = failureOf(run, thrown);
    run.errors.push(failure);
    await run.notices.failed(date, step, failure, list);
    return false;
  }
}

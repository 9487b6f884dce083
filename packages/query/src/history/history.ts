import { withReader } from '#capture';
import {
  BaliseError,
  checkDate,
  formatList,
  meaningOf,
  profileOf,
  typedIdentity,
  type Findings,
  type Row,
} from '#core';
import type { Control } from '#runtime';
import type { HistoryOptions } from '../jobs.js';
import { changeSetsOf } from './change-sets.js';
import { staysAround } from './holder-on.js';
import { arrivalOf, departureOf, type HistoryEvent, type Stay } from './stays.js';
import { storyOf } from './story.js';
import { Trail } from './trail.js';

/** Another row that had the key, from one day until another. */
export interface OtherHolder {
  readonly id: string | null;
  readonly from: string;
  readonly to: string | null;
  /** As it last was under the key. */
  readonly row: Row;
}

export interface History extends Partial<Findings> {
  readonly key: string;
  /** The identity that was followed. For a key, this is the identity of the key's holder. */
  readonly id: string | null;
  /** The key that the row has on the last day. Null if it is gone. */
  readonly currentKey: string | null;
  /** Oldest first. */
  readonly events: readonly HistoryEvent[];
  /** The key's other holders, whose events are left out. */
  readonly others: readonly OtherHolder[];
}

export function history(options: HistoryOptions, control: Control = {}): Promise<History> {
  const key = [options.key].flat().join(',');
  if (options.date !== undefined) checkDate(options.date);
  return withReader(options, control, async (job, store) => {
    const { settings } = await store.listed(store.dayAt());
    const sets = await changeSetsOf(store);
    const trail = new Trail(job, { storage: store.storage, sets, latest: settings, signal: job.signal });
    for (const values of [[options.key].flat(), key.split(',')]) {
      const held = await trail.staysOf(values);
      const candidates = options.date === undefined ? held : staysAround(held, options.date, settings);
      if (held.length > 0) return { key, ...(await lastHolder(trail, values, candidates, held)) };
    }
    const id = typedIdentity(meaningOf(settings), key);
    const stays = id === null ? [] : await trail.follow(id, await trail.keysOf(id, store));
    if (stays.length > 0) return { key, ...historyOfStays(id, await trail.withTwins(stays), []) };
    const { identity } = profileOf(settings.profile ?? 'ban');
    const orIdentity =
      identity === null ? '' : `, or ${identity === undefined ? 'a BAN address id' : `one of ${identity}`}`;
    throw new BaliseError(
      'NO_SUCH_KEY',
      `No stored day has the key ${JSON.stringify(key)}.`,
      `Give a value of ${formatList(settings.key, ',')} exactly as it is written${orIdentity}.`,
    );
  });
}

const firstIdOf = (stay: Stay | undefined): string | null => [...(stay?.ids ?? [])].at(0) ?? null;

/** Follows the last identity among some of a key's stays. If later rows with no identity are not that same row, gives their history instead. */
async function lastHolder(
  trail: Trail,
  values: readonly string[],
  some: Stay[],
  held: Stay[],
): Promise<Omit<History, 'key'>> {
  const named = some.findLastIndex(({ ids }) => ids.size > 0);
  const id = firstIdOf(some[named]);
  const stays = id === null ? [] : await trail.follow(id, [values]);
  if (stays.includes(some[some.length - 1])) return historyOfStays(id, await trail.withTwins(stays), held);
  const nameless = await trail.withTwins(some.slice(named + 1));
  return historyOfStays(firstIdOf(nameless.find(({ ids }) => ids.size > 0)), nameless, held);
}

function historyOfStays(id: string | null, stays: readonly Stay[], held: readonly Stay[]): Omit<History, 'key'> {
  const others = held
    .filter((stay) => !stays.includes(stay))
    .map((stay) => ({
      id: firstIdOf(stay),
      from: arrivalOf(stay).set.date,
      to: departureOf(stay)?.set.date ?? null,
      row: stay.events[stay.events.length - 1].event.row,
    }));
  const live = stays.filter((stay) => !departureOf(stay));
  const newest = live.sort((a, b) => arrivalOf(a).set.order - arrivalOf(b).set.order).at(-1);
  return { id, currentKey: newest?.key ?? null, events: storyOf(stays), others };
}

import { meaningOf, redactUrl, Table, type Change, type Finding, type Group } from '#core';
import type { Job } from '#runtime';
import { viewOfDay, type Store } from '#store';
import { matcher } from '../changes/change-filter.js';
import type { FilteredSpan } from '../changes/filtered-span.js';
import type { Recoding } from '../changes/recodings.js';
import { splitFlags } from '../input/file-flags.js';
import { watchedChange, type WatchedChange } from './events.js';
import type { Holder } from './holder.js';
import { readKeyList } from './key-list.js';
import { legsBetween } from './legs.js';
import { locate } from './locate.js';
import { keysAbsentFrom } from './sight.js';
import type { Sighting } from './task.js';
import { Tracker } from './tracker.js';

// The part of `changes` that `--keys` adds.

export interface WatchedSpan {
  /** Every key that a row of the list has at either end. The span's counts and its file are of these alone. */
  readonly keys: readonly string[];
  /** By the list's key, in its order. */
  readonly sightings: readonly (readonly [string, Sighting])[];
  readonly findings: readonly Finding[];
}

export function unknownKeys(typed: string, unknown: readonly string[], date: string): Finding[] {
  const list = redactUrl(splitFlags(typed).source);
  return unknown.length === 0 ? [] : [{ code: 'unknown-keys', list, count: unknown.length, example: unknown[0], date }];
}

/** A key that its row has left, and that another has at the end, could stand for either. */
async function keysThatChangedHands(
  job: Job,
  store: Store,
  net: ReadonlyMap<string, Sighting>,
  to: string,
): Promise<Finding[]> {
  const left = [...net]
    .filter(([key, { before, after }]) => before?.key === key && after?.key !== key)
    .map(([key]) => key);
  const day = store.dayAt(to);
  const free = new Set(left.length === 0 ? [] : await keysAbsentFrom(job, await viewOfDay(store, day), left));
  const taken = left.filter((key) => !free.has(key));
  return taken.length === 0
    ? []
    : [{ code: 'keys-changed-hands', count: taken.length, example: taken[0], date: day.date }];
}

export interface ListedSpan {
  readonly from: string | null;
  readonly to: string;
  readonly keys: string;
  readonly keysColumn?: string;
  readonly keysDate?: string;
}

export async function watchSpan(
  job: Job,
  store: Store,
  { from, to, keys, keysColumn, keysDate }: ListedSpan,
): Promise<WatchedSpan> {
  const list = await readKeyList(job, keys, keysColumn, (await store.listed(store.dayAt())).settings.key);
  if (from === null) return { ...list, sightings: [] };
  const { rows, unknown } = await locate(job, store, list.keys, keysDate ?? from);
  const tracker = new Tracker(job, store, rows);
  await tracker.follow(await legsBetween(store, keysDate ?? from, from));
  const net = await tracker.follow(await legsBetween(store, from, to));
  const doubts = keysDate === undefined && from < to ? await keysThatChangedHands(job, store, net, to) : [];
  const sightings = list.keys.flatMap((key) => {
    const sighting = net.get(key);
    return sighting ? [[key, sighting] as const] : [];
  });
  const held = sightings.flatMap(([, { before, after }]) => [before?.key ?? [], after?.key ?? []].flat());
  const neverSeen = unknown.filter((key) => !net.has(key));
  const lastDate = store.dayAt(from < to ? to : from).date;
  return {
    keys: [...new Set(held)],
    sightings,
    findings: [...list.findings, ...doubts, ...unknownKeys(keys, neverSeen, lastDate)],
  };
}

function groupOf(holder: Holder | null): Group | null {
  if (holder === null) return null;
  const names = Object.keys(holder.rows[0]);
  const table = Table.of(
    names,
    holder.rows.map((row) => names.map((name) => row[name])),
  );
  return { key: '', table, start: 0, end: table.length };
}

/** Those that pass the span's other filters. A list may also have the key that a row came to, and not the one that it left. */
export function watchedIn(
  { sightings }: WatchedSpan,
  { span, filter }: FilteredSpan,
  recodings: readonly Recoding[],
): WatchedChange[] {
  const passes = matcher(meaningOf(span.settings), { ...filter, only: undefined });
  const arrivals = new Map(recodings.map((recoding) => [recoding.newKey, recoding]));
  return sightings.flatMap(([key, sighting]) => {
    const change = watchedChange(key, sighting);
    const arrival = change?.kind === 'back' && change.newKey === null ? arrivals.get(key) : undefined;
    if (change && arrival) return { ...change, kind: 'recoded', newKey: key, metres: arrival.metres };
    const [before, after] = [groupOf(sighting.before), groupOf(sighting.after)];
    const operation = before && after ? 'UPDATE' : after ? 'INSERT' : 'DELETE';
    return change && passes({ operation, before, after } as Change) ? change : [];
  });
}

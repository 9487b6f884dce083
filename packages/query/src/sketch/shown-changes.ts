import { readOnThisThread } from '#capture';
import {
  groupsIn,
  inRange,
  keyText,
  mapRows,
  metresMoved,
  rangeThrough,
  subjectOf,
  type Change,
  type Group,
  type Key,
  type KeyRange,
} from '#core';
import type { ShownChange, ShownRow } from '#core/display';
import { pauseForCancel, type Control } from '#runtime';
import { netChanges, rangesOf, rangesOfSpan, readLayers, viewOfDay, type Store } from '#store';
import { filteredSpan, type FilteredSpan } from '../changes/filtered-span.js';
import type { Pin } from '../changes/pins.js';
import type { SpanOptions } from '../jobs.js';

/** Small, so that little is read between two keys that are wanted. */
const RANGE_BYTES = 1 << 20;

/** Those of the ranges that hold any of the keys, each cut down to the first and the last of them. */
function rangesAround(keys: ReadonlySet<Key>, ranges: readonly KeyRange[]): KeyRange[] {
  const sorted = [...keys].sort();
  return ranges.flatMap((range) => {
    const inside = sorted.filter((key) => inRange(key, range));
    return inside.length === 0 ? [] : rangeThrough(inside[0], inside.at(-1));
  });
}

/** Reads the old and new rows of some of a sketch's pins. */
export async function showPins(
  store: Store,
  { span, to }: FilteredSpan,
  pins: readonly Pin[],
  signal?: AbortSignal,
): Promise<ShownChange[]> {
  const rowsOf = (group: Group | null): ShownRow[] =>
    group === null ? [] : mapRows(group, (table, row) => table.row(row, span.columns));
  const keys = new Set(pins.flatMap(({ key, oldKey = key }) => [key, oldKey]));
  const [before, after] = [new Map<Key, ShownRow[]>(), new Map<Key, ShownRow[]>()];
  const keep = (change: Change): void => {
    const { key } = subjectOf(change);
    if (!keys.has(key)) return;
    before.set(key, rowsOf(change.before));
    after.set(key, rowsOf(change.after));
  };
  for (const range of rangesAround(keys, rangesOfSpan(span, RANGE_BYTES))) {
    await pauseForCancel(signal);
    (await netChanges(store.storage, span, range)).forEach(keep);
  }
  // A recoding's new key may have come the day before the span, which then has no change of it.
  const unchanged = new Set([...keys].filter((key) => !after.has(key)));
  if (unchanged.size > 0) {
    const { layers } = await viewOfDay(store, store.dayAt(to));
    for (const range of rangesAround(unchanged, rangesOf([layers], RANGE_BYTES))) {
      await pauseForCancel(signal);
      const groups = (await readLayers(store.storage, layers, range)).flatMap((rows) => groupsIn(rows, layers.key));
      for (const group of groups) if (unchanged.has(group.key)) after.set(group.key, rowsOf(group));
    }
  }
  const text = (key: Key): string => keyText(key, span.settings.key.length);
  return pins.map(({ kind, key, oldKey, from = null, at }) => ({
    kind,
    key: text(key),
    oldKey: oldKey === undefined ? null : text(oldKey),
    before: kind === 'inserted' ? [] : (before.get(oldKey ?? key) ?? []),
    after: kind === 'deleted' ? [] : (after.get(key) ?? []),
    metres: metresMoved(from, at),
  }));
}

export async function shownChanges(
  options: SpanOptions & { readonly pins: readonly Pin[] },
  control: Control = {},
): Promise<ShownChange[]> {
  const { shown } = await readOnThisThread(options, control, async (store) => ({
    shown: await showPins(store, await filteredSpan(store, options), options.pins, control.signal),
  }));
  return shown;
}

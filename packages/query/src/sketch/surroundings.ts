import { readOnThisThread } from '#capture';
import {
  ALL_KEYS,
  BaliseError,
  groupsIn,
  keyText,
  meaningOf,
  metresMoved,
  positionOf,
  presentationOf,
  presetOf,
  selector,
  sum,
  type Group,
  type Position,
  type Selection,
} from '#core';
import { labelColumnsOf, labelOf, type ShownRow } from '#core/display';
import { pauseForCancel, type Control, type StoreOption } from '#runtime';
import { readLayers, viewOfDay, type Store } from '#store';
import { fileRanges, rangesOfCodes, typedKey } from '../keys/ranges.js';

// The rows that did not change, which give a map its ground when it has no tiles.

const MAX_SAMPLED_FILES = 256;

export interface Sample {
  readonly positions: readonly Position[];
  /** One of the selected rows. */
  readonly example: ShownRow | null;
}

/** At most `limit` of the items, evenly spread. */
function spread<Item>(items: readonly Item[], limit: number): Item[] {
  const count = Math.min(limit, items.length);
  return Array.from({ length: count }, (_, i) => items[Math.floor((i * items.length) / count)]);
}

/** Some of the last day's positions in a selection, from all over it. A preset's groups are looked for under their codes. */
export async function sampleOf(
  store: Store,
  selection: Selection,
  limit: number,
  signal?: AbortSignal,
): Promise<Sample> {
  const view = await viewOfDay(store, store.dayAt());
  const meaning = meaningOf(view.settings);
  const isSelected = selector(meaning, selection);
  // Levels are in the order of their names, and `commune`, the narrower, is first.
  const codes = presetOf(view) ? selection.at(0)?.[1] : undefined;
  const all = (codes ? rangesOfCodes(codes) : [ALL_KEYS]).flatMap((range) => fileRanges(view, range));
  const ranges = spread(all, MAX_SAMPLED_FILES);
  const positions: Position[] = [];
  let example: ShownRow | null = null;
  for (const range of ranges) {
    await pauseForCancel(signal);
    const slices = await readLayers(store.storage, view.layers, range);
    const selected = slices.map(({ table, start, end }) => {
      const rows: number[] = [];
      for (let row = start; row < end; row++) if (selection.length === 0 || isSelected(table, row)) rows.push(row);
      return { table, rows };
    });
    const share = limit / ranges.length / sum(selected, ({ rows }) => rows.length);
    for (const { table, rows } of selected.filter((each) => each.rows.length > 0)) {
      example ??= table.row(rows[0], view.columns);
      for (const row of spread(rows, Math.ceil(share * rows.length))) {
        const position = positionOf(meaning, table, row);
        if (position !== null) positions.push(position);
      }
    }
  }
  return { positions, example };
}

/** Enough positions to draw the whole table's outline. */
export async function outline(
  options: StoreOption & { readonly limit: number },
  control: Control = {},
): Promise<readonly Position[]> {
  return (await readOnThisThread(options, control, (store) => sampleOf(store, [], options.limit, control.signal)))
    .positions;
}

export interface NeighboursOptions extends StoreOption {
  readonly key: string;
  readonly at: Position;
  readonly date?: string;
  readonly limit: number;
}

export interface Neighbour {
  readonly key: string;
  readonly label: string;
  readonly at: Position;
}

/** How many files are read on each side of the key's own. */
const FILES_AROUND = 2;

/** A day's rows nearest to a position, among those whose keys are near a key. */
export async function neighbours(
  options: NeighboursOptions,
  control: Control = {},
): Promise<{ date: string; neighbours: Neighbour[] }> {
  return readOnThisThread(options, control, async (store) => {
    const day = store.dayAt(options.date);
    const view = await viewOfDay(store, day);
    const [meaning, presentation, { key: keyColumns }] = [meaningOf(view.settings), presentationOf(view), view.layers];
    if (!presentation.hasPosition)
      throw new BaliseError('USAGE', 'This data has no position.', 'Name its longitude and latitude in a profile.');
    const key = typedKey(options.key, keyColumns.length);
    const ranges = fileRanges(view);
    const own = ranges.findLastIndex(({ from }) => from <= key);
    const around = ranges.slice(Math.max(0, own - FILES_AROUND), own + FILES_AROUND + 1);
    await pauseForCancel(control.signal);
    const slices = await readLayers(store.storage, view.layers, {
      from: around[0].from,
      to: around[around.length - 1].to,
    });
    const placed: { group: Group; at: Position; metres: number }[] = [];
    for (const group of slices.flatMap((slice) => groupsIn(slice, keyColumns))) {
      const at = positionOf(meaning, group.table, group.start);
      if (at !== null) placed.push({ group, at, metres: metresMoved(options.at, at) ?? 0 });
    }
    const nearest = placed.sort((a, b) => a.metres - b.metres).slice(0, options.limit);
    const shown = labelColumnsOf(presentation);
    return {
      date: day.date,
      neighbours: nearest.map(({ group, at }) => ({
        key: keyText(group.key, keyColumns.length),
        label: labelOf(group.table.row(group.start, shown), presentation),
        at,
      })),
    };
  });
}

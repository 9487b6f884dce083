import { crc32 } from 'node:zlib';
import { cellText, mapRows, positionOf, type Change, type Group, type Key, type Meaning, type Position } from '#core';
import { groupSelector, type CheckedFilter } from './change-filter.js';
import { handoverOf } from './holders.js';

/** An identity that left a key or came to one. If it did both, the two halves make a recoding. */
export interface Half {
  readonly id: string;
  readonly key: Key;
  readonly left: boolean;
  readonly position: Position | null;
  /** Whether its rows are in the filter's groups. */
  readonly selected: boolean;
  /** What its rows hold in the filter's column, as text to compare. */
  readonly cells: string;
}

/** Which halves a task gives: those of one share of the identities, or of some identities, and how many at most. */
export type HalvesWanted =
  { readonly share: number; readonly shares: number; readonly limit: number } | { readonly ids: readonly string[] };

/** Gathers the halves of a range's changes. Past its limit, it only counts them. */
export class HalfCollector {
  readonly kept: Half[] = [];
  count = 0;
  readonly #limit: number;
  readonly #isWanted: (id: string) => boolean;

  constructor(
    private readonly meaning: Meaning,
    private readonly filter: CheckedFilter,
    wanted: HalvesWanted,
    private readonly isSelected = groupSelector(meaning, filter),
  ) {
    if ('ids' in wanted) {
      const ids = new Set(wanted.ids);
      [this.#limit, this.#isWanted] = [Infinity, (id) => ids.has(id)];
    } else {
      const { share, shares, limit } = wanted;
      [this.#limit, this.#isWanted] = [limit, (id) => shares === 1 || crc32(id) % shares === share];
    }
  }

  add(change: Change): void {
    const handover = handoverOf(this.meaning, change);
    this.#addSide(handover?.left.at(0), change.before, true);
    this.#addSide(handover?.came.at(0), change.after, false);
  }

  #addSide(id: string | undefined, group: Group | null, left: boolean): void {
    if (id === undefined || group === null || !this.#isWanted(id) || ++this.count > this.#limit) return;
    const { column } = this.filter;
    const cells = column === undefined ? [] : mapRows(group, (table, row) => cellText(table.column(column), row));
    this.kept.push({
      id,
      key: group.key,
      left,
      position: positionOf(this.meaning, group.table, group.start),
      selected: this.isSelected(group),
      cells: JSON.stringify([...new Set(cells)].sort()),
    });
  }
}

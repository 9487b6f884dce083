import { crc32 } from 'node:zlib';
import {
  cellText,
  mapRows,
  meaningOf,
  positionOf,
  subjectOf,
  type Change,
  type Group,
  type Key,
  type Meaning,
  type Position,
  type Shape,
} from '#core';
import { groupSelector, type CheckedFilter } from './change-filter.js';
import { handoverOf, identitiesOf } from './holders.js';
import { lookReader, type LookReader } from './looks.js';
import { siteReader, type Site } from './sites.js';

/** A row that left a key or came to one. If it did both, the two halves make a recoding. */
export interface Half {
  /** What it can be paired by. It has at least one of the two. */
  readonly id: string | null;
  readonly look: string | null;
  readonly key: Key;
  readonly left: boolean;
  readonly position: Position | null;
  readonly site: Site | null;
  /** Whether its rows are in the filter's groups. */
  readonly selected: boolean;
  /** What its rows hold in the filter's column, as text to compare. */
  readonly cells: string;
}

/** Which halves a task gives: all up to a limit, those of one share of the identities or of the looks, or those of some identities. */
export type HalvesWanted =
  | { readonly limit: number }
  | { readonly by: 'id' | 'look'; readonly share: number; readonly shares: number }
  | { readonly ids: readonly string[] };

/** How many halves there are that left, that came, and of either kind with no identity. */
export type HalfCounts = Record<'left' | 'came' | 'nameless', number>;

/** What the days of a span show of a key's first holder and of its last, which the span's two ends may not. */
interface Passage {
  firstId?: string;
  lastId?: string;
  /** As the first holder was on the day that it left, and the last on the day that it came. */
  leftLook?: string | null;
  cameLook?: string | null;
}

function filterOf(wanted: HalvesWanted): (half: Pick<Half, 'id' | 'look'>) => boolean {
  if ('limit' in wanted) return () => true;
  if ('by' in wanted) return ({ [wanted.by]: text }) => text !== null && crc32(text) % wanted.shares === wanted.share;
  const ids = new Set<string | null>(wanted.ids);
  return ({ id }) => ids.has(id);
}

/** Gathers the halves of a range's changes. Past its limit, it only counts them. */
export class HalfCollector {
  readonly kept: Half[] = [];
  readonly counts: HalfCounts = { left: 0, came: 0, nameless: 0 };
  readonly #passages = new Map<Key, Passage>();
  readonly #meaning: Meaning;
  readonly #lookOf: LookReader;
  readonly #siteOf: (group: Group) => Site | null;
  readonly #isSelected: (group: Group) => boolean;
  readonly #isWanted: ReturnType<typeof filterOf>;
  readonly #limit: number;

  constructor(
    shape: Shape,
    private readonly filter: CheckedFilter,
    wanted: HalvesWanted,
  ) {
    this.#meaning = meaningOf(shape.settings);
    this.#lookOf = lookReader(shape);
    this.#siteOf = siteReader(shape);
    this.#isSelected = groupSelector(this.#meaning, filter);
    this.#isWanted = filterOf(wanted);
    this.#limit = 'limit' in wanted ? wanted.limit : Infinity;
  }

  /** Is shown each day's changes, in the order in which they apply. */
  readonly see = (change: Change, reversed: boolean): void => {
    const handover = handoverOf(this.#meaning, change);
    if (handover === null && change.operation === 'UPDATE') return;
    const [before, after] = reversed ? [change.after, change.before] : [change.before, change.after];
    const [left, came] = [handover?.left.at(0), handover?.came.at(0)];
    const [oldId, newId] = reversed ? [came, left] : [left, came];
    const { key } = subjectOf(change);
    const passage = this.#passages.get(key) ?? {};
    this.#passages.set(key, passage);
    if (before && passage.leftLook === undefined) {
      passage.firstId ??= oldId ?? newId;
      if (after === null) passage.leftLook = this.#lookOf(before.table, before.start);
    }
    if (after) passage.lastId = newId ?? oldId;
    if (after && before === null) passage.cameLook = this.#lookOf(after.table, after.start);
  };

  /** Is then given the net changes. */
  add({ before, after, operation }: Change): void {
    const { firstId, lastId, leftLook = null, cameLook = null } = this.#passages.get((after ?? before).key) ?? {};
    const [had, has] = [before, after].map((rows) => identitiesOf(this.#meaning, rows));
    if (had.some((id) => has.includes(id))) return;
    const [oldId, newId] = [had.at(0) ?? firstId ?? null, has.at(0) ?? lastId ?? null];
    if (operation === 'DELETE') this.#addSide(before, true, oldId, leftLook);
    else if (operation === 'INSERT') this.#addSide(after, false, newId, cameLook);
    else {
      // An identity that only one end has, and that nothing replaced, is a half only at that end.
      if (had.length > 0 || oldId !== newId) this.#addSide(before, true, oldId, null);
      if (has.length > 0 || oldId !== newId) this.#addSide(after, false, newId, null);
    }
  }

  #addSide(group: Group, left: boolean, id: string | null, look: string | null): void {
    if ((id ?? look) === null || !this.#isWanted({ id, look })) return;
    this.counts[left ? 'left' : 'came']++;
    if (id === null) this.counts.nameless++;
    if (this.kept.length >= this.#limit) return;
    const { column } = this.filter;
    const cells = column === undefined ? [] : mapRows(group, (table, row) => cellText(table.column(column), row));
    this.kept.push({
      id,
      look,
      key: group.key,
      left,
      position: positionOf(this.#meaning, group.table, group.start),
      site: this.#siteOf(group),
      selected: this.#isSelected(group),
      cells: JSON.stringify([...new Set(cells)].sort()),
    });
  }
}

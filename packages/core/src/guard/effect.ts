import { Tally, type Counts } from '../counts.js';
import { sum } from '../lists.js';
import { countGroups, groupColumnsOf } from '../profile/groups.js';
import { countLocalities } from '../profile/localities.js';
import { meaningOf } from '../profile/meaning.js';
import type { Shape } from '../profile/settings.js';
import { isOneToOne, type ChangeCounts, type Operation } from '../rows/change.js';
import type { Difference } from '../rows/difference.js';
import { addDigests, digestOf, EMPTY_DIGEST } from '../rows/digest.js';
import { endOfKey, keyColumn } from '../rows/row-keys.js';
import { rowCount, type Slice } from '../rows/table.js';
import { addSigns, NO_SIGNS, signsOf, type ContentSigns } from './content-signs.js';
import { addRespellings, respellingsOf, type Respellings } from './respelling.js';

/** What a set of changes does to a table. Effects add up, so each task reports its own. */
export interface Effect extends ChangeCounts {
  readonly changedColumns: Counts;
  readonly respellings: Respellings;
  /** Net change in rows, in localities, in rows by group path, and in the state digest. */
  readonly rows: number;
  readonly localities: number;
  readonly groups: Counts;
  readonly digest: string;
  readonly signs: ContentSigns;
}

export interface EffectOptions {
  /** Whether the whole table was empty before, as on a first day. No key can then be respelt, so none is sampled. */
  readonly wasEmpty?: boolean;
}

function countKeys(differences: readonly Difference[], wanted: Operation, key: readonly string[]): number {
  let count = 0;
  for (const { table, start, end } of differences.filter(({ operation }) => operation === wanted)) {
    const keys = keyColumn(table, key);
    for (let row = start; row < end; row = endOfKey(keys, row, end)) count++;
  }
  return count;
}

function addedBy(differences: readonly Difference[]): Slice[] {
  return differences.filter(({ operation }) => operation !== 'DELETE');
}

function removedBy(differences: readonly Difference[]): Slice[] {
  return differences.map((each) => (each.operation === 'DELETE' ? each : each.old)).filter((rows) => rows !== null);
}

/** An effect with only its counts, which is all that anything but a store wants, and a small part of the cost. */
export function countsOf(
  differences: readonly Difference[],
  key: readonly string[],
  { wasEmpty = false }: EffectOptions = {},
): Effect {
  const updates = differences.filter(({ operation }) => operation === 'UPDATE');
  const changedColumns = new Tally();
  const lists = new Map<readonly string[], number>();
  for (const { changed } of updates) lists.set(changed, (lists.get(changed) ?? 0) + 1);
  for (const [changed, count] of lists) for (const name of changed) changedColumns.add(name, count);
  return {
    inserts: countKeys(differences, 'INSERT', key),
    updates: updates.length,
    deletes: countKeys(differences, 'DELETE', key),
    changedColumns: changedColumns.counts(),
    respellings: respellingsOf(wasEmpty ? [] : differences, key),
    rows: rowCount(addedBy(differences)) - rowCount(removedBy(differences)),
    localities: 0,
    groups: [],
    digest: EMPTY_DIGEST,
    signs: NO_SIGNS,
  };
}

/** What some changes add to a table's count of rows, and to its digest. */
export function netOf(differences: readonly Difference[], columns: readonly string[]): Pick<Effect, 'rows' | 'digest'> {
  const [added, removed] = [addedBy(differences), removedBy(differences)];
  return {
    rows: rowCount(added) - rowCount(removed),
    digest: addDigests([digestOf(added, columns)], [digestOf(removed, columns)]),
  };
}

export function effectOf(
  differences: readonly Difference[],
  { settings, columns }: Shape,
  options: EffectOptions = {},
): Effect {
  const meaning = meaningOf(settings);
  const grouping = new Set(groupColumnsOf(meaning, columns));
  const moves = differences.filter(
    (each) => !each.old || !isOneToOne(each.old, each) || each.changed.some((name) => grouping.has(name)),
  );
  const groups = new Tally();
  countGroups(meaning, groups, removedBy(moves), -1);
  countGroups(meaning, groups, addedBy(moves), 1);
  return {
    ...countsOf(differences, settings.key, options),
    localities:
      countLocalities({ settings, columns }, addedBy(differences)) -
      countLocalities({ settings, columns }, removedBy(differences)),
    groups: groups.counts(),
    signs: signsOf(differences, { settings, columns }),
    ...netOf(differences, columns),
  };
}

export function addEffects(effects: readonly Effect[]): Effect {
  return {
    inserts: sum(effects, (effect) => effect.inserts),
    updates: sum(effects, (effect) => effect.updates),
    deletes: sum(effects, (effect) => effect.deletes),
    changedColumns: Tally.sum(effects.map((effect) => effect.changedColumns)),
    respellings: addRespellings(effects.map((effect) => effect.respellings)),
    rows: sum(effects, (effect) => effect.rows),
    localities: sum(effects, (effect) => effect.localities),
    groups: Tally.sum(effects.map((effect) => effect.groups)),
    digest: addDigests(effects.map((effect) => effect.digest)),
    signs: addSigns(effects.map((effect) => effect.signs)),
  };
}

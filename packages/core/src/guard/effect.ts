import { Tally, type Counts } from '../counts.js';
import { sum } from '../lists.js';
import { countGroups, groupColumnsOf } from '../profile/groups.js';
import { meaningOf } from '../profile/meaning.js';
import type { Shape } from '../profile/settings.js';
import { isOneToOne, type ChangeCounts, type Operation } from '../rows/change.js';
import { cellText, isNull, LENGTH_BYTES } from '../rows/column.js';
import type { Difference } from '../rows/difference.js';
import { addDigests, digestOf, EMPTY_DIGEST } from '../rows/digest.js';
import type { Key } from '../rows/key.js';
import { endOfKey, keyColumn } from '../rows/row-keys.js';
import { rowCount, type Slice } from '../rows/table.js';
import { addSigns, NO_SIGNS, signsOf, type ContentSigns } from './content-signs.js';
import {
  MAX_NUMERIC_KEY_BYTES,
  mergeNumericKeys,
  numericKeys,
  respelling,
  respellingLabel,
  type Suspicions,
} from './spreadsheet.js';

/** What a set of changes does to a table. Effects add up, so each task reports its own. */
export interface Effect extends ChangeCounts, Suspicions {
  /** Net change in rows, in rows by group path, and in the state digest. */
  readonly rows: number;
  readonly groups: Counts;
  readonly digest: string;
  readonly signs: ContentSigns;
}

/** How many keys came or left, and those of them that are short enough to be numbers. */
function keysOf(
  differences: readonly Difference[],
  wanted: Operation,
  key: readonly string[],
): { count: number; short: Key[] } {
  const short: Key[] = [];
  let count = 0;
  for (const { table, start, end } of differences.filter(({ operation }) => operation === wanted)) {
    const keys = keyColumn(table, key);
    for (let row = start; row < end; row = endOfKey(keys, row, end), count++) {
      if (keys.offsets[row + 1] - keys.offsets[row] <= LENGTH_BYTES + MAX_NUMERIC_KEY_BYTES)
        short.push(cellText(keys, row, 'latin1') ?? '');
    }
  }
  return { count, short };
}

function countRespellings({ table, start, old, changed }: Difference, respelt: Tally): void {
  if (old === null) return;
  const [were, are] = [old.table.select(changed), table.select(changed)];
  for (let i = 0; i < changed.length; i++) {
    if (isNull(were[i], old.start) || isNull(are[i], start)) continue;
    const [was, is] = [cellText(were[i], old.start) ?? '', cellText(are[i], start) ?? ''];
    const what = was === is ? null : respelling(was, is);
    if (what !== null) respelt.add(respellingLabel(changed[i], what));
  }
}

function addedBy(differences: readonly Difference[]): Slice[] {
  return differences.filter(({ operation }) => operation !== 'DELETE');
}

function removedBy(differences: readonly Difference[]): Slice[] {
  return differences.map((each) => (each.operation === 'DELETE' ? each : each.old)).filter((rows) => rows !== null);
}

/** An effect with only its counts, which is all that anything but a store wants, and a small part of the cost. */
export function countsOf(differences: readonly Difference[], key: readonly string[]): Effect {
  const [inserted, deleted] = [keysOf(differences, 'INSERT', key), keysOf(differences, 'DELETE', key)];
  const updates = differences.filter(({ operation }) => operation === 'UPDATE');
  const [changedColumns, respelt] = [new Tally(), new Tally()];
  updates.forEach((update) => countRespellings(update, respelt));
  const lists = new Map<readonly string[], number>();
  for (const { changed } of updates) lists.set(changed, (lists.get(changed) ?? 0) + 1);
  for (const [changed, count] of lists) for (const name of changed) changedColumns.add(name, count);
  return {
    inserts: inserted.count,
    updates: updates.length,
    deletes: deleted.count,
    changedColumns: changedColumns.counts(),
    numericKeys: numericKeys(deleted.short, inserted.short),
    rows: rowCount(addedBy(differences)) - rowCount(removedBy(differences)),
    respelt: respelt.counts(),
    groups: [],
    digest: EMPTY_DIGEST,
    signs: NO_SIGNS,
  };
}

export function effectOf(differences: readonly Difference[], { settings, columns }: Shape): Effect {
  const meaning = meaningOf(settings);
  const grouping = new Set(groupColumnsOf(meaning, columns));
  const moves = differences.filter(
    (each) => !each.old || !isOneToOne(each.old, each) || each.changed.some((name) => grouping.has(name)),
  );
  const groups = new Tally();
  countGroups(meaning, groups, removedBy(moves), -1);
  countGroups(meaning, groups, addedBy(moves), 1);
  return {
    ...countsOf(differences, settings.key),
    groups: groups.counts(),
    signs: signsOf(differences, { settings, columns }),
    digest: addDigests([digestOf(addedBy(differences), columns)], [digestOf(removedBy(differences), columns)]),
  };
}

export function addEffects(effects: readonly Effect[]): Effect {
  return {
    inserts: sum(effects, (effect) => effect.inserts),
    updates: sum(effects, (effect) => effect.updates),
    deletes: sum(effects, (effect) => effect.deletes),
    changedColumns: Tally.sum(effects.map((effect) => effect.changedColumns)),
    respelt: Tally.sum(effects.map((effect) => effect.respelt)),
    numericKeys: mergeNumericKeys(effects.map((effect) => effect.numericKeys)),
    rows: sum(effects, (effect) => effect.rows),
    groups: Tally.sum(effects.map((effect) => effect.groups)),
    digest: addDigests(effects.map((effect) => effect.digest)),
    signs: addSigns(effects.map((effect) => effect.signs)),
  };
}

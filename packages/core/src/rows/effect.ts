import { sum, Tally, type Counts } from '../counts.js';
import { communeOf, endOfCommune, mayChangeCommune } from '../profile/ban.js';
import {
  MAX_NUMERIC_KEY_BYTES,
  mergeNumericKeys,
  numericKeys,
  respelling,
  respellingLabel,
  type Suspicions,
} from '../spreadsheet.js';
import { isOneToOne, type ChangeCounts, type Operation } from './change.js';
import { cellText, LENGTH_BYTES } from './column.js';
import type { Difference } from './difference.js';
import { addDigests, digestOf, EMPTY_DIGEST } from './digest.js';
import type { Key } from './key.js';
import { endOfKey, keyColumn } from './row-keys.js';
import { joinNeighbours, rowCount, type Slice } from './table.js';

/** What a set of changes does to a table. Effects add up, so each task reports its own. */
export interface Effect extends ChangeCounts, Suspicions {
  /** Net change in rows, in rows by commune, and in the state digest. */
  readonly rows: number;
  readonly communes: Counts;
  readonly digest: string;
}

export function countCommunes(communes: Tally, slices: readonly Slice[], sign: 1 | -1): void {
  for (const run of joinNeighbours(slices)) {
    for (let row = run.start; row < run.end;) {
      const commune = communeOf(run.table, row);
      const next = endOfCommune(run, row);
      if (commune !== null) communes.add(commune, sign * (next - row));
      row = next;
    }
  }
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
  for (const name of changed) {
    const was = cellText(old.table.column(name), old.start) ?? '';
    const is = cellText(table.column(name), start) ?? '';
    const what = was === is ? null : respelling(was, is);
    if (what !== null) respelt.add(respellingLabel(name, what));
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
  const changedColumns = new Tally();
  for (const { changed } of updates) for (const name of changed) changedColumns.add(name);
  return {
    inserts: inserted.count,
    updates: updates.length,
    deletes: deleted.count,
    changedColumns: changedColumns.counts(),
    numericKeys: numericKeys(deleted.short, inserted.short),
    rows: rowCount(addedBy(differences)) - rowCount(removedBy(differences)),
    respelt: [],
    communes: [],
    digest: EMPTY_DIGEST,
  };
}

export function effectOf(differences: readonly Difference[], key: readonly string[], names: readonly string[]): Effect {
  const respelt = new Tally();
  differences.forEach((difference) => countRespellings(difference, respelt));
  const moves = differences.filter(
    (each) => !each.old || !isOneToOne(each.old, each) || mayChangeCommune(each.changed),
  );
  const communes = new Tally();
  countCommunes(communes, removedBy(moves), -1);
  countCommunes(communes, addedBy(moves), 1);
  return {
    ...countsOf(differences, key),
    respelt: respelt.counts(),
    communes: communes.counts(),
    digest: addDigests([digestOf(addedBy(differences), names)], [digestOf(removedBy(differences), names)]),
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
    communes: Tally.sum(effects.map((effect) => effect.communes)),
    digest: addDigests(effects.map((effect) => effect.digest)),
  };
}

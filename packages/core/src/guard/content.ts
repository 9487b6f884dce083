import { findName } from '../columns.js';
import { Tally, type Counts } from '../counts.js';
import type { Finding } from '../findings/finding.js';
import type { Example } from '../findings/guard.js';
import { columnOf } from '../profile/field.js';
import { presetOf } from '../profile/groups.js';
import { meaningOf } from '../profile/meaning.js';
import { thresholdsOf, type Thresholds } from '../profile/profile.js';
import type { TableSummary } from '../profile/settings.js';
import { exampleLabel } from './content-signs.js';
import type { Effect } from './effect.js';
import { renamedColumns, renamesFor } from './renamed-columns.js';
import { respellingsSeen } from './respelling.js';

// The guard on content: signs that a dump of the right size holds wrong values.

/** What these rules need to know of a day. */
export interface ContentFacts {
  readonly before: TableSummary;
  readonly after: TableSummary;
  readonly effect: Effect;
  /** For each column of the day before, how many cells had a value. */
  readonly filledBefore: Counts;
  /** The latest day, before the day before, that has the same content. */
  readonly sameAs: string | null;
  /** The dump's own name for a column. */
  readonly dumpNameOf: (column: string) => string;
}

/** Fewer cases than these are never suspect, unless they are nearly all that there are. */
const LEAST = { cells: 20, changedKeys: 100, ofNearlyAll: 5 };

function isMany(count: number, of: number, share: number): boolean {
  return (
    Math.min(count, of) > share * of && (count >= LEAST.cells || (count >= LEAST.ofNearlyAll && count >= 0.9 * of))
  );
}

function examplesOf({ signs }: Effect, ...sign: Parameters<typeof exampleLabel>): Example[] {
  return signs.examples.filter(([label]) => label === exampleLabel(...sign)).map(([, example]) => example);
}

type ContentRule = (facts: ContentFacts, thresholds: Thresholds) => Finding[];

const renames: ContentRule = ({ before, after, effect, dumpNameOf }) => {
  const columns = renamedColumns(before, after, effect);
  return columns.length === 0 ? [] : [{ code: 'columns-renamed', columns, rename: renamesFor(columns, dumpNameOf) }];
};

/** Whether a column has only made way for those of a later version of its standard, which now hold its values. */
function hasSuccessors({ after, effect, filledBefore }: ContentFacts, column: string, lost: number): boolean {
  const successors = presetOf(after)?.successorsOf(column) ?? [];
  const filled = Tally.sum([filledBefore, effect.signs.filled]);
  return (
    successors.length > 0 &&
    findName(after.columns, successors[0]) !== undefined &&
    filled.some(([name, count]) => findName(successors, name) !== undefined && 2 * count > lost)
  );
}

const emptiedColumns: ContentRule = (facts, { emptied: share }) => {
  const { before, after, effect, filledBefore } = facts;
  const filled = new Map(filledBefore);
  const explained = [...after.settings.ignore, ...renamedColumns(before, after, effect).map(({ was }) => was)];
  return effect.signs.emptied
    .map(([column, count]) => ({ column, count, of: filled.get(column) ?? count }))
    .filter(({ column, count, of }) => findName(explained, column) === undefined && isMany(count, of, share))
    .filter(({ column, count }) => !hasSuccessors(facts, column, count))
    .map((each) => ({ code: 'column-empties', ...each, examples: examplesOf(effect, 'emptied', each.column) }));
};

/** A column that comes or goes changes every row, and has a finding of its own. */
const manyChanges: ContentRule = ({ before, after, effect }, { changed: share }) => {
  const counted = effect.changedColumns
    .filter(([name]) => [before, after].every(({ columns }) => findName(columns, name) !== undefined))
    .toSorted(([, a], [, b]) => b - a);
  const [column, most] = counted.at(0) ?? ['', 0];
  const count = counted.length === effect.changedColumns.length ? effect.updates : most;
  if (count < LEAST.changedKeys || count <= share * before.keys) return [];
  const changed = examplesOf(effect, 'changed', column);
  const examples = changed.length > 0 ? changed : examplesOf(effect, 'emptied', column);
  return [{ code: 'many-changes', column, count, of: before.keys, examples }];
};

const replacedKeys: ContentRule = ({ before: { keys: of }, after, effect }, { replaced: share }) => {
  if (Math.min(effect.inserts, effect.deletes) <= Math.max(LEAST.ofNearlyAll, share * of)) return [];
  const left = { count: effect.deletes, of, examples: examplesOf(effect, 'DELETE') };
  const came = { count: effect.inserts, of, examples: examplesOf(effect, 'INSERT') };
  return [{ code: 'keys-replaced', key: after.settings.key, left, came }];
};

const manyRespelt: ContentRule = ({ before, after, effect, filledBefore }, { respelt: share }) => {
  const filled = new Map(filledBefore);
  return respellingsSeen(effect.respellings, after.settings.key).filter((seen) => {
    const of = (seen.code === 'values-respelt' ? filled.get(seen.column) : undefined) ?? before.keys;
    return share < 1 && seen.count >= LEAST.cells && seen.count / of >= share;
  });
};

const jumpedPositions: ContentRule = (
  { before: { keys: of }, after, effect },
  { jumped: share, jumpMetres: metres },
) => {
  const count = effect.signs.jumps;
  if (!isMany(count, of, share)) return [];
  const columns = (meaningOf(after.settings).position ?? []).flatMap((field) => columnOf(field, after.columns) ?? []);
  return [{ code: 'positions-jump', count, of, metres, columns, examples: examplesOf(effect, 'jumped') }];
};

const olderDay: ContentRule = ({ sameAs }, { olderDay: isOn }) =>
  isOn && sameAs !== null ? [{ code: 'older-content', date: sameAs }] : [];

/** Why a day's content looks ruined; nothing if it does not. */
export function suspicionsAbout(facts: ContentFacts): Finding[] {
  const thresholds = thresholdsOf(facts.after.settings);
  return [renames, emptiedColumns, jumpedPositions, manyChanges, manyRespelt, replacedKeys, olderDay].flatMap((rule) =>
    rule(facts, thresholds),
  );
}

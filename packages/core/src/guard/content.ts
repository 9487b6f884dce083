import { findName } from '../columns.js';
import { formatList } from '../comma-list.js';
import type { Counts } from '../counts.js';
import { columnOf } from '../profile/field.js';
import { meaningOf } from '../profile/meaning.js';
import { thresholdsOf, type Thresholds } from '../profile/profile.js';
import type { TableSummary } from '../profile/settings.js';
import { plural } from '../text.js';
import { exampleLabel } from './content-signs.js';
import type { Effect } from './effect.js';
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
}

/** Fewer cases than these are never suspect, unless they are nearly all that there are. */
const LEAST = { cells: 20, changedKeys: 100, ofNearlyAll: 5 };

function isMany(count: number, of: number, share: number): boolean {
  return (
    Math.min(count, of) > share * of && (count >= LEAST.cells || (count >= LEAST.ofNearlyAll && count >= 0.9 * of))
  );
}

function percent(count: number, of: number): string {
  return `${Math.min(100, Number(((100 * count) / of).toPrecision(2)))}%`;
}

function suchAs({ signs }: Effect, label: string): string {
  const texts = signs.examples.filter(([each]) => each === label).map(([, text]) => text);
  return texts.length === 0 ? '' : `, such as ${texts.join(', ')}`;
}

type ContentRule = (facts: ContentFacts, thresholds: Thresholds) => string[];

const emptiedColumns: ContentRule = ({ after, effect, filledBefore }, { emptied: share }) => {
  const filled = new Map(filledBefore);
  return effect.signs.emptied
    .map(([name, count]) => ({ name, count, of: filled.get(name) ?? count }))
    .filter(({ name, count, of }) => findName(after.settings.ignore, name) === undefined && isMany(count, of, share))
    .map(
      ({ name, count, of }) =>
        `The column ${name} empties: it loses ${plural(count, 'value')} (${percent(count, of)})${suchAs(effect, exampleLabel('emptied', name))}.`,
    );
};

/** A column that comes or goes changes every row, and has a warning of its own. */
const manyChanges: ContentRule = ({ before, after, effect }, { changed: share }) => {
  const counted = effect.changedColumns
    .filter(([name]) => [before, after].every(({ columns }) => findName(columns, name) !== undefined))
    .toSorted(([, a], [, b]) => b - a);
  const [name, most] = counted.at(0) ?? ['', 0];
  const count = counted.length === effect.changedColumns.length ? effect.updates : most;
  if (count < LEAST.changedKeys || count <= share * before.keys) return [];
  const examples = suchAs(effect, exampleLabel('changed', name)) || suchAs(effect, exampleLabel('emptied', name));
  return [
    `${plural(count, 'row')} change at once (${percent(count, before.keys)}), most often in the column ${name}${examples}.`,
  ];
};

const replacedKeys: ContentRule = ({ before, after, effect }, { replaced: share }) => {
  const count = Math.min(effect.inserts, effect.deletes);
  if (count <= Math.max(LEAST.ofNearlyAll, share * before.keys)) return [];
  return [
    `${2 * count > before.keys ? 'Most' : 'Many'} keys left and as many came: check whether ${formatList(after.settings.key, ',')} is now written another way. ` +
      `${plural(effect.deletes, 'key')} left${suchAs(effect, exampleLabel('DELETE'))}, and ${plural(effect.inserts, 'key')} came${suchAs(effect, exampleLabel('INSERT'))}.`,
  ];
};

const manyRespelt: ContentRule = ({ before, after, effect, filledBefore }, { respelt: share }) => {
  const filled = new Map(filledBefore);
  return respellingsSeen(effect.respellings, after.settings.key)
    .filter(({ column, count }) => {
      const of = (column === null ? undefined : filled.get(column)) ?? before.keys;
      return share < 1 && count >= LEAST.cells && count / of >= share;
    })
    .map(({ sentence }) => sentence);
};

const jumpedPositions: ContentRule = ({ before, after, effect }, { jumped: share, jumpMetres }) => {
  const { jumps } = effect.signs;
  if (!isMany(jumps, before.keys, share)) return [];
  const names = (meaningOf(after.settings).position ?? []).flatMap((field) => columnOf(field, after.columns) ?? []);
  return [
    `${plural(jumps, 'position')} (${percent(jumps, before.keys)}) jump by over ${plural(jumpMetres, 'metre')}: ` +
      `${names.join(' and ')} may be swapped or zeroed${suchAs(effect, exampleLabel('jumped'))}.`,
  ];
};

const olderDay: ContentRule = ({ sameAs }, { olderDay: isOn }) =>
  isOn && sameAs !== null
    ? [`The content is the same as on ${sameAs}, an older day. The publisher may have served a stale file.`]
    : [];

/** Why a day's content looks ruined; nothing if it does not. */
export function suspicionsAbout(facts: ContentFacts): string[] {
  const thresholds = thresholdsOf(facts.after.settings);
  return [emptiedColumns, jumpedPositions, manyChanges, manyRespelt, replacedKeys, olderDay].flatMap((rule) =>
    rule(facts, thresholds),
  );
}

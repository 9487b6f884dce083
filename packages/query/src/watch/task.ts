import {
  ChangeTable,
  groupsIn,
  groupsOf,
  keyOf,
  keyText,
  meaningOf,
  Table,
  type Change,
  type Group,
  type KeyRange,
} from '#core';
import type { Stage } from '#runtime';
import { readChangesIn, readLayers, type Layers, type Span } from '#store';
import { comingsAndGoings } from '../changes/holders.js';
import { holderReader, markReader, type Holder } from './holder.js';

/** One key's change. */
export interface Sighting {
  readonly before: Holder | null;
  readonly after: Holder | null;
}

export interface SightTask {
  /** One day's changes, so that a key has at most one. */
  readonly span: Span;
  readonly range: KeyRange;
  /** Across a change of key, the columns of the new key and of the old. */
  readonly markedBy: readonly (readonly string[])[];
  /** The changes of some keys, or those in which a row with one of some marks comes to a key or leaves it. */
  readonly wanted: { readonly keys: readonly string[] } | { readonly marks: readonly string[] };
}

function keyTest(keys: readonly string[], columns: number): (group: Group) => boolean {
  const wanted = new Set(columns === 1 ? keys.map((key) => keyOf([key])) : keys);
  return ({ key }) => wanted.has(columns === 1 ? key : keyText(key, columns));
}

/** A table reads all its old values at once, so the few rows that are wanted are first taken out of it. */
function changesOfFew({ stored }: ChangeTable, groups: readonly Group[], key: readonly string[]): Change[] {
  if (groups.length === 0) return [];
  const slices = groups.map(({ start, end }) => ({ table: stored, start, end }));
  const few = new ChangeTable(Table.concat(stored.names, slices));
  return groupsOf(few.rows, key).map((group) => few.change(group));
}

export const sightChanges: Stage<SightTask, Sighting[]> = {
  name: 'sight',
  module: '#query/stages',
  async run({ span, range, markedBy, wanted }, { files }) {
    const [{ key }, meaning] = [span.settings, meaningOf(span.settings)];
    const [holderOf, marksOf] = [holderReader(span, markedBy), markReader(span, markedBy)];
    const isListed = keyTest('keys' in wanted ? wanted.keys : [], key.length);
    const marks = new Set('marks' in wanted ? wanted.marks : []);
    const isMarked = ({ before, after }: Change): boolean =>
      [before, after].some((group) => group !== null && marksOf(group).some((mark) => marks.has(mark)));
    const sightings: Sighting[] = [];
    for (const step of span.steps) {
      const changes = await readChangesIn(files.store, step, key, range);
      const groups = groupsOf(changes.rows, key, range);
      const found =
        'keys' in wanted
          ? changesOfFew(changes, groups.filter(isListed), key)
          : comingsAndGoings(meaning, changes, groups).filter(isMarked);
      for (const change of found) {
        const [before, after] = [change.before && holderOf(change.before), change.after && holderOf(change.after)];
        sightings.push(step.reversed ? { before: after, after: before } : { before, after });
      }
    }
    return sightings;
  },
};

export interface PresenceTask {
  readonly layers: Layers;
  readonly range: KeyRange;
  readonly keys: readonly string[];
}

/** Those of some keys that a table has. */
export const findPresent: Stage<PresenceTask, string[]> = {
  name: 'present',
  module: '#query/stages',
  reusesMemory: true,
  async run({ layers, range, keys }, { files }) {
    const isListed = keyTest(keys, layers.key.length);
    const slices = await readLayers(files.store, layers, range);
    return slices
      .flatMap((slice) => groupsIn(slice, layers.key).filter(isListed))
      .map(({ key }) => keyText(key, layers.key.length));
  },
};

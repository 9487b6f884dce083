import { foldText } from '#core';
import { DEPARTMENTS } from '#core/display';
import { boundsOf, mainBoundsOf, type Sketch } from '#query';
import type { PlacesAnswer, SketchAnswer } from '../answers.js';
import { MAX_LISTED } from '../limits.js';
import { countKinds } from './map.js';

/** A sketch without its marks. */
export function summaryOf({ marks, groups, communes, ...sketch }: Sketch): SketchAnswer {
  const { from, to, inserts, updates, deletes, changedColumns, unknown, presentation } = sketch;
  const placed = marks.map(({ at }) => at).filter((at) => at !== null);
  const positions = placed.concat(marks.map((mark) => mark.from).filter((at) => at !== undefined));
  const listed = groups.map((all) => ({ count: all.length, groups: all.slice(0, MAX_LISTED) }));
  const named = listed.flatMap((level) => level.groups).filter(({ group }) => Object.hasOwn(communes, group));
  return {
    ...{ from, to, inserts, updates, deletes, changedColumns, unknown, presentation },
    kinds: countKinds(marks),
    levels: listed,
    communes: Object.fromEntries(named.map(({ group }) => [group, communes[group]])),
    unplaced: marks.length - placed.length,
    bounds: boundsOf(positions),
    mainBounds: mainBoundsOf(positions),
  };
}

/** Without accents, case or punctuation, and with `St` spelt out. */
function folded(name: string): string {
  return foldText(name)
    .replace(/\bst(e?)\b/g, 'saint$1')
    .replace(/[^\p{L}\p{N}]/gu, '');
}

/** The departments of that name, or else the communes among those given. */
export function placesNamed(name: string, communes?: Sketch['communes']): PlacesAnswer['places'] {
  return (communes ? Object.entries(communes) : [...DEPARTMENTS])
    .filter(([, each]) => folded(each) === folded(name))
    .map(([code, each]) => ({ code, name: each }));
}

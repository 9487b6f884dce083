import { boundsOf, mainBoundsOf, type Sketch } from '#query';
import type { Answers } from '../answers.js';
import { banPresentation, banSketch } from '../ban.js';
import { MAX_LISTED } from '../limits.js';
import { countKinds } from './map.js';

/** A sketch without its pins. */
export function summaryOf({ pins, groups, names, ...sketch }: Sketch): Answers['changes/sketch'] {
  const { from, to, inserts, updates, deletes, changedColumns, unknown, presentation } = sketch;
  const placed = pins.map(({ at }) => at).filter((at) => at !== null);
  const positions = placed.concat(pins.map((pin) => pin.from).filter((at) => at !== undefined));
  const listed = groups.map((all) => ({ count: all.length, groups: all.slice(0, MAX_LISTED) }));
  const named = listed.flatMap((level) => level.groups).filter(({ group }) => Object.hasOwn(names, group));
  const listedNames = Object.fromEntries(named.map(({ group }) => [group, names[group]]));
  return {
    ...{ from, to, inserts, updates, deletes, changedColumns, unknown },
    kinds: countKinds(pins),
    levels: listed,
    presentation: banPresentation(presentation),
    names: listedNames,
    ...banSketch(listedNames),
    unplaced: pins.length - placed.length,
    bounds: boundsOf(positions),
    mainBounds: mainBoundsOf(positions),
  };
}

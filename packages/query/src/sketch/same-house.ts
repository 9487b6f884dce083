import { append, metresMoved, type Key, type Position } from '#core';
import type { Pin } from '../changes/pins.js';
import type { Site } from '../changes/sites.js';

/** An address's site before a span and after it. */
export type Sites = NonNullable<Pin['sites']>;

/** One side of a change, which no identity ties to the other. */
interface Side {
  readonly key: Key;
  readonly at: Position | null;
  readonly site: Site;
  readonly isBefore: boolean;
}

/** A key whose street changes, and whose row goes further than this, has passed to another house. */
const SAME_HOUSE_METRES = 50;

/** What two sides of one house share, from the surest sign to the weakest. Keys are handed on when a street is renumbered. */
const SIGNS: readonly ((side: Side) => string | null)[] = [
  ({ at, site }) => at && `${at.join()} ${site.house}`,
  ({ at }) => at && at.join(),
  ({ key }) => key,
];

function mayBeOneHouse(before: Side, after: Side): boolean {
  if (before.site.hasId && after.site.hasId) return false;
  return before.site.street === after.site.street || (metresMoved(before.at, after.at) ?? 0) <= SAME_HOUSE_METRES;
}

/** Follows each address of a sketch: by its identity, or else by where it stands, or else by its key. */
export function sitesOfHouses(pins: readonly Pin[]): Sites[] {
  const houses: Sites[] = [];
  let sides: Side[] = [];
  for (const { key, kind, at, from = at, sites } of pins) {
    if (sites === undefined) continue;
    const [before, after] = sites;
    if (kind === 'recoded' || (before?.hasId && after?.hasId)) houses.push(sites);
    else {
      if (before) sides.push({ key, at: from, site: before, isBefore: true });
      if (after) sides.push({ key, at, site: after, isBefore: false });
    }
  }
  for (const signOf of SIGNS) {
    const alike = new Map<string | null, Side[]>();
    for (const side of sides) append(alike, signOf(side), side);
    sides = [...alike].flatMap(([sign, found]) => {
      const [before, after] = [true, false].map((isBefore) => found.find((side) => side.isBefore === isBefore));
      if (sign === null || found.length !== 2 || !before || !after || !mayBeOneHouse(before, after)) return found;
      houses.push([before.site, after.site]);
      return [];
    });
  }
  return houses.concat(sides.map(({ site, isBefore }): Sites => (isBefore ? [site, null] : [null, site])));
}

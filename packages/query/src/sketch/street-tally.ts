import { LOCALITY_NUMBER, sum } from '#core';
import type { Pin } from '../changes/pins.js';
import { streetId, type Site } from '../changes/sites.js';
import { sitesOfHouses } from './same-house.js';

/** What a span did to the addresses of one street, or of one name in one commune. */
export interface StreetTally extends Pick<Site, 'commune' | 'communeName' | 'street'> {
  /** The addresses that are new there, or deleted. */
  inserted: number;
  deleted: number;
  /** Those that came from another name or commune, or left for one. */
  came: number;
  left: number;
  renumbered: number;
  /** How many went to each other name. */
  readonly renamed: [street: string, addresses: number][];
}

/** How many of a street's changes are worth a line. */
export function weightOf({ inserted, deleted, renumbered, renamed }: StreetTally): number {
  return inserted + deleted + renumbered + sum(renamed, ([, addresses]) => addresses);
}

/** Only the streets that have a name and a weight. */
export function tallyStreets(pins: readonly Pin[]): StreetTally[] {
  const tallies = new Map<string, StreetTally>();
  const of = ({ commune, communeName, street }: Site): StreetTally => {
    const name = streetId({ commune, street });
    const tally = tallies.get(name) ?? {
      commune,
      communeName,
      street,
      inserted: 0,
      deleted: 0,
      came: 0,
      left: 0,
      renumbered: 0,
      renamed: [],
    };
    tallies.set(name, tally);
    return tally;
  };
  for (const [before, after] of sitesOfHouses(pins)) {
    if (before && after) {
      const [old, current] = [of(before), of(after)];
      const areNumbered = [before, after].every(({ house }) => house !== '' && house !== LOCALITY_NUMBER);
      if (before.street === after.street && areNumbered && before.house !== after.house) current.renumbered++;
      if (old === current) continue;
      old.left++;
      current.came++;
      if (before.street === after.street || after.street === '') continue;
      const known = old.renamed.find(([street]) => street === after.street);
      if (known) known[1]++;
      else old.renamed.push([after.street, 1]);
    } else if (before) of(before).deleted++;
    else if (after) of(after).inserted++;
  }
  return [...tallies.values()].filter((tally) => tally.street !== '' && weightOf(tally) > 0);
}

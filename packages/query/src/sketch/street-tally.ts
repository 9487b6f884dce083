import { append } from '#core';
import type { Pin } from '../changes/pins.js';
import { streetId, type Site } from '../changes/sites.js';

/** What a span did to the addresses of one street, or of one name in one commune. */
export interface StreetTally extends Omit<Site, 'house'> {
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

type Sites = NonNullable<Pin['sites']>;

/** With no identity, a street that is renamed or renumbered has its addresses deleted, and others inserted where they stood. */
function pairByPosition(pins: readonly Pin[]): Sites[] {
  const [alike, sites] = [new Map<string, Sites[]>(), [] as Sites[]];
  for (const { at, sites: own } of pins) {
    if (own === undefined) continue;
    const [before, after] = own;
    if (at === null || (before && after)) sites.push(own);
    else append(alike, `${(before ?? after)?.commune} ${at.join()}`, own);
  }
  for (const found of alike.values()) {
    const [left, came] = [found.find(([before]) => before)?.[0], found.find(([, after]) => after)?.[1]];
    if (found.length === 2 && left && came) sites.push([left, came]);
    else for (const each of found) sites.push(each);
  }
  return sites;
}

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
  for (const [before, after] of pairByPosition(pins)) {
    if (before && after) {
      const [old, current] = [of(before), of(after)];
      if (before.street === after.street && before.house !== after.house) current.renumbered++;
      if (old === current) continue;
      old.left++;
      current.came++;
      if (before.street === after.street) continue;
      const known = old.renamed.find(([street]) => street === after.street);
      if (known) known[1]++;
      else old.renamed.push([after.street, 1]);
    } else if (before) of(before).deleted++;
    else if (after) of(after).inserted++;
  }
  return [...tallies.values()];
}

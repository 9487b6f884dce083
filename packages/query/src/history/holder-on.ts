import { presentationOf, type Settings } from '#core';
import { labelOf } from '#core/display';
import { arrivalOf, type Stay } from './stays.js';

/** With no identity to say so, a row that comes to a key is not the one that left it if both its label and its position differ. */
function mayContinue(earlier: Stay, later: Stay, settings: Settings): boolean {
  const [left, came] = [earlier.events[earlier.events.length - 1].event, arrivalOf(later).event];
  const presentation = presentationOf({ settings, columns: Object.keys(came.row) });
  const isElsewhere = left.position !== null && came.position !== null && left.position.join() !== came.position.join();
  return !isElsewhere || labelOf(left.row, presentation) === labelOf(came.row, presentation);
}

/**
 * Of a key's stays, those that lead to its holder on a date: the one that had it then, or last before, or else the first.
 * That stay comes last, unless the same row with no identity came back after it.
 */
export function staysAround(held: readonly Stay[], date: string, settings: Settings): Stay[] {
  const own = Math.max(
    0,
    held.findLastIndex((stay) => arrivalOf(stay).set.date <= date),
  );
  if (held.length === 0 || held[own].ids.size > 0) return held.slice(0, own + 1);
  let [first, last] = [own, own];
  while (first > 0 && mayContinue(held[first - 1], held[first], settings)) first--;
  while (held.at(last + 1)?.ids.size === 0 && mayContinue(held[last], held[last + 1], settings)) last++;
  return held.slice(first, last + 1);
}

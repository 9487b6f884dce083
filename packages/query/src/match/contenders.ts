import { compareText } from '#core';
import { HOPELESS, MARGIN, SURE } from '../search/fit/costs.js';

/** A row that a line fits. */
export interface Contender {
  readonly key: string;
  /** As people read it. */
  readonly label: string;
  /** The same for all the houses of a street. */
  readonly street: string;
  readonly cost: number;
  /** The cost without the house's part. */
  readonly labelCost: number;
  readonly isExact: boolean;
  /** Set for a row as it last was, before its label left its key on this day. */
  readonly leftOn?: string;
}

function bestFirst(a: Contender, b: Contender): number {
  return a.cost - b.cost || compareText(b.leftOn ?? '', a.leftOn ?? '') || compareText(a.key, b.key);
}

/** One row may have left several keys under one label, as it was recoded. Two rows with one label leave on the same day. */
function isSameRow(a: Contender, b: Contender): boolean {
  return a.key === b.key || (a.label === b.label && a.leftOn !== b.leftOn);
}

function twoBest(sorted: readonly Contender[], isSame: (a: Contender, b: Contender) => boolean): Contender[] {
  const other = sorted.find((each) => !isSame(each, sorted[0]));
  return [...sorted.slice(0, 1), ...(other ? [other] : [])];
}

/** The few that a verdict can rest on: of the day's rows, and of former ones, the two best, and those of the two best streets. */
export function fewest(contenders: readonly Contender[]): Contender[] {
  return [false, true].flatMap((isFormer) => {
    const rows = contenders.filter(({ leftOn }) => (leftOn !== undefined) === isFormer).sort(bestFirst);
    const streets = rows.toSorted((a, b) => a.labelCost - b.labelCost);
    return [...new Set([...twoBest(rows, isSameRow), ...twoBest(streets, (a, b) => a.street === b.street)])];
  });
}

export interface Verdict {
  readonly best: Contender;
  /** Whether it fits well, and neither another row nor another street fits about as well. */
  readonly isSure: boolean;
}

/** Null if nothing comes near. A former label wins only if it fits clearly better than any of the day's. */
export function verdictOn(contenders: readonly Contender[]): Verdict | null {
  const sorted = contenders.toSorted(bestFirst);
  const current = sorted.filter(({ leftOn }) => leftOn === undefined);
  const pool = current.length > 0 && current[0].cost < sorted[0].cost + MARGIN ? current : sorted;
  const best = pool.at(0);
  if (best === undefined || best.cost > HOPELESS) return null;
  const isRival = (other: Contender): boolean =>
    !isSameRow(other, best) &&
    (other.cost < best.cost + MARGIN || (other.street !== best.street && other.labelCost < best.labelCost + MARGIN));
  return { best, isSure: best.cost <= SURE && !pool.some(isRival) };
}

import { deleteCarried, type IntegrateResult } from '#capture';
import { BaliseError, formatList, groupsNamed, joinParts, meaningOf, sentenceOf, type Finding } from '#core';
import { Store, type Carried, type Day } from '#store';
import { storeDump } from './run/judge.js';
import type { Turn } from './run/turn.js';

/** Groups that were carried, and that someone says are really gone. */
export interface Loss {
  readonly date: string;
  /** Their codes, at any level. */
  readonly groups: readonly string[];
  readonly dryRun: boolean;
}

/** Whether any stored day from this date on carries rows. */
export function carriesFrom({ calendar }: Store, date: string): boolean {
  return calendar.some((day) => day.date >= date && day.carriedRows !== undefined);
}

/** The codes of the groups that a date's stored day carries. */
export async function groupsCarriedOn(store: Store, date: string): Promise<string[]> {
  const { on } = store.around(date);
  return ((on && (await store.day(on)).carried) ?? []).map(({ group }) => group);
}

/**
 * The days that carry the groups without a break from the loss's date on. Each carried group says since when, so the days that
 * are left are still found after an `accept` that was stopped half way.
 */
async function daysCarrying(store: Store, { date, groups }: Loss, lastStart: string): Promise<Day[]> {
  const candidates = store.calendar.filter((day) => day.date >= date && day.carriedRows !== undefined);
  const found = await store.mapDays(candidates, (day) => {
    const isNamed = groupsNamed(meaningOf(day.settings), groups);
    const isLost = ({ within = [], group, since }: Carried): boolean =>
      since <= lastStart && isNamed(joinParts([...within, group]));
    return day.carried?.some(isLost) === true ? [day] : [];
  });
  return found.flat();
}

/**
 * Deletes a loss's rows from each day that carried them, oldest first. If the loss's own day was just stored from a dump, it no
 * longer carries them, and the days concerned start with the next.
 */
export async function deleteLoss(turn: Turn, loss: Loss, isDayDone: boolean): Promise<IntegrateResult[]> {
  const { groups, dryRun } = loss;
  const store = await Store.open(turn.store);
  const lastStart = (isDayDone ? store.around(loss.date).after?.date : undefined) ?? loss.date;
  const [results, withoutDump]: [IntegrateResult[], Finding[]] = [[], []];
  for (const { date, carriedKeys } of await daysCarrying(store, loss, lastStart)) {
    const oldDump = turn.shelf.undecidedOn(date).findLast(({ state }) => state === 'carried');
    if (carriedKeys !== undefined) {
      const result = await deleteCarried({ store: store.location, date, groups, dryRun }, turn.control);
      if (!dryRun) await turn.notices.committed(result, { id: `without ${formatList(groups)}`, isCorrection: true });
      results.push(result);
    } else if (oldDump) results.push(await storeDump(turn, oldDump, { allowShrinkIn: groups, strict: false, dryRun }));
    else withoutDump.push({ code: 'still-carried', date });
    if (dryRun && results.length > 0) break;
  }
  turn.findings.push(...withoutDump);
  if (results.length > 0 || isDayDone) return results;
  throw new BaliseError(
    'NO_SUCH_DAY',
    withoutDump.length > 0
      ? sentenceOf(withoutDump[0])
      : `No dump of ${loss.date} is kept, and that day carries no rows of ${formatList(groups) || 'any group'}.`,
    '`balise status` names the groups that are carried, and since when.',
  );
}

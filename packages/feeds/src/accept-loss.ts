import { deleteCarried, type IntegrateResult } from '#capture';
import { BaliseError, formatList, groupsNamed, joinParts, meaningOf } from '#core';
import type { Control } from '#runtime';
import type { Carried, Day, Store } from '#store';
import type { Judge } from './run/judge.js';
import type { Shelf } from './state/shelf.js';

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
export async function deleteLoss(
  loss: Loss,
  { store, shelf, judge, isDayDone }: { store: Store; shelf: Shelf; judge: Judge; isDayDone: boolean },
  control: Control,
): Promise<{ results: IntegrateResult[]; warnings: string[] }> {
  const { groups, dryRun } = loss;
  const lastStart = (isDayDone ? store.around(loss.date).after?.date : undefined) ?? loss.date;
  const [results, withoutDump]: [IntegrateResult[], string[]] = [[], []];
  for (const { date, carriedKeys } of await daysCarrying(store, loss, lastStart)) {
    const oldDump = shelf.dumps.findLast((dump) => dump.date === date && dump.state === 'carried');
    if (carriedKeys !== undefined) {
      const result = await deleteCarried({ store: store.location, date, groups, dryRun }, control);
      if (!dryRun) await judge.notices?.committed(result, { id: `without ${formatList(groups)}`, isCorrection: true });
      results.push(result);
    } else if (oldDump) results.push(await judge.store(oldDump, { allowShrinkIn: groups, strict: false, dryRun }));
    else withoutDump.push(date);
    if (dryRun && results.length > 0) break;
  }
  const warnings = withoutDump.map(
    (date) => `${date} still carries them: version 0.2.0 did not list carried rows, and that day’s dump is not kept.`,
  );
  if (results.length > 0 || isDayDone) return { results, warnings };
  throw new BaliseError(
    'NO_SUCH_DAY',
    warnings.at(0) ??
      `No dump of ${loss.date} is kept, and that day carries no rows of ${formatList(groups) || 'any group'}.`,
    '`balise status` names the groups that are carried, and since when.',
  );
}

import { compareText, inParallel, unlessDamaged } from '#core';
import { allChangeFilesOf, type Store } from '#store';
import type { Fate, News } from './news.js';
import type { Version } from './origin-store.js';

/** What one commit of a copy does, to dates that have no other stored day between them. */
export interface Step {
  /** Oldest first. */
  readonly dates: readonly string[];
  /** The days to write. The other dates lose theirs. */
  readonly versions: readonly Version[];
}

/** A date to write, or with no version, to remove. */
interface Task {
  readonly date: string;
  readonly version?: Version;
}

async function taskFor(copy: Store, date: string, fate: Fate): Promise<Task | null> {
  const { on } = copy.around(date);
  const day = on && (await unlessDamaged(copy.day(on)));
  const held = day?.origin;
  if (fate.kind !== 'written') {
    // A copy keeps what its origin has pruned, unless that day was corrected first: the right rows are then gone.
    const stays = fate.kind === 'pruned' && held?.digest === fate.digest;
    return on === undefined || stays ? null : { date };
  }
  const isHeld = held !== undefined && fate.sameAs.includes(held.commit) && held.digest === fate.version.digest;
  // A day that is known to be damaged is taken again.
  return isHeld && day && !allChangeFilesOf(day).some(copy.damage.has) ? null : { date, version: fate.version };
}

/**
 * The commits that give a copy its origin's days. A new day has one of its own, so that a copy that is cut short goes on from
 * there. Neighbouring days that are corrected share one, so that no reader sees the copy go back.
 */
export async function stepsFor(copy: Store, news: News, horizon: string | undefined): Promise<Step[]> {
  // A day that the whole log never wrote must go too.
  const strays = news.isWhole ? copy.calendar.map(({ date }): [string, Fate] => [date, { kind: 'undone' }]) : [];
  const fates = new Map([...strays, ...news.fates]);
  const wanted = [...fates].filter(([date]) => date >= (horizon ?? '')).sort(([a], [b]) => compareText(a, b));
  const tasks = (await inParallel(wanted, ([date, fate]) => taskFor(copy, date, fate))).filter((task) => task !== null);
  const last = copy.calendar.at(-1)?.date ?? '';
  const groups: Task[][] = [];
  for (const task of tasks) {
    const group = groups.at(-1);
    const follows = group && (copy.around(task.date).before?.date ?? '') <= group[group.length - 1].date;
    if (follows === true && task.date <= last) group.push(task);
    else groups.push([task]);
  }
  return groups.map((group) => ({
    dates: group.map(({ date }) => date),
    versions: group.flatMap(({ version }) => version ?? []),
  }));
}

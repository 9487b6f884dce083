import { batchesOf, concatAll } from '#core';
import { scoreOf } from '../search/fit/costs.js';
import { LostPart } from '../search/part.js';
import type { SearchScope } from '../search/scope.js';
import type { LabelIndex } from '../search/segments.js';
import { bringUpTo } from '../watch/locate.js';
import type { Whereabouts } from '../watch/tracker.js';
import { fewest, verdictOn, type Contender, type Verdict } from './contenders.js';
import { readingsOf } from './readings.js';
import { fitTexts, shortlistTexts, type FitTask, type Labelling, type Lead, type Reading } from './task.js';

export type MatchStatus = 'sure' | 'doubtful' | 'none';

export interface Match {
  readonly status: MatchStatus;
  /** The key that the row has on the last day. Null if it is gone. */
  readonly key: string | null;
  readonly score: number | null;
  /** As the row is on the last day, or as it last was. */
  readonly label: string | null;
  /** Whether the last day has the row under the key and the label that matched. */
  readonly current: boolean | null;
}

const NO_MATCH: Match = { status: 'none', key: null, score: null, label: null, current: null };

function labellingOf({ choice, view: { settings, columns } }: SearchScope): Labelling {
  return { choice, settings, columns };
}

async function leadsOf(
  scope: SearchScope,
  index: LabelIndex,
  texts: readonly string[],
  isLoose: boolean,
): Promise<Lead[]> {
  const { job, eraStart, date, isEver } = scope;
  const parts = await index.parts((day) => day <= date);
  const common = {
    labelling: labellingOf(scope),
    isLoose,
    cache: index.cache.location,
    parts,
    days: { eraStart, date, isEver },
  };
  const size = job.shareOf(texts.length, { least: 500, most: 4000, rounds: 1 });
  const found = await job.map(
    shortlistTexts,
    batchesOf(texts, size).map((batch) => ({ ...common, texts: batch })),
  );
  return concatAll(
    found.map((leads, task) => {
      if ('lost' in leads) throw new LostPart(leads.lost);
      return leads.map(([text, range, leftOn]): Lead => [task * size + text, range, leftOn]);
    }),
  );
}

/** A task has only the texts that its readings name. `positions` says where each is among them all. */
function fitTaskOf(
  scope: SearchScope,
  texts: readonly string[],
  readings: readonly Reading[],
): FitTask & { positions: number[] } {
  const positions = [...new Set(readings.flatMap(({ leads }) => leads.map(([text]) => text)))];
  const own = new Map(positions.map((position, i) => [position, i]));
  return {
    labelling: labellingOf(scope),
    positions,
    texts: positions.map((position) => texts[position]),
    readings: readings.map(({ rows, leads }) => ({
      rows,
      leads: leads.map(([text, range]) => [own.get(text) ?? 0, range]),
    })),
  };
}

/** One try at some texts, with their words as they are spelt, or loosely. */
async function contendersOf(
  scope: SearchScope,
  index: LabelIndex,
  texts: readonly string[],
  isLoose: boolean,
): Promise<Contender[][]> {
  const found = texts.map((): Contender[] => []);
  if (texts.length === 0) return found;
  const readings = await readingsOf(scope, await index.withRebuilds(() => leadsOf(scope, index, texts, isLoose)));
  const size = scope.job.shareOf(readings.length, { least: 1, most: 48, rounds: 4 });
  const tasks = batchesOf(readings, size).map((batch) => fitTaskOf(scope, texts, batch));
  for (const [task, results] of (await scope.job.map(fitTexts, tasks)).entries()) {
    for (const [text, contenders] of results) {
      const position = tasks[task].positions[text];
      found[position] = fewest([...found[position], ...contenders]);
    }
  }
  return found;
}

/** Follows each row that matched from the day on which it had that label to the last. */
async function asOfToday({ job, store, date }: SearchScope, verdicts: readonly (Verdict | null)[]): Promise<Match[]> {
  const nextDay = store.around(date).after?.date;
  const nameOf = ({ key, leftOn }: Contender): string => JSON.stringify([key, leftOn]);
  const rows = new Map<string, Whereabouts>();
  for (const { best } of verdicts.filter((verdict) => verdict !== null)) {
    const since = best.leftOn ?? nextDay;
    if (since !== undefined) rows.set(nameOf(best), { key: best.key, since });
  }
  const changed = await bringUpTo(job, store, rows, store.dayAt().date);
  return verdicts.map((verdict) => {
    if (verdict === null) return NO_MATCH;
    const { best, isSure } = verdict;
    const today = (changed.get(nameOf(best)) ?? { after: best }).after;
    return {
      status: isSure && today ? 'sure' : 'doubtful',
      key: today?.key ?? null,
      score: scoreOf(best.cost),
      label: (today ?? best).label,
      current: best.leftOn === undefined && today?.key === best.key && today.label === best.label,
    };
  });
}

/** The row that each text stands for. Those that no row has as they are spelt are tried again, loosely. */
export async function matchTexts(scope: SearchScope, index: LabelIndex, texts: readonly string[]): Promise<Match[]> {
  const found = await contendersOf(scope, index, texts, false);
  const unsettled = [...texts.keys()].filter((i) => verdictOn(found[i])?.best.isExact !== true);
  const loosely = await contendersOf(
    scope,
    index,
    unsettled.map((i) => texts[i]),
    true,
  );
  for (const [i, position] of unsettled.entries()) found[position] = fewest([...found[position], ...loosely[i]]);
  return asOfToday(scope, found.map(verdictOn));
}

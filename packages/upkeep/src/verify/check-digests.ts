import { summaryOf } from '#capture';
import { addDigests, EMPTY_DIGEST, planKeyRanges, plural, sum, unionOfNames } from '#core';
import type { Job } from '#runtime';
import { filesIn, viewOfState, weightOf, type Day, type Store, type View } from '#store';
import { checkpointsOf } from './check-files.js';
import { audit, type Summed } from './task.js';

function total(parts: readonly Summed[]): Summed {
  return { rows: sum(parts, ({ rows }) => rows), digest: addDigests(parts.map(({ digest }) => digest)) };
}

function agrees(found: Summed, day: Day): boolean {
  return found.rows === day.rows && found.digest === day.digest;
}

async function checkTable(job: Job, what: string, view: View, day: Day): Promise<string[]> {
  return agrees(await summaryOf(job, view), day) ? [] : [`${what} does not match the digest of ${day.date}.`];
}

async function checkEra(job: Job, days: readonly Day[]): Promise<string[]> {
  const { key } = days[0].settings;
  const columns = days.reduce<string[]>((names, day) => unionOfNames(names, day.columns), []);
  const ranges = planKeyRanges(
    days.flatMap(({ changes }) => changes.map(weightOf)),
    3 * job.run.sizes.rangeBytes,
  );
  const results = await job.map(
    audit,
    ranges.map((range) => ({ key, columns, range, days: days.map(({ changes }) => filesIn(changes, range)) })),
  );
  let state: Summed = { rows: 0, digest: EMPTY_DIGEST };
  return days.flatMap((day, i) => {
    state = total([state, ...results.map((result) => result[i])]);
    const misstated = sum(results, (result) => result[i].misstated);
    return [
      ...(agrees(state, day) ? [] : [`${day.date} does not replay to its digest.`]),
      ...(misstated === 0
        ? []
        : [`${day.date} has ${plural(misstated, 'change')} whose old values are not the day before’s.`]),
    ];
  });
}

/** Replays every day from the changes alone, and sums the live table and each checkpoint. */
export async function checkDigests(job: Job, store: Store): Promise<string[]> {
  const days = await store.mapDays(store.calendar, (day) => day);
  const problems: string[] = [];
  const starts = days.flatMap(({ startsEra }, i) => (startsEra ? [i] : []));
  for (const [era, start] of starts.entries()) {
    problems.push(...(await checkEra(job, days.slice(start, starts.at(era + 1)))));
    if (start === 0) continue;
    const { settings, columns } = days[start - 1];
    const closing = {
      settings,
      columns,
      layers: { key: settings.key, base: days[start].closing, baseShape: null, steps: [] },
    };
    problems.push(...(await checkTable(job, `What ${days[start].date} deletes`, closing, days[start - 1])));
  }
  const live = store.state ? [{ ...store.dayAt(), state: store.state, what: 'The live table' }] : [];
  for (const { state, what, ...day } of [
    ...live,
    ...(await checkpointsOf(store)).map((each) => ({ ...each, what: 'A checkpoint' })),
  ]) {
    problems.push(...(await checkTable(job, what, viewOfState(state), await store.day(day))));
  }
  return problems;
}

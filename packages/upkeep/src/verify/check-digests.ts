import { summaryOf } from '#capture';
import { addDigests, EMPTY_DIGEST, planKeyRanges, plural, sum, unionOfNames } from '#core';
import type { Job } from '#runtime';
import {
  filesIn,
  furtherOfDay,
  furtherOfState,
  soundCheckpoints,
  viewOfState,
  weightOf,
  type Day,
  type Store,
  type TableDay,
  type View,
} from '#store';
import { audit, type Summed } from './task.js';

function total(parts: readonly Summed[]): Summed {
  return { rows: sum(parts, ({ rows }) => rows), digest: addDigests(parts.map(({ digest }) => digest)) };
}

function agrees(found: Summed, day: TableDay): boolean {
  return found.rows === day.rows && found.digest === day.digest;
}

async function checkTable(job: Job, what: string, view: View, day: TableDay): Promise<string[]> {
  return agrees(await summaryOf(job, view), day) ? [] : [`${what} does not match the digest of ${day.date}.`];
}

async function checkEra(job: Job, days: readonly TableDay[]): Promise<string[]> {
  const { key } = days[0].settings;
  const columns = unionOfNames(...days.map((day) => day.columns));
  const weights = days.flatMap(({ changes }) => changes.map(weightOf));
  const ranges = planKeyRanges(weights, 3 * job.run.sizes.rangeBytes);
  const results = await job.map(
    audit,
    ranges.map((range) => ({ key, columns, range, days: days.map(({ changes }) => filesIn(changes, range)) })),
  );
  let state: Summed = { rows: 0, digest: EMPTY_DIGEST };
  const problems: string[] = [];
  for (const [i, day] of days.entries()) {
    state = total([state, ...results.map((result) => result[i])]);
    if (!agrees(state, day)) problems.push(`${day.date} does not replay to its digest.`);
    const misstated = sum(results, (result) => result[i].misstated);
    if (misstated > 0)
      problems.push(`${day.date} has ${plural(misstated, 'change')} whose old values are not the day before’s.`);
  }
  return problems;
}

/** Replays the days of the table, or of the further rows, from their changes alone. */
async function checkEras(job: Job, calendar: readonly Day[], days: readonly TableDay[]): Promise<string[]> {
  const problems: string[] = [];
  const starts = calendar.flatMap(({ startsEra }, i) => (startsEra ? [i] : []));
  for (const [era, start] of starts.entries()) {
    problems.push(...(await checkEra(job, days.slice(start, starts.at(era + 1)))));
    if (start === 0 || calendar[start].followsLoss === true) continue;
    const { settings, columns } = days[start - 1];
    const layers = { key: settings.key, base: days[start].closing, baseShape: null, steps: [] };
    const closing = { settings, columns, layers };
    problems.push(...(await checkTable(job, `What ${days[start].date} deletes`, closing, days[start - 1])));
  }
  return problems;
}

/** Replays every day from the changes alone, and sums the live table and each checkpoint. */
export async function checkDigests(job: Job, store: Store): Promise<string[]> {
  const days = await store.mapDays(store.calendar, (day) => day);
  const problems = await checkEras(job, days, days);
  const ofFurtherRows = days.some(({ further }) => further) ? await checkEras(job, days, days.map(furtherOfDay)) : [];
  const live = store.state ? [{ ...store.dayAt(), state: store.state, what: 'The live table' }] : [];
  for (const { state, what, ...ref } of [
    ...live,
    ...(await soundCheckpoints(store)).map((each) => ({ ...each, what: 'A checkpoint' })),
  ]) {
    const day = await store.day(ref);
    problems.push(...(await checkTable(job, what, viewOfState(state), day)));
    if (state.further ?? day.further)
      ofFurtherRows.push(...(await checkTable(job, what, viewOfState(furtherOfState(state)), furtherOfDay(day))));
  }
  return [...problems, ...ofFurtherRows.map((problem) => `In the further rows of repeated keys: ${problem}`)];
}

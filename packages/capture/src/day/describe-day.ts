import { basename } from 'node:path';
import { inParallel, mayHaveLocalities, sameNames, sum, Tally, withoutRepeats } from '#core';
import type { Job } from '#runtime';
import {
  findingsOf,
  groupCountsOf,
  viewOfState,
  viewsOfDay,
  viewsOfState,
  type Day,
  type Intake,
  type RejectFile,
  type State,
} from '#store';
import { transitionOf } from '../compare/plan.js';
import { localitiesOf } from '../rebuild/plan.js';
import { redraft } from '../rebuild/redraft.js';
import type { AppliedDump } from './apply-dump.js';
import { filledBefore, type DayContext, type DumpKind, type Start } from './dump-kind.js';
import type { FoundEdits } from './find-edits.js';
import { originOf, withoutLines, type Reading } from './transform-dump.js';

async function rejectsOf(job: Job, { dump, chunks }: Reading): Promise<RejectFile[]> {
  const files = chunks.flatMap(({ task, scanned, firstLine }) =>
    scanned.rejects.files.map((file) => ({ ...file, source: basename(task.part.name), firstLine })),
  );
  if (dump.settings.reading?.transform === undefined) return files;
  return inParallel(files, async (file) => ({ ...file, ...(await withoutLines(job, file)) }), 1);
}

async function intakeOf(
  job: Job,
  reading: Reading,
  { duplicates, kept, remarks, intake }: AppliedDump,
): Promise<Intake> {
  const { dump, chunks } = reading;
  return {
    source: {
      name:
        dump.files.length === 1
          ? basename(dump.name)
          : `${basename(dump.files[0].name)} and ${dump.files.length - 1} more`,
      bytes: sum(dump.files, ({ size }) => size),
      identity: dump.identity,
      textBytes:
        sum(dump.parts, ({ layout }) => layout.dataStart) + sum(chunks, ({ scanned }) => scanned.stop - scanned.start),
    },
    duplicates,
    rejected: sum(chunks, ({ scanned }) => scanned.rejects.count),
    multiline: sum(chunks, ({ scanned }) => scanned.multiline),
    rejects: await rejectsOf(job, reading),
    ...(remarks.length > 0 ? { kept, remarks } : {}),
    ...intake,
  };
}

/** A day only moves the count, unless the day before has none to move. */
async function localitiesAfter(
  job: Job,
  { day, table, base }: Start,
  { state, effect }: AppliedDump,
): Promise<number | undefined> {
  if (!mayHaveLocalities(state)) return undefined;
  const before = day === null || base !== table ? 0 : day.localities;
  const isSameHeader = base.rows === 0 || sameNames(base.columns, state.columns);
  return before !== undefined && isSameHeader ? before + effect.localities : localitiesOf(job, viewOfState(state));
}

/** The day's descriptor, before the guard has judged it. Its changes are measured from `start`. */
export async function describeDay(
  { job, date, options, lostBefore }: DayContext,
  kind: DumpKind,
  start: Start,
  found: FoundEdits,
  patched: AppliedDump,
): Promise<Day> {
  const { state, effect, findings } = patched;
  const { settings, columns, rows, keys, digest } = state;
  return {
    date,
    settings,
    columns,
    rows,
    keys,
    digest,
    allRows: !kind.isChangeOnly || start.hasAllRows,
    ...groupCountsOf(state),
    ...(lostBefore && { followsLoss: true }),
    filled: Tally.sum([filledBefore(start), effect.signs.filled]),
    localities: await localitiesAfter(job, start, patched),
    ...(await transitionOf(job, start.table && viewsOfState(start.table), state, patched)),
    ...(await intakeOf(job, originOf(found), patched)),
    allowShrink: options.allowShrink === true,
    findings,
  };
}

/**
 * A day that was laid over its own earlier version has its changes measured from the day before, like any other. It still
 * tells of what its earlier files set aside and found.
 */
export async function withEarlierFiles(
  { job, store, before }: DayContext,
  day: Day,
  state: State,
  { day: earlier }: Start,
): Promise<Day> {
  if (earlier?.date !== day.date) return day;
  const joined = {
    ...day,
    rejected: earlier.rejected + day.rejected,
    rejects: [...earlier.rejects, ...day.rejects],
    findings: withoutRepeats([earlier, day].flatMap(findingsOf)),
  };
  return redraft(job, joined, before ? await viewsOfDay(store, before) : null, viewsOfState(state));
}

import { basename } from 'node:path';
import {
  allAbout,
  BaliseError,
  isDate,
  isUrl,
  redactUrl,
  unlessDamaged,
  withWarnings,
  type Finding,
  type Findings,
} from '#core';
import { openStore, withJob, type Control, type Job } from '#runtime';
import {
  chooseProfile,
  dataFilesAmong,
  dumpInFolder,
  fetchSources,
  identityOfFiles,
  isDataFile,
  missedTables,
  sourceFile,
  statSource,
  visibleIn,
  withFilesRead,
} from '#sources';
import { findingsOf, type Store } from '#store';
import { unusedProfile } from './day/change-of-profile.js';
import { draftDay } from './day/draft-day.js';
import { integrate } from './integrate.js';
import type { BackfillOptions } from './jobs.js';
import { loggedDay, type Days } from './log.js';

export interface BackfillResult extends Days, Findings {}

function dateIn(path: string): string | undefined {
  const dates = [...basename(path).matchAll(/(?<!\d)((?:19|2\d)\d\d)([-_.]?)(\d\d)\2(\d\d)(?!\d)/g)];
  return dates.map(([, year, , month, day]) => `${year}-${month}-${day}`).find(isDate);
}

function datedSources(folder: string, findings: Finding[]): Map<string, string[]> {
  if (isUrl(folder))
    throw new BaliseError(
      'USAGE',
      `backfill cannot read ${redactUrl(folder)}: it takes a folder on a disk.`,
      'Copy the dumps to one, or run `balise integrate` on each URL.',
    );
  const days = new Map<string, string[]>();
  const skipped: string[] = [];
  for (const path of statSource(folder).isDirectory() ? visibleIn(folder) : []) {
    const date = dateIn(path);
    if (date !== undefined && (isDataFile(path) || statSource(path).isDirectory()))
      days.set(date, [...(days.get(date) ?? []), path]);
    else skipped.push(path);
  }
  for (const [date, paths] of days) {
    const files = dataFilesAmong(paths.filter(isDataFile));
    const wanted = paths.filter((path) => files.includes(path) || !isDataFile(path));
    skipped.push(...paths.filter((path) => !wanted.includes(path)));
    // A part of the day that cannot be read refuses the day, which would otherwise be stored without it.
    days.set(date, [
      ...wanted,
      ...missedTables(
        skipped.filter((path) => dateIn(path) === date),
        wanted,
      ),
    ]);
  }
  if (days.size === 0) {
    throw new BaliseError(
      'SOURCE_UNREADABLE',
      `${folder} is not a folder of CSV, Parquet, JSON or workbook files with dates in their names.`,
      'Name them like dump-2025-01-31.csv or dump_20250131.csv.gz.',
    );
  }
  if (skipped.length > 0) findings.push({ code: 'undated-files', names: skipped.map((path) => basename(path)) });
  return new Map([...days].sort(([a], [b]) => (a < b ? -1 : 1)));
}

/** Resuming does not read again the very files that a day was made from. */
async function isDone(store: Store, date: string, sources: readonly string[]): Promise<boolean> {
  const { on } = store.around(date);
  const paths = sources.flatMap((path) => (statSource(path).isDirectory() ? dumpInFolder(path).files : [path]));
  return (
    on !== undefined &&
    (await unlessDamaged(store.day(on)))?.source.identity ===
      identityOfFiles(paths.map((path) => sourceFile(path, path)))
  );
}

export async function backfill(given: BackfillOptions, control: Control = {}): Promise<BackfillResult> {
  const options = await withFilesRead(given);
  const findings: Finding[] = [];
  const days = datedSources(options.folder, findings);
  let store = await openStore(options);

  const add = async (job: Job, date: string, sources: string[]): Promise<readonly Finding[]> => {
    if (options.dryRun === true) {
      const drafted = await draftDay(
        job.using({ store: store.location }),
        store,
        date,
        await fetchSources(job, sources),
        options,
      );
      if (drafted.draft) store = store.supposing(drafted.draft);
      return findingsOf(drafted.day);
    }
    const result = await integrate({ ...options, date, sources }, { ...control, runtime: job.runtime });
    store = await openStore(options);
    return result.findings;
  };
  await withJob(control, async (job) => {
    for (const [date, sources] of days) {
      // An archive may go further back than the store has chosen to.
      if (date < (store.manifest.horizon ?? date)) {
        findings.push({ code: 'day-was-pruned', about: date });
        continue;
      }
      if (options.replace !== true && (await isDone(store, date, sources))) {
        // The last day's profile is the one that later days take.
        if (date === store.calendar.at(-1)?.date) {
          const day = await store.day(store.dayAt());
          findings.push(...unusedProfile(day, await chooseProfile(options, day.settings.profile)));
        }
        continue;
      }
      if (sources.length > 1)
        findings.push({ code: 'read-as-one-day', about: date, names: sources.map((path) => basename(path)) });
      try {
        findings.push(...allAbout(date, await add(job, date, sources)));
      } catch (error) {
        const { code, message, hint, ...details } = BaliseError.from(error).toJSON();
        throw new BaliseError(
          code,
          `${date}: ${message}`,
          `${hint} The days before it are done: running backfill again resumes here.`,
          { ...details, cause: error },
        );
      }
    }
  });
  return { days: store.calendar.filter(({ date }) => days.has(date)).map(loggedDay), ...withWarnings(findings) };
}

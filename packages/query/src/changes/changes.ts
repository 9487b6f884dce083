import { levelsOf, nounOf, withWarnings, type ChangeCounts, type Finding, type Findings } from '#core';
import type { Job } from '#runtime';
import type { Store } from '#store';
import { banChanges, type BanChanges } from '../ban.js';
import { unknownGroups } from '../output/absent-groups.js';
import { writeChangeFile, type ChangeFile } from './change-file.js';
import { changedColumnsOf, changedPaths, countSpan, totalOf, totalsAt, type GroupChanges } from './count-span.js';
import type { FilteredSpan } from './filtered-span.js';
import { recodingsOf, type Recoding } from './recodings.js';
import { countChanges } from './task.js';

export interface CountedChanges extends ChangeCounts, BanChanges, Findings {
  /** The stored days that stand at the two dates. */
  readonly from: string | null;
  readonly to: string;
  /** Rows that went from one key to another. The changes of both keys are in the three counts too. */
  readonly recoded: number;
  readonly changedColumns: Readonly<Record<string, number>>;
  /** What a row is, and what rows are grouped by, from coarse to fine. */
  readonly noun: string;
  readonly levels: readonly string[];
  /** By group of the top level, and of the finest. Most changed first. */
  readonly groups: readonly GroupChanges[];
  readonly finestGroups: readonly GroupChanges[];
  readonly recodings: readonly Recoding[];
  readonly output: string | null;
}

/** Counts the net changes of a span, and writes them to a file of data if one is named. */
export async function countAndExport(
  job: Job,
  store: Store,
  asked: FilteredSpan,
  { output, spreadsheetSafe, typed, hasBothHalves }: Partial<Omit<ChangeFile, 'recodings'>>,
): Promise<CountedChanges> {
  const { from, to, span, filter } = asked;
  const { pairs, tasks, counted } = await countSpan(store, asked, job.run.sizes.rangeBytes, (each) =>
    job.map(countChanges, each),
  );
  const recodings = recodingsOf(pairs, filter, span.settings.key.length);
  const written =
    output === undefined
      ? []
      : await writeChangeFile(job, tasks, { output, spreadsheetSafe, typed, hasBothHalves, recodings });
  const [groups, finestGroups] = [0, -1].map((level) => totalsAt(counted, level));
  const unknown = unknownGroups(store, span, filter.selection, changedPaths(counted)).map((place): Finding => ({
    code: 'unknown-group',
    ...place,
    date: store.dayAt().date,
  }));
  return {
    from,
    to,
    ...totalOf(counted),
    recoded: recodings.length,
    changedColumns: changedColumnsOf(counted),
    noun: nounOf(span),
    levels: levelsOf(span),
    groups,
    finestGroups,
    ...banChanges(span, groups, finestGroups),
    recodings,
    output: output ?? null,
    ...withWarnings([...(asked.crossing ? [asked.crossing] : []), ...unknown, ...written]),
  };
}

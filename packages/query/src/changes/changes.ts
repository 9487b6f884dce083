import {
  BaliseError,
  changeCount,
  compareText,
  groupAt,
  hasCommunes,
  levelsOf,
  nounOf,
  Tally,
  type ChangeCounts,
  type Counts,
  type GroupPath,
} from '#core';
import { withReader, type Control } from '#runtime';
import type { LayoutOptions } from '../formats/layout.js';
import { unknownGroupWarnings } from '../output/absent-groups.js';
import { checkChangeFile, writeChangeFile } from './change-file.js';
import { comparesRows } from './change-filter.js';
import { filteredSpan, pairSpan, tasksOfSpan, type RangeCounter, type SpanOptions } from './filtered-span.js';
import { recodingsOf, withRecodings, type Recoding } from './recodings.js';
import { countChanges, type Counted } from './task.js';

export interface ChangesOptions extends SpanOptions, LayoutOptions {
  /** A .parquet, .csv, .ndjson, .geojson or .gpkg file to write them to. */
  readonly output?: string;
}

export interface GroupChanges extends ChangeCounts {
  readonly group: string;
}

export interface Changes extends ChangeCounts {
  /** The stored days that stand at the two dates. */
  readonly from: string | null;
  readonly to: string;
  /** Rows whose identity went from one key to another. The changes of both keys are in the three counts too. */
  readonly recoded: number;
  readonly changedColumns: Readonly<Record<string, number>>;
  /** What a row is, and what rows are grouped by, from coarse to fine. */
  readonly noun: string;
  readonly levels: readonly string[];
  /** By group of the top level, and of the finest. Most changed first. */
  readonly groups: readonly GroupChanges[];
  readonly finestGroups: readonly GroupChanges[];
  /** The same two lists, for data that is grouped by commune. Otherwise empty. */
  readonly departments: readonly (ChangeCounts & { readonly departement: string })[];
  readonly communes: readonly (ChangeCounts & { readonly commune: string })[];
  readonly recodings: readonly Recoding[];
  readonly output: string | null;
  readonly warnings: readonly string[];
}

/** The net changes between two dates, read from the changes of the days between them alone. */
export async function changes(options: ChangesOptions, control: Control = {}): Promise<Changes> {
  const { output, spreadsheetSafe, typed } = options;
  if (output !== undefined) await checkChangeFile(output);
  else if (typed === true) throw new BaliseError('USAGE', '--typed applies only to a file.', 'Name one with --out.');
  return withReader(options, control, async (job, store) => {
    const asked = await filteredSpan(store, options);
    const [{ from, to, span, filter }, { rangeBytes }] = [asked, job.run.sizes];
    const count: RangeCounter = (each) => job.map(countChanges, each);
    const { pairs, counted: unpaired } = await pairSpan(store, asked, rangeBytes, count);
    const tasks = tasksOfSpan(asked, rangeBytes).map((task) => ({
      ...task,
      filter: withRecodings(filter, pairs, task.range),
    }));
    // Only --column and --moved make the counts depend on the recodings.
    const counted = unpaired === null || (pairs.length > 0 && comparesRows(filter)) ? await count(tasks) : unpaired;
    const recodings = recodingsOf(pairs, filter, span.settings.key.length);
    const written =
      output === undefined ? [] : await writeChangeFile(job, tasks, { output, spreadsheetSafe, typed, recodings });
    const changed = counted.flatMap(({ operations }) => Object.values(operations).flat()).map(([path]) => path);
    const [groups, finestGroups] = [0, -1].map((level) => totalsBy(counted, (path) => groupAt(path, level)));
    const byCommune = hasCommunes(span);
    const { inserts = 0, updates = 0, deletes = 0 } = totalsBy(counted, () => 'all').at(0) ?? {};
    return {
      from,
      to,
      inserts,
      updates,
      deletes,
      recoded: recodings.length,
      changedColumns: Object.fromEntries(Tally.sum(counted.map(({ changedColumns }) => changedColumns))),
      noun: nounOf(span),
      levels: levelsOf(span),
      groups,
      finestGroups,
      departments: byCommune ? groups.map(({ group, ...counts }) => ({ departement: group, ...counts })) : [],
      communes: byCommune ? finestGroups.map(({ group, ...counts }) => ({ commune: group, ...counts })) : [],
      recodings,
      output: output ?? null,
      warnings: [...unknownGroupWarnings(store, span, filter.selection, changed), ...written],
    };
  });
}

function totalsBy(counted: readonly Counted[], placeOf: (path: GroupPath) => string): GroupChanges[] {
  const [inserts, updates, deletes] = (['INSERT', 'UPDATE', 'DELETE'] as const).map(
    (operation) =>
      new Map(
        Tally.sum(
          counted.map(({ operations }): Counts => operations[operation].map(([path, count]) => [placeOf(path), count])),
        ),
      ),
  );
  return [...new Set([...inserts.keys(), ...updates.keys(), ...deletes.keys()])]
    .filter((place) => place !== '')
    .map((group) => ({
      group,
      inserts: inserts.get(group) ?? 0,
      updates: updates.get(group) ?? 0,
      deletes: deletes.get(group) ?? 0,
    }))
    .sort((a, b) => changeCount(b) - changeCount(a) || compareText(a.group, b.group));
}

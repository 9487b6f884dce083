import {
  BaliseError,
  changeCount,
  compareText,
  groupAt,
  hasCommunes,
  levelsOf,
  meaningOf,
  nounOf,
  selectionOf,
  settingsToSelect,
  subjectOf,
  Tally,
  type Change,
  type ChangeCounts,
  type Counts,
  type GroupPath,
} from '#core';
import { openStore, pauseForCancel, withReader, type Control, type StoreOption } from '#runtime';
import { netChanges, outliveCommits, rangesOfSpan, spanBetween, spanIn, type Span, type Store } from '#store';
import { checkChangeFile, writeChangeFile } from './change-file.js';
import { checkFilter, matcher, type ChangeFilter, type CheckedFilter } from './change-filter.js';
import { recordOf, type ChangeRecord } from './change-record.js';
import { pairEnds, type Recoding } from './recodings.js';
import { countChanges, type Counted } from './task.js';

interface SpanOptions extends StoreOption, ChangeFilter {
  /** The changes lead from this date's table to `to`'s. Null is from nothing, at the start of `to`'s era. */
  readonly from: string | null;
  readonly to: string;
}

export interface ChangesOptions extends SpanOptions {
  /** A .parquet, .csv, .ndjson or .geojson file to write them to. */
  readonly output?: string;
  /** In CSV, put an apostrophe before any text that a spreadsheet would run as a formula. */
  readonly spreadsheetSafe?: boolean;
}

export interface GroupChanges extends ChangeCounts {
  readonly group: string;
}

export interface Changes extends ChangeCounts {
  /** The stored days that stand at the two dates. */
  readonly from: string | null;
  readonly to: string;
  /** Pairs of a delete and an insert that have one identity. They are counted in those too. */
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
}

async function filteredSpan(
  store: Store,
  options: SpanOptions,
): Promise<Pick<Changes, 'from' | 'to'> & { span: Span; filter: CheckedFilter }> {
  const { from, to, ...found } = await spanBetween(store, options.from, options.to);
  const span = { ...found, settings: settingsToSelect(selectionOf(options), found.settings, store.state?.settings) };
  return { from, to, span, filter: checkFilter(options, span) };
}

/** The net changes between two dates, read from the changes of the days between them alone. */
export async function changes(options: ChangesOptions, control: Control = {}): Promise<Changes> {
  const { output, spreadsheetSafe = false } = options;
  if (output !== undefined) await checkChangeFile(output);
  return withReader(options, control, async (job, store) => {
    const { from, to, span, filter } = await filteredSpan(store, options);
    const tasks = rangesOfSpan(span, job.run.sizes.rangeBytes).map((range) => ({
      span: spanIn(span, range),
      range,
      filter,
      pair: from !== null,
    }));
    const counted = await job.map(countChanges, tasks);
    const recodings = pairEnds(
      counted.flatMap(({ ends }) => ends),
      span.settings.key.length,
    );
    if (output !== undefined) await writeChangeFile(job, tasks, { output, spreadsheetSafe, recodings });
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

export interface ChangePageOptions extends SpanOptions {
  /** The `next` of the page before. */
  readonly after?: string;
  readonly limit: number;
}

export interface ChangePage {
  readonly changes: readonly ChangeRecord[];
  readonly next: string | null;
}

/** Small, so that a page reads little more than it shows. */
const PAGE_RANGE_BYTES = 4 << 20;

/** The same changes one by one, in key order. It runs on the caller's thread. */
export async function listChanges(options: ChangePageOptions, { signal }: Control = {}): Promise<ChangePage> {
  return outliveCommits(await openStore(options), (store) => pageOf(store, options, signal));
}

/** Options of `changedRows`: a span of days, and the same filters as `changes`. */
export type ChangedRowsOptions = SpanOptions;

/** The same changes as an iterator, which reads a range of keys only once the one before has been taken. */
export async function* changedRows(
  options: ChangedRowsOptions,
  { signal }: Control = {},
): AsyncGenerator<ChangeRecord> {
  const store = await openStore(options);
  const { span, filter } = await filteredSpan(store, options);
  const passes = matcher(meaningOf(span.settings), filter);
  for (const range of rangesOfSpan(span, PAGE_RANGE_BYTES)) {
    await pauseForCancel(signal);
    for (const change of await netChanges(store.storage, span, range)) if (passes(change)) yield recordOf(change, span);
  }
}

async function pageOf(store: Store, options: ChangePageOptions, signal?: AbortSignal): Promise<ChangePage> {
  const { span, filter } = await filteredSpan(store, options);
  const passes = matcher(meaningOf(span.settings), filter);
  if (options.after !== undefined && !/^[\w-]+$/.test(options.after))
    throw new BaliseError('USAGE', 'That is not where a page ended.', 'Pass the `next` of the page before.');
  const start = options.after === undefined ? '' : `${Buffer.from(options.after, 'base64url').toString('latin1')}\0`;
  let found: Change[] = [];
  for (const { from, to } of rangesOfSpan(span, PAGE_RANGE_BYTES).filter(
    (range) => range.to === null || range.to > start,
  )) {
    found = found.concat(
      (await netChanges(store.storage, span, { from: from > start ? from : start, to })).filter(passes),
    );
    if (found.length > options.limit) break;
    await pauseForCancel(signal);
  }
  const page = found.slice(0, options.limit);
  const last = found.length > page.length ? page.at(-1) : undefined;
  return {
    changes: page.map((change) => recordOf(change, span)),
    next: last ? Buffer.from(subjectOf(last).key, 'latin1').toString('base64url') : null,
  };
}

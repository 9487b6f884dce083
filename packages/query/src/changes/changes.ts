import {
  BaliseError,
  changeCount,
  compareText,
  groupAt,
  meaningOf,
  subjectOf,
  Tally,
  type Change,
  type ChangeCounts,
  type Counts,
  type GroupPath,
} from '#core';
import { openStore, pauseForCancel, withReader, type Control, type StoreOption } from '#runtime';
import { netChanges, outliveCommits, rangesOfSpan, spanBetween, spanIn, type Store } from '#store';
import { checkChangeFile, writeChangeFile } from './change-file.js';
import { checkFilter, matcher, type ChangeFilter } from './change-filter.js';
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

export interface Changes extends ChangeCounts {
  /** The stored days that stand at the two dates. */
  readonly from: string | null;
  readonly to: string;
  /** Pairs of a delete and an insert that are one address. They are counted in those too. */
  readonly recoded: number;
  readonly changedColumns: Readonly<Record<string, number>>;
  /** Most changed first. */
  readonly departments: readonly (ChangeCounts & { readonly departement: string })[];
  readonly communes: readonly (ChangeCounts & { readonly commune: string })[];
  readonly recodings: readonly Recoding[];
  readonly output: string | null;
}

/** The net changes between two dates, read from the changes of the days between them alone. */
export async function changes(options: ChangesOptions, control: Control = {}): Promise<Changes> {
  const { output, spreadsheetSafe = false } = options;
  if (output !== undefined) await checkChangeFile(output);
  return withReader(options, control, async (job, store) => {
    const { from, to, ...span } = await spanBetween(store, options.from, options.to);
    const filter = checkFilter(options, span.columns);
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
    return {
      from,
      to,
      ...(totalsBy(counted, () => 'all').at(0)?.[1] ?? { inserts: 0, updates: 0, deletes: 0 }),
      recoded: recodings.length,
      changedColumns: Object.fromEntries(Tally.sum(counted.map(({ changedColumns }) => changedColumns))),
      departments: totalsBy(counted, (path) => groupAt(path, 0)).map(([departement, counts]) => ({
        departement,
        ...counts,
      })),
      communes: totalsBy(counted, (path) => groupAt(path, -1)).map(([commune, counts]) => ({ commune, ...counts })),
      recodings,
      output: output ?? null,
    };
  });
}

function totalsBy(counted: readonly Counted[], placeOf: (path: GroupPath) => string): [string, ChangeCounts][] {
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
    .map((place): [string, ChangeCounts] => [
      place,
      { inserts: inserts.get(place) ?? 0, updates: updates.get(place) ?? 0, deletes: deletes.get(place) ?? 0 },
    ])
    .sort(([a, x], [b, y]) => changeCount(y) - changeCount(x) || compareText(a, b));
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

async function pageOf(store: Store, options: ChangePageOptions, signal?: AbortSignal): Promise<ChangePage> {
  const span = await spanBetween(store, options.from, options.to);
  const passes = matcher(meaningOf(span.settings), checkFilter(options, span.columns));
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

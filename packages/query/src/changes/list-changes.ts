import { readOnThisThread, readStore } from '#capture';
import { BaliseError, intersection, isDamage, keyAfter, meaningOf, subjectOf, type Change, type Key } from '#core';
import { openStore, pauseForCancel, withJob, type Control, type Job } from '#runtime';
import { netChanges, rangesOfSpan, type Store } from '#store';
import type { SpanOptions } from '../jobs.js';
import { comparesRows, matcher } from './change-filter.js';
import { recordOf, type ChangeRecord } from './change-record.js';
import { filteredSpan, isAcrossKeys, pairSpan, type RangeCounter } from './filtered-span.js';
import { handoverOf } from './holders.js';
import { recodingsByKey, recodingsOf, withRecodings, type Pair, type Recoding } from './recodings.js';
import { countRange, type Counted } from './task.js';

export interface ChangePageOptions extends SpanOptions {
  /** The `next` of the page before. */
  readonly after?: string;
  readonly limit: number;
}

export interface ChangePage {
  readonly changes: readonly ChangeRecord[];
  readonly next: string | null;
}

/** Options of `changedRows`: a span of days, and the same filters as `changes`. */
export type ChangedRowsOptions = SpanOptions;

/** Small, so that a page reads little more than it shows. */
const PAGE_RANGE_BYTES = 4 << 20;
const RECORDS_A_JOB = 50_000;

interface KeyedRecord {
  readonly key: Key;
  readonly record: ChangeRecord;
}

/** The net changes one by one, in key order. It runs on the caller's thread. */
export async function listChanges(options: ChangePageOptions, control: Control = {}): Promise<ChangePage> {
  const { after, limit } = options;
  if (after !== undefined && !/^[\w-]+$/.test(after))
    throw new BaliseError('USAGE', 'That is not where a page ended.', 'Pass the `next` of the page before.');
  const start = after === undefined ? '' : keyAfter(Buffer.from(after, 'base64url').toString('latin1'));
  return readOnThisThread(options, control, async (store) => {
    const page: ChangeRecord[] = [];
    let last = '';
    for await (const { key, record } of recordsFrom(store, options, start, control.signal)) {
      if (page.length >= limit) return { changes: page, next: Buffer.from(last, 'latin1').toString('base64url') };
      page.push(record);
      last = key;
    }
    return { changes: page, next: null };
  });
}

/** The same changes as an iterator, which reads a range of keys only once the one before has been taken. */
export async function* changedRows(options: ChangedRowsOptions, control: Control = {}): AsyncGenerator<ChangeRecord> {
  const [opened, { signal }] = [await openStore(options), control];
  let start = '';
  try {
    for await (const { key, record } of recordsFrom(opened, options, start, signal)) {
      yield record;
      start = keyAfter(key);
    }
  } catch (error) {
    if (!isDamage(error) && !isAcrossKeys(opened, options)) throw error;
    // What stands in for a damaged file, or pairs rows across a change of key, lasts only as long as one read, so the rest comes a page at a time.
    for (let page: KeyedRecord[] | undefined; page === undefined || page.length === RECORDS_A_JOB;) {
      [page] = await withJob(control, (job) =>
        readStore(job, opened, (reader, store) =>
          firstOf(recordsFrom(store, options, start, signal, reader), RECORDS_A_JOB),
        ),
      );
      yield* page.map(({ record }) => record);
      start = keyAfter(page.at(-1)?.key ?? start);
    }
  }
}

async function firstOf(records: AsyncIterable<KeyedRecord>, most: number): Promise<KeyedRecord[]> {
  const taken: KeyedRecord[] = [];
  for await (const record of records) if (taken.push(record) === most) break;
  return taken;
}

async function* recordsFrom(
  store: Store,
  options: SpanOptions,
  start: Key,
  signal?: AbortSignal,
  job?: Job,
): AsyncGenerator<KeyedRecord> {
  const asked = await filteredSpan(store, options, job);
  const { span, filter } = asked;
  const meaning = meaningOf(span.settings);
  const count: RangeCounter = async (tasks) => {
    const counted: Counted[] = [];
    for (const task of tasks) {
      counted.push(await countRange(store.storage, task));
      await pauseForCancel(signal);
    }
    return counted;
  };
  // Pairing reads the whole span, so it waits for a change whose record or whose passing may depend on it.
  const needsPairs = (change: Change): boolean =>
    change.operation === 'UPDATE' ? handoverOf(meaning, change) !== null : comparesRows(filter);
  let pairs: Pair[] | undefined;
  let recodings = new Map<string, Recoding>();
  for (const whole of rangesOfSpan(span, PAGE_RANGE_BYTES)) {
    const range = intersection(whole, { from: start, to: null });
    if (range === null) continue;
    await pauseForCancel(signal);
    const found = await netChanges(store.storage, span, range);
    if (pairs === undefined && found.some(needsPairs)) {
      ({ pairs } = await pairSpan(store, asked, PAGE_RANGE_BYTES, count));
      recodings = recodingsByKey(recodingsOf(pairs, filter, span.settings.key.length));
    }
    for (const change of found.filter(matcher(meaning, withRecodings(filter, pairs ?? [], range)))) {
      const record = recordOf(change, span, filter.compared);
      const recoding = needsPairs(change) ? recodings.get(record.key) : undefined;
      yield { key: subjectOf(change).key, record: recoding ? { ...record, metres: recoding.metres } : record };
    }
  }
}

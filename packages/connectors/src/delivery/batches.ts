import { batchesOf, changeWithin, groupsIn, meaningOf, selector, unionOfNames, type Change, type Group } from '#core';
import { pauseForCancel, type Control } from '#runtime';
import { netChanges, rangesOf, rangesOfSpan, readLayers, SIZES, type Span, type Store, type View } from '#store';
import type { Batch, Mark } from './target.js';

/** What is read at once. Nothing more is read until the target has taken it. */
const RANGE_BYTES = 12 << 20;

/** Changes that can be read a range of keys at a time. */
export interface ChangeStream extends Omit<Batch, 'changes'> {
  readonly reads: readonly (() => Promise<Change[]>)[];
}

export function streamOfSpan({ storage }: Store, span: Span, mark: Mark): ChangeStream {
  const reads = rangesOfSpan(span, RANGE_BYTES).map((range) => () => netChanges(storage, span, range));
  return { mark, columns: span.columns, meaning: meaningOf(mark), isSnapshot: false, reads };
}

/** A whole table, as the INSERT or the DELETE of every row. */
export function streamOfView(
  { storage }: Store,
  { layers, columns }: View,
  mark: Mark,
  operation: 'INSERT' | 'DELETE',
): ChangeStream {
  const asChange = (group: Group): Change =>
    operation === 'INSERT' ? { operation, before: null, after: group } : { operation, before: group, after: null };
  const reads = rangesOf([layers], RANGE_BYTES).map(
    (range) => async () =>
      (await readLayers(storage, layers, range)).flatMap((slice) => groupsIn(slice, layers.key).map(asChange)),
  );
  return { mark, columns, meaning: meaningOf(mark), isSnapshot: operation === 'INSERT', reads };
}

export function columnsOf(streams: readonly ChangeStream[]): string[] {
  return unionOfNames(...streams.toReversed().map(({ columns }) => columns));
}

function narrow(changes: Change[], { mark: { selection }, columns, meaning }: ChangeStream): Change[] {
  if (selection.length === 0) return changes;
  const isSelected = selector(meaning, selection);
  return changes.flatMap((change) => changeWithin(isSelected, change, columns) ?? []);
}

export type Counter = Record<Change['operation'], number>;

export async function* batchesOfStreams(
  streams: readonly ChangeStream[],
  counter: Counter,
  { signal, onProgress }: Control,
): AsyncGenerator<Batch> {
  const reads = streams.flatMap((stream) => stream.reads.map((read) => ({ stream, read })));
  for (const [done, { stream, read }] of reads.entries()) {
    onProgress?.({ stage: 'sync', done, total: reads.length, unit: 'tasks' });
    for (const changes of batchesOf(narrow(await read(), stream), SIZES.fileRows)) {
      changes.forEach(({ operation }) => counter[operation]++);
      yield {
        mark: stream.mark,
        columns: stream.columns,
        meaning: stream.meaning,
        isSnapshot: stream.isSnapshot,
        changes,
      };
      await pauseForCancel(signal);
    }
    await pauseForCancel(signal);
  }
  onProgress?.({ stage: 'sync', done: reads.length, total: reads.length, unit: 'tasks' });
}

/** Reads batches only for them to be counted. */
export async function drain(batches: AsyncIterator<Batch>): Promise<void> {
  while ((await batches.next()).done !== true) continue;
}

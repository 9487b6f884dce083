import {
  batchesOf,
  changeWithin,
  groupsIn,
  meaningOf,
  selector,
  unionOfNames,
  type Change,
  type ChangeCounts,
  type Group,
} from '#core';
import { pauseForCancel, type Control } from '#runtime';
import { netChanges, rangesOf, rangesOfSpan, readLayers, SIZES, type Span, type Store, type View } from '#store';
import type { Batch, TableVersion } from './target.js';

/** What is read at once. Nothing more is read until the target has taken it. */
const RANGE_BYTES = 12 << 20;

/** Changes that can be read a range of keys at a time. */
export interface ChangeStream {
  readonly form: Omit<Batch, 'changes'>;
  readonly reads: readonly (() => Promise<Change[]>)[];
}

export function streamOfSpan({ storage }: Store, span: Span, version: TableVersion): ChangeStream {
  const reads = rangesOfSpan(span, RANGE_BYTES).map((range) => () => netChanges(storage, span, range));
  return { form: { version, columns: span.columns, meaning: meaningOf(version), isSnapshot: false }, reads };
}

/** A whole table, as the INSERT or the DELETE of every row. */
export function streamOfView(
  { storage }: Store,
  { layers, columns }: View,
  version: TableVersion,
  operation: 'INSERT' | 'DELETE',
): ChangeStream {
  const asChange = (group: Group): Change =>
    operation === 'INSERT' ? { operation, before: null, after: group } : { operation, before: group, after: null };
  const reads = rangesOf([layers], RANGE_BYTES).map(
    (range) => async () =>
      (await readLayers(storage, layers, range)).flatMap((slice) => groupsIn(slice, layers.key).map(asChange)),
  );
  return { form: { version, columns, meaning: meaningOf(version), isSnapshot: operation === 'INSERT' }, reads };
}

export function columnsOf(streams: readonly ChangeStream[]): string[] {
  return unionOfNames(...streams.toReversed().map(({ form }) => form.columns));
}

function narrow(changes: Change[], { version: { selection }, columns, meaning }: ChangeStream['form']): Change[] {
  if (selection.length === 0) return changes;
  const isSelected = selector(meaning, selection);
  return changes.flatMap((change) => changeWithin(isSelected, change, columns) ?? []);
}

export type Counter = Record<keyof ChangeCounts, number>;
const COUNTED_AS = { INSERT: 'inserts', UPDATE: 'updates', DELETE: 'deletes' } as const;

export async function* batchesOfStreams(
  streams: readonly ChangeStream[],
  counter: Counter,
  { signal, onProgress }: Control,
): AsyncGenerator<Batch> {
  const reads = streams.flatMap((stream) => stream.reads.map((read) => ({ stream, read })));
  for (const [done, { stream, read }] of reads.entries()) {
    onProgress?.({ stage: 'sync', done, total: reads.length, unit: 'tasks' });
    for (const changes of batchesOf(narrow(await read(), stream.form), SIZES.fileRows)) {
      changes.forEach(({ operation }) => counter[COUNTED_AS[operation]]++);
      yield { ...stream.form, changes };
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

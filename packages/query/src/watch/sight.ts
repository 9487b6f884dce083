import { compareText, keyOf, lowerBound, rangeThrough, type KeyRange } from '#core';
import type { Job } from '#runtime';
import { layersIn, rangesOf, rangesOfSpan, spanIn, type Span, type View } from '#store';
import type { Leg } from './legs.js';
import { findPresent, sightChanges, type Sighting } from './task.js';

// Hands out the tasks that look for some keys, or for some marks.

/** Gives those of some keys that may lie in a range. The text of a composite key does not say where it lies. */
function keysByRange(keys: readonly string[], columns: number): (range: KeyRange) => readonly string[] {
  if (columns > 1) return () => keys;
  const sorted = keys.map((text) => ({ text, key: keyOf([text]) })).sort((a, b) => compareText(a.key, b.key));
  const position = (bound: string): number => lowerBound(sorted.length, (i) => sorted[i].key, bound);
  return ({ from, to }) => sorted.slice(position(from), to === null ? undefined : position(to)).map(({ text }) => text);
}

/** Lets threads start while the caller still reads its list. */
export function prepareToWatch({ runtime }: Job): void {
  runtime.executor.prepareFor?.(sightChanges.module);
}

/** The changes of some keys. A file whose bounds rule them all out is not read. */
export async function sightKeys(job: Job, { from: span, markedBy }: Leg, keys: readonly string[]): Promise<Sighting[]> {
  const keysIn = keysByRange(keys, span.settings.key.length);
  const needed = {
    ...span,
    steps: span.steps.filter(({ first, last }) => keysIn(rangeThrough(first, last)).length > 0),
  };
  if (needed.steps.length === 0) return [];
  const tasks = rangesOfSpan(needed, job.run.sizes.rangeBytes).map((range) => ({
    span: spanIn(needed, range),
    range,
    markedBy,
    wanted: { keys: keysIn(range) },
  }));
  return (await job.map(sightChanges, tasks)).flat();
}

/** The changes in which a row with one of some marks comes to a key or leaves it. */
export async function sightMarks(
  job: Job,
  span: Span,
  markedBy: Leg['markedBy'],
  marks: readonly string[],
): Promise<Sighting[]> {
  if (marks.length === 0 || span.steps.length === 0) return [];
  const ranges = rangesOfSpan(span, job.run.sizes.rangeBytes);
  const tasks = ranges.map((range) => ({ span: spanIn(span, range), range, markedBy, wanted: { marks } }));
  return (await job.map(sightChanges, tasks)).flat();
}

/** Those of some keys that a day's table lacks. */
export async function keysAbsentFrom(job: Job, { layers }: View, keys: readonly string[]): Promise<string[]> {
  const keysIn = keysByRange(keys, layers.key.length);
  const tasks = rangesOf([layers], job.run.sizes.rangeBytes)
    .map((range) => ({ layers: layersIn(layers, range), range, keys: keysIn(range) }))
    .filter((task) => task.keys.length > 0);
  const present = new Set((await job.map(findPresent, tasks)).flat());
  return keys.filter((key) => !present.has(key));
}

import { badRowLimit, BaliseError, DEFAULT_MAX_BAD_ROWS, plural, sum, type GuardOptions } from '#core';
import type { Dump } from '#sources';
import type { Chunk } from '../scan/plan.js';
import { remedyFor } from './remedies.js';

export interface Tolerance extends Pick<GuardOptions, 'allowShrink'> {
  /** How many unreadable rows may be set aside: a count, or a share such as `0.1%`, the default. */
  readonly maxBadRows?: number | string;
}

/** Refuses a dump that is cut or has too many bad rows. Returns warnings about one that passes. */
export function checkRows(
  dump: Dump,
  chunks: readonly Chunk[],
  { maxBadRows = DEFAULT_MAX_BAD_ROWS, allowShrink }: Tolerance,
): string[] {
  const warnings: string[] = [];
  const cuts = chunks.filter(({ scanned }) => scanned.cut);
  for (const chunk of cuts) {
    const { task, scanned, firstLine } = chunk;
    const message = `${task.part.name} stops in the middle of a record, on line ${firstLine + scanned.lines - 1}.`;
    const remedy = scanned.rejects.last && remedyFor(dump, chunks, chunk, scanned.rejects.last);
    const hint = ['Fetch the file again.', remedy ?? [], 'To take it without that line, pass --allow-shrink.']
      .flat()
      .join(' ');
    if (allowShrink !== true) throw new BaliseError('SOURCE_CUT', message, hint);
    warnings.push(`Allowed by --allow-shrink: ${message}`);
  }

  const rejected = sum(chunks, ({ scanned }) => scanned.rejects.count);
  const chunk = chunks.find(({ scanned }) => scanned.rejects.first !== null);
  if (!chunk?.scanned.rejects.first) return warnings;
  const { line, reason } = chunk.scanned.rejects.first;
  const first = `line ${chunk.firstLine + line} of ${chunk.task.part.name} has ${reason}`;
  const remedy = remedyFor(dump, chunks, chunk, chunk.scanned.rejects.first);
  const limit = badRowLimit(maxBadRows)(rejected + sum(chunks, ({ scanned }) => scanned.rows + scanned.unwanted));
  if (rejected - cuts.length > limit) {
    const setAside = `or leave those rows out with --max-bad-rows ${rejected}`;
    throw new BaliseError(
      'TOO_MANY_BAD_ROWS',
      `${plural(rejected, 'row')} cannot be read, and the limit is ${limit}: ${first}.`,
      remedy === null ? `Mend the file, ${setAside}.` : `${remedy} Otherwise mend the file, ${setAside}.`,
    );
  }
  return [...warnings, `${plural(rejected, 'row')} set aside: ${first}.${remedy === null ? '' : ` ${remedy}`}`];
}

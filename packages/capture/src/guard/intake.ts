import { basename } from 'node:path';
import { badRowLimit, BaliseError, DEFAULT_MAX_BAD_ROWS, NOT_UTF8, plural, sum } from '#core';
import type { Dump } from '#sources';
import type { Intake } from '#store';
import type { Chunk } from '../scan/plan.js';

export interface Tolerance {
  /** How many unreadable rows may be set aside: a count, or a share such as `0.1%`, the default. */
  readonly maxBadRows?: number | string;
  /** Accept a dump that looks cut short. */
  readonly allowShrink?: boolean;
}

/** Refuses a dump that is cut or has too many bad rows. Returns warnings about one that passes. */
export function checkRows(
  chunks: readonly Chunk[],
  { maxBadRows = DEFAULT_MAX_BAD_ROWS, allowShrink }: Tolerance,
): string[] {
  const warnings: string[] = [];
  const cuts = chunks.filter(({ scanned }) => scanned.cut);
  for (const { task, scanned, firstLine } of cuts) {
    const message = `${task.part.name} stops in the middle of a record, on line ${firstLine + scanned.lines - 1}.`;
    if (allowShrink !== true)
      throw new BaliseError('SOURCE_CUT', message, 'Fetch the file again. To take it as it is, pass --allow-shrink.');
    warnings.push(`Allowed by --allow-shrink: ${message}`);
  }

  const rejected = sum(chunks, ({ scanned }) => scanned.rejects.count);
  const chunk = chunks.find(({ scanned }) => scanned.rejects.first !== null);
  if (chunk?.scanned.rejects.first) {
    const { line, reason } = chunk.scanned.rejects.first;
    const first = `line ${chunk.firstLine + line} of ${chunk.task.part.name} has ${reason}`;
    const limit = badRowLimit(maxBadRows)(rejected + sum(chunks, ({ scanned }) => scanned.rows));
    if (rejected - cuts.length > limit) {
      throw new BaliseError(
        'TOO_MANY_BAD_ROWS',
        `${plural(rejected, 'row')} cannot be read, and the limit is ${limit}: ${first}.`,
        `${reason === NOT_UTF8 ? 'The file mixes encodings: choose one with --encoding' : 'Mend the file'}, or set those rows aside with --max-bad-rows ${rejected}.`,
      );
    }
    warnings.push(`${plural(rejected, 'row')} set aside: ${first}.`);
  }

  const multiline = sum(chunks, ({ task, scanned }) => (task.part.isConverted === true ? 0 : scanned.multiline));
  if (multiline > 0)
    warnings.push(
      `${plural(multiline, 'record')} with a line break inside a quoted field. If that is a surprise, two stray quotes may have joined rows.`,
    );
  return warnings;
}

export function intakeOf(dump: Dump, chunks: readonly Chunk[], duplicates: number): Intake {
  return {
    source: {
      name:
        dump.files.length === 1
          ? basename(dump.name)
          : `${basename(dump.files[0].name)} and ${dump.files.length - 1} more`,
      bytes: sum(dump.files, ({ size }) => size),
      identity: dump.identity,
      textBytes:
        sum(dump.parts, ({ layout }) => layout.dataStart) + sum(chunks, ({ scanned }) => scanned.stop - scanned.start),
    },
    duplicates,
    rejected: sum(chunks, ({ scanned }) => scanned.rejects.count),
    multiline: sum(chunks, ({ scanned }) => scanned.multiline),
    rejects: chunks.flatMap(({ task, scanned, firstLine }) =>
      scanned.rejects.files.map((file) => ({ ...file, source: basename(task.part.name), firstLine })),
    ),
  };
}

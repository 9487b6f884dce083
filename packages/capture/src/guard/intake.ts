import {
  badRowLimit,
  BaliseError,
  DEFAULT_MAX_BAD_ROWS,
  faultWords,
  liftedBy,
  plural,
  refusalFor,
  remedyFlags,
  remedyWords,
  sum,
  type Finding,
} from '#core';
import type { Dump } from '#sources';
import type { DayOptions } from '../jobs.js';
import type { Chunk } from '../scan/plan.js';
import { remedyFor } from './remedies.js';

/** Refuses a dump that is cut or has too many bad rows. Returns the findings of one that passes. */
export function checkRows(
  dump: Dump,
  chunks: readonly Chunk[],
  { maxBadRows = DEFAULT_MAX_BAD_ROWS, allowShrink }: DayOptions,
): Finding[] {
  const cuts = chunks.filter(({ scanned }) => scanned.cut);
  const findings = cuts.flatMap((chunk) => {
    const { task, scanned, firstLine } = chunk;
    const remedy = scanned.rejects.last && remedyFor(dump, chunks, chunk, scanned.rejects.last);
    const refusal = refusalFor(
      'SOURCE_CUT',
      { code: 'cut-file', file: task.part.name, line: firstLine + scanned.lines - 1 },
      `Fetch the file again. ${remedy ? `${remedyWords(remedy)[0]} ` : ''}To take it without that line, pass --allow-shrink.`,
    );
    if (allowShrink !== true) throw refusal;
    return liftedBy('--allow-shrink', refusal);
  });

  const rows = sum(chunks, ({ scanned }) => scanned.rejects.count);
  const chunk = chunks.find(({ scanned }) => scanned.rejects.first !== null);
  if (!chunk?.scanned.rejects.first) return findings;
  const { first } = chunk.scanned.rejects;
  const [file, line, remedy] = [
    chunk.task.part.name,
    chunk.firstLine + first.line,
    remedyFor(dump, chunks, chunk, first),
  ];
  const setAside: Finding = { code: 'rows-set-aside', rows, file, line, fault: first.fault, remedy };
  const limit = badRowLimit(maxBadRows)(rows + sum(chunks, ({ scanned }) => scanned.rows + scanned.unwanted));
  if (rows - cuts.length <= limit) return [...findings, setAside];
  throw new BaliseError(
    'TOO_MANY_BAD_ROWS',
    `${plural(rows, 'row')} cannot be read, and the limit is ${limit}: line ${line} of ${file} has ${faultWords(first.fault)[0]}.`,
    `${remedy ? `${remedyWords(remedy)[0]} Otherwise mend` : 'Mend'} the file, or leave those rows out with --max-bad-rows ${rows}.`,
    { findings: [setAside], flags: (remedy && remedyFlags(remedy)) ?? `--max-bad-rows ${rows}` },
  );
}

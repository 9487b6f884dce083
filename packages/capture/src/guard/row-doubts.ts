import { fewOf, looksLikeFooter, plural, sum, type Sample } from '#core';
import type { Dump, Part } from '#sources';
import { chunksOfPart, type Chunk } from '../scan/plan.js';

// Rows that were read, yet may not be what they seem.

function firstSeen(
  chunks: readonly Chunk[],
  what: 'commentLikeRows' | 'rowLikeComments',
): { count: number; where: string } | null {
  const chunk = chunks.find(({ scanned }) => scanned[what].count > 0);
  if (chunk === undefined) return null;
  const where = `line ${chunk.firstLine + chunk.scanned[what].line} of ${chunk.task.part.name}`;
  return { count: sum(chunks, ({ scanned }) => scanned[what].count), where };
}

function aboutLastRow(part: Part, sample: Sample, skipped: number, chunks: readonly Chunk[]): string[] {
  const own = chunksOfPart(chunks, part);
  const chunk = own.findLast(({ scanned }) => scanned.lastRow !== null);
  if (!chunk?.scanned.lastRow) return [];
  const { cells, line, unterminated } = chunk.scanned.lastRow;
  const where = `The last row of ${part.name}, on line ${chunk.firstLine + line},`;
  if (sum(own, ({ scanned }) => scanned.rows) > 1 && looksLikeFooter(cells, part.layout, sample)) {
    const text = JSON.stringify(cells.join(String.fromCharCode(part.layout.delimiter)).slice(0, 80));
    return [
      `${where} looks like a footer, and was read as a row: ${text}. To leave it out, pass --skip-footer ${skipped + 1}.`,
    ];
  }
  return unterminated && cells.length < part.layout.names.length
    ? [`${where} is short and has no line break. --ragged reads it, but the file may be cut.`]
    : [];
}

export function doubtsAboutRows({ parts, glimpses, settings }: Dump, all: readonly Chunk[]): string[] {
  // No reading option applies to Parquet or NDJSON, and nothing in them is left to guess.
  const chunks = all.filter(({ task }) => task.part.isConverted !== true);
  const warnings = fewOf(
    parts.flatMap((part, i) => aboutLastRow(part, glimpses[i].sample, settings.reading?.skipFooter ?? 0, chunks)),
  );
  const [rows, comments] = [firstSeen(chunks, 'commentLikeRows'), firstSeen(chunks, 'rowLikeComments')];
  if (rows)
    warnings.push(
      `${plural(rows.count, 'row')} starting with "# ", such as ${rows.where}. If those are comments, pass --comment '#'.`,
    );
  if (comments)
    warnings.push(
      `--comment passes over ${plural(comments.count, 'line')} that would make a whole row, such as ${comments.where}. Give a longer prefix, or forget it with --no-comment.`,
    );
  const multiline = sum(chunks, ({ scanned }) => scanned.multiline);
  if (multiline > 0)
    warnings.push(
      `${plural(multiline, 'record')} with a line break inside a quoted field. If that is a surprise, two stray quotes may have joined rows: --quote none reads quotes as text.`,
    );
  return warnings;
}

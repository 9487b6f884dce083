import {
  cellsOfLine,
  footerEvidence,
  GLIMPSE_LENGTH,
  isLikeRows,
  readsAsRow,
  startsLikeFooter,
  TAIL_BYTES,
  type Layout,
  type Oddity,
  type OddLines,
  type Sample,
} from '#core';
import type { Doubt } from '../doubt.js';
import { shown } from './doubts.js';

// What may have been misread among a file's rows, once they have all been scanned.

/** With fewer rows to compare it with, a short last row says little. */
const ROWS_TO_TELL_A_CUT = 10;
const MOST_FOOTER_LINES = 20;

export interface LastRow {
  readonly cells: readonly string[];
  readonly line: number;
  /** Whether no line break follows it. */
  readonly unterminated: boolean;
  /** How many lines it makes with the bad rows below it. */
  readonly footerLines: number;
  /** The last bytes of the file's records, up to `TAIL_BYTES`, as Latin-1. */
  readonly tail: string;
}

/** What the scan of one file met. Lines count from the file's first, which is 1. */
export interface ScannedFile {
  readonly name: string;
  readonly layout: Layout;
  readonly sample: Sample;
  readonly oddLines: OddLines;
  readonly lastRow: LastRow | null;
  /** How many lines were left out already. */
  readonly skipFooter: number | undefined;
}

/** The row that a footer would start with, and how many lines the footer would have. */
type FooterStart = Pick<LastRow, 'cells' | 'line' | 'footerLines'>;

/** The cells of a file's last lines, as `--skip-footer` would count them. A line that is not well formed has none. */
function lastLines({ layout, skipFooter }: ScannedFile, tail: string): string[][] {
  const text = Buffer.from(tail, 'latin1').toString();
  const lines = (skipFooter === undefined ? text.trimEnd() : text.slice(0, -1)).split(
    String.fromCharCode(layout.newline),
  );
  return lines
    .slice(tail.length < TAIL_BYTES ? 0 : 1)
    .slice(-MOST_FOOTER_LINES)
    .map((line) => (cellsOfLine(line.replace(/\r$/, ''), layout) ?? []).map((cell) => cell.slice(0, GLIMPSE_LENGTH)));
}

/** The highest row that is surely a footer, and has below it nothing that is plainly a row. Null if there is none. */
function sureFooter(file: ScannedFile, last: LastRow): FooterStart | null {
  const { layout, sample } = file;
  const lines = lastLines(file, last.tail);
  const lastRow = lines.findLastIndex((cells) => cells.join() === last.cells.join());
  const start = lines.slice(0, lastRow + 1).findIndex((cells, at) => {
    if (cells.length < layout.names.length || (layout.comment !== undefined && cells[0].startsWith(layout.comment)))
      return false;
    if (footerEvidence(cells, layout, sample) !== 'sure') return false;
    const place = sample.findLastIndex((row) => row.join() === cells.join());
    const rows = place < 0 ? sample : sample.slice(0, place);
    const mayBeFooter = (below: readonly string[]): boolean =>
      footerEvidence(below, layout, rows) !== null ||
      (readsAsRow(below, layout)
        ? startsLikeFooter(below.join()) && !isLikeRows(below, layout, rows)
        : layout.ragged !== true || below.join('').trim() === '');
    return lines.slice(at + 1).every(mayBeFooter);
  });
  return start < 0
    ? null
    : { cells: lines[start], line: last.line - (lastRow - start), footerLines: lines.length - start };
}

function aboutFooter(file: ScannedFile, last: LastRow): Doubt {
  const { name, layout, sample, skipFooter = 0 } = file;
  const sure = sureFooter(file, last);
  const { cells, line, footerLines } = sure ?? last;
  return {
    question: 'last-row',
    evidence: sure ? 'sure' : footerEvidence(cells, layout, sample),
    file: name,
    line,
    text: shown(cells, layout),
    lastText: line === last.line ? undefined : shown(last.cells, layout),
    value: String(skipFooter + footerLines),
  };
}

function aboutLastRow(file: ScannedFile, last: LastRow): Doubt[] {
  const { name, layout, sample } = file;
  const { cells, line, unterminated } = last;
  const footer = aboutFooter(file, last);
  if (!unterminated || cells.length >= layout.names.length) return [footer];
  const others = sample.filter((row) => row.join() !== cells.join());
  const isShortest = others.length >= ROWS_TO_TELL_A_CUT && others.every(({ length }) => length > cells.length);
  const evidence = isShortest ? 'sure' : 'maybe';
  return [footer, { question: 'short-last-row', evidence, file: name, line, text: shown(cells, layout) }];
}

const ODDITIES: Readonly<Record<Oddity, Pick<Doubt, 'question' | 'evidence'>>> = {
  comment: { question: 'marked-rows', evidence: 'sure' },
  'comment-maybe': { question: 'marked-rows', evidence: 'maybe' },
  'hidden-row': { question: 'skipped-comments', evidence: 'sure' },
  'hidden-row-maybe': { question: 'skipped-comments', evidence: 'maybe' },
  'repeated-header': { question: 'repeated-header', evidence: 'sure' },
  'second-header': { question: 'second-header', evidence: 'sure' },
  'joined-rows': { question: 'line-breaks', evidence: 'sure' },
};

function aboutOddLine(file: string, oddity: Oddity, seen: Required<OddLines>[Oddity]): Doubt {
  const doubt = { ...ODDITIES[oddity], file, ...seen };
  const commentMark = seen.text.startsWith('#') ? '#' : seen.text.slice(0, 2);
  return doubt.question === 'marked-rows' ? { ...doubt, value: commentMark } : doubt;
}

export function doubtsAboutRows(file: ScannedFile): Doubt[] {
  const all = Object.entries(file.oddLines) as [Oddity, Required<OddLines>[Oddity]][];
  const met = all.filter(([oddity]) => oddity !== 'joined-rows' || file.layout.isSheet !== true);
  return [
    ...met.sort(([, a], [, b]) => a.line - b.line).map(([oddity, seen]) => aboutOddLine(file.name, oddity, seen)),
    ...(file.lastRow === null ? [] : aboutLastRow(file, file.lastRow)),
  ];
}

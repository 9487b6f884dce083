import {
  cellsOfLine,
  footerEvidence,
  GLIMPSE_LENGTH,
  isLikeRows,
  plural,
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
  const isLast = line === last.line;
  return {
    question: 'last-row',
    evidence: sure ? 'sure' : footerEvidence(cells, layout, sample),
    message: isLast
      ? `The last row of ${name}, on line ${line}, looks like a footer: ${shown(cells, layout)}.`
      : `The last rows of ${name}, from line ${line}, look like a footer: ${shown(cells, layout)} to ${shown(last.cells, layout)}.`,
    remedy: `If ${isLast ? 'it is' : 'they are'} one, pass --skip-footer ${skipFooter + footerLines}.`,
    otherwise: isLast ? 'it is a row' : 'they are rows',
  };
}

function aboutLastRow(file: ScannedFile, last: LastRow): Doubt[] {
  const { name, layout, sample } = file;
  const { cells, line, unterminated } = last;
  const where = `The last row of ${name}, on line ${line},`;
  const footer = aboutFooter(file, last);
  if (!unterminated || cells.length >= layout.names.length) return [footer];
  const others = sample.filter((row) => row.join() !== cells.join());
  const isShortest = others.length >= ROWS_TO_TELL_A_CUT && others.every(({ length }) => length > cells.length);
  const cut: Doubt = {
    question: 'short-last-row',
    evidence: isShortest ? 'sure' : 'maybe',
    message: `${where} is short and has no line break, so the file may be cut: ${shown(cells, layout)}.`,
    remedy: 'If it is, fetch the file again.',
    otherwise: 'the row is whole',
  };
  return [footer, cut];
}

function aboutOddLine(name: string, oddity: Oddity, { count, line, text }: Required<OddLines>[Oddity]): Doubt {
  const evidence = oddity.endsWith('-maybe') ? 'maybe' : 'sure';
  const where = `such as line ${line}: ${JSON.stringify(text)}`;
  switch (oddity) {
    case 'comment':
    case 'comment-maybe': {
      const mark = text.startsWith('#') ? '#' : text.slice(0, 2);
      return {
        question: 'marked-rows',
        evidence,
        message: `${name} has ${plural(count, 'row')} written like a comment, ${where}.`,
        remedy: `If lines that start with ${mark} are comments, pass --comment${mark === '--' ? '=' : ' '}'${mark}'.`,
        otherwise: 'they are rows',
      };
    }
    case 'hidden-row':
    case 'hidden-row-maybe':
      return {
        question: 'skipped-comments',
        evidence,
        message: `--comment passes over ${plural(count, 'line')} of ${name} that would make a whole row, ${where}.`,
        remedy: 'If those are rows, give --comment a longer prefix, or forget it with --no-comment.',
        otherwise: 'they are comments',
      };
    case 'repeated-header':
      return {
        question: 'repeated-header',
        evidence,
        message: `${name} has ${plural(count, 'line')} that could be a row or the header again, ${where}.`,
        remedy: 'If such a line is a row, pass --as-is header-like-rows.',
        otherwise: 'it is the header of a joined file',
      };
    case 'second-header':
      return {
        question: 'second-header',
        evidence,
        message: `${name} has ${plural(count, 'row')} written like a second header, ${where}.`,
        remedy: 'If files were joined there, give them as separate sources.',
        otherwise: 'it is a row',
      };
    case 'joined-rows':
      return {
        question: 'line-breaks',
        evidence,
        message: `${name} has ${plural(count, 'quoted cell')} whose lines each look like a row, ${where}.`,
        remedy: 'If quotes are plain text in this file, and have joined those rows, pass --quote none.',
        otherwise: 'the line breaks are part of the cell',
      };
  }
}

export function doubtsAboutRows(file: ScannedFile): Doubt[] {
  const met = Object.entries(file.oddLines) as [Oddity, Required<OddLines>[Oddity]][];
  return [
    ...met.sort(([, a], [, b]) => a.line - b.line).map(([oddity, seen]) => aboutOddLine(file.name, oddity, seen)),
    ...(file.lastRow === null ? [] : aboutLastRow(file, file.lastRow)),
  ];
}

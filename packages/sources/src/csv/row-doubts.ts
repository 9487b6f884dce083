import { footerEvidence, plural, type Layout, type Oddity, type OddLines, type Sample } from '#core';
import type { Doubt } from '../doubt.js';
import { shown } from './doubts.js';

// What may have been misread among a file's rows, once they have all been scanned.

/** With fewer rows to compare it with, a short last row says little. */
const ROWS_TO_TELL_A_CUT = 10;

export interface LastRow {
  readonly cells: readonly string[];
  readonly line: number;
  /** Whether no line break follows it. */
  readonly unterminated: boolean;
  /** How many lines it makes with the bad rows below it. */
  readonly footerLines: number;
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

function aboutLastRow({ name, layout, sample, skipFooter = 0 }: ScannedFile, last: LastRow): Doubt[] {
  const { cells, line, unterminated, footerLines } = last;
  const where = `The last row of ${name}, on line ${line},`;
  const footer: Doubt = {
    question: 'last-row',
    evidence: footerEvidence(cells, layout, sample),
    message: `${where} looks like a footer: ${shown(cells, layout)}.`,
    remedy: `If it is one, pass --skip-footer ${skipFooter + footerLines}.`,
    otherwise: 'it is a row',
  };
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

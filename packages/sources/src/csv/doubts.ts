import {
  cleanName,
  footerEvidence,
  hasUsualKey,
  indexOfName,
  isLikeRows,
  readsAsRow,
  rowEvidence,
  startsLikeFooter,
  startsWithHeader,
  type Evidence,
  type Layout,
  type ReadingSettings,
} from '#core';
import type { Doubt } from '../doubt.js';
import type { TextFile } from './open-text.js';

// What may have been misread at the start of a file, or in the lines that the options pass over.

const NO_HEADER_HINT = 'If the file has no header, name its columns with --columns A,B,…, or its first row is lost.';

/** Some cells as a line, in quotes, for a message. */
export function shown(cells: readonly string[], { delimiter }: Layout): string {
  return JSON.stringify(cells.join(String.fromCharCode(delimiter)).slice(0, 80));
}

/** The advice for a header that lacks the key: `hint`, and where else the header may be. */
export function withHeaderHint({ header, glimpse, headerLine }: TextFile, hint: string): string {
  if (glimpse.singleQuotes !== null) return `If its cells stand in single quotes, pass --quote "'". Otherwise: ${hint}`;
  if (headerLine !== null && headerLine + 1 !== header.dataLine)
    return `If line ${headerLine} is the header, pass ${headerLine === 1 ? '--no-skip' : `--skip ${headerLine - 1}`}. Otherwise: ${hint}`;
  const anyKey = { ...header, columns: header.names, keyFields: [...header.names.keys()] };
  return rowEvidence(header.names, anyKey, glimpse.sample) === null
    ? `${hint} ${NO_HEADER_HINT}`
    : `${NO_HEADER_HINT} Otherwise: ${hint}`;
}

function aboutHeader({ name, glimpse: { sample } }: TextFile, layout: Layout): Doubt {
  // An empty cell has been named after its position.
  const cells = layout.names.map((each, i) => (each === `column_${i + 1}` ? '' : each));
  return {
    question: 'header',
    evidence: rowEvidence(cells, layout, sample),
    message: `The header of ${name} looks like a row: ${shown(cells, layout)}.`,
    remedy: 'If the file has no header, name its columns with --columns A,B,….',
    otherwise: 'that is its header',
  };
}

function aboutFirstRow({ name, glimpse: { sample } }: TextFile, layout: Layout, skip: number): Doubt {
  return {
    question: 'first-row',
    evidence: startsWithHeader(layout, sample) ? 'sure' : null,
    message: `The first row of ${name} looks like a header: ${shown(sample.at(0) ?? [], layout)}.`,
    remedy: `If it is one, pass --skip ${skip + 1}, or --no-columns to take its names.`,
    otherwise: 'it is a row',
  };
}

/** The lines above the header: titles, and those that `--skip` passes over. */
function aboutLinesAbove({ name, glimpse: { above, sample } }: TextFile, layout: Layout, skip: number): Doubt[] {
  const isRow = (cells: readonly string[]): boolean =>
    readsAsRow(cells, layout) &&
    2 * cells.filter((cell) => cell.trim() !== '').length > cells.length &&
    rowEvidence(cells, layout, sample) === 'sure';
  const mayBeRow = (cells: readonly string[]): boolean =>
    skip > 0 &&
    readsAsRow(cells, layout) &&
    (sample.length === 0 || (cells.length > 1 && hasUsualKey(cells, layout, sample)));
  const cells = above.find(isRow) ?? above.find(mayBeRow);
  if (cells === undefined) return [];
  return [
    {
      question: 'skipped-lines',
      evidence: isRow(cells) ? 'sure' : 'maybe',
      message: `${skip > 0 ? '--skip passes over' : 'Above the header is'} a line of ${name} that would make a whole row: ${shown(cells, layout)}.`,
      remedy:
        skip > 0
          ? 'If it is a row, lower --skip, or forget it with --no-skip.'
          : `If it is a row, name the columns with --columns ${shown(layout.names, { ...layout, delimiter: 0x2c })}.`,
      otherwise: 'it is none',
    },
  ];
}

function aboutSkippedFooter({ name, glimpse: { footer, sample } }: TextFile, layout: Layout): Doubt[] {
  const evidenceOf = (cells: readonly string[]): Evidence => {
    // The second sample lets the line be the exact sum of a short file.
    if ([sample, [...sample, cells]].some((rows) => footerEvidence(cells, layout, rows) !== null)) return null;
    const hasCode = layout.keyFields.some((field) => /\d/.test(cells.at(field) ?? ''));
    if (startsLikeFooter(cells.join()) && !(hasCode && hasUsualKey(cells, layout, sample))) return null;
    if (readsAsRow(cells, layout)) return 'sure';
    if (cells.length < 2 || !hasUsualKey(cells, layout, sample)) return null;
    return layout.ragged === true && cells.length < layout.fields ? 'sure' : 'maybe';
  };
  // An answer about an odd footer must not cover the real rows that take its place on a later day.
  return footer.map((cells) => ({
    question: evidenceOf(cells) === 'sure' && isLikeRows(cells, layout, sample) ? 'row-like-footer' : 'skipped-footer',
    evidence: evidenceOf(cells),
    message: `--skip-footer passes over a line of ${name} that would make a whole row: ${shown(cells, layout)}.`,
    remedy: 'If it is a row, lower --skip-footer, or forget it with --no-skip-footer.',
    otherwise: 'it is none',
  }));
}

/** A header that `--columns` replaces, and that has some of those names in other places. */
function aboutColumnOrder({ name, glimpse: { above } }: TextFile, layout: Layout): Doubt[] {
  return above.map((cells) => {
    const written = cells.map(cleanName);
    const moved = layout.names.filter(
      (each, field) => indexOfName(written, each) >= 0 && indexOfName(written.slice(field), each) !== 0,
    );
    return {
      question: 'column-order',
      evidence: moved.length > 1 ? 'sure' : moved.length > 0 && cells.length >= layout.names.length ? 'maybe' : null,
      message: `--skip passes over a header of ${name} that has the names of --columns in another order: ${shown(cells, layout)}.`,
      remedy:
        'If that header is right, give --columns in its order, or take its names with --no-columns and a lower --skip.',
      otherwise: '--columns is right',
    };
  });
}

/** The doubts that need no scan of the file. */
export function doubtsAboutText(text: TextFile, layout: Layout, { columns, skip = 0 }: ReadingSettings): Doubt[] {
  if (text.isConverted === true) return [];
  return [
    columns === undefined ? aboutHeader(text, layout) : aboutFirstRow(text, layout, skip),
    ...(columns === undefined ? [] : aboutColumnOrder(text, layout)),
    ...aboutLinesAbove(text, layout, skip),
    ...aboutSkippedFooter(text, layout),
    {
      question: 'single-quotes',
      evidence: text.glimpse.singleQuotes,
      message: `Cells of ${text.name} stand in single quotes.`,
      remedy: `If those are only quoting, pass --quote "'".`,
      otherwise: 'they are part of the values',
    },
    {
      question: 'padding',
      evidence: text.glimpse.padding,
      message: `Cells of ${text.name} have spaces around them.`,
      remedy: 'If those are only padding, pass --trim.',
      otherwise: 'they are part of the values',
    },
  ];
}

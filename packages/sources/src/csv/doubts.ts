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

/** The start of some cells as a line, for a message. */
export function shown(cells: readonly string[], { delimiter }: Layout): string {
  return cells.join(String.fromCharCode(delimiter)).slice(0, 80);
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
  return { question: 'header', evidence: rowEvidence(cells, layout, sample), file: name, text: shown(cells, layout) };
}

function aboutFirstRow({ name, glimpse: { sample } }: TextFile, layout: Layout, skip: number): Doubt {
  const evidence = startsWithHeader(layout, sample) ? 'sure' : null;
  return {
    question: 'first-row',
    evidence,
    file: name,
    text: shown(sample.at(0) ?? [], layout),
    value: String(skip + 1),
  };
}

/** The lines above the header: titles, and those that `--skip` passes over. */
function aboutLinesAbove(
  { name, glimpse: { above, sample } }: TextFile,
  layout: Layout,
  skip: number,
  hasNoKey: boolean,
): Doubt[] {
  // With no key to show which line is the header, short lines right above it may be the table's first ones.
  const adjoining = above.slice(above.findLastIndex((cells) => cells.join('').trim() === '') + 1);
  const unsure = hasNoKey && skip === 0 && adjoining.length > 1 ? adjoining.at(-1) : undefined;
  const isRow = (cells: readonly string[]): boolean =>
    readsAsRow(cells, layout) &&
    2 * cells.filter((cell) => cell.trim() !== '').length > cells.length &&
    rowEvidence(cells, layout, sample) === 'sure';
  const mayBeRow = (cells: readonly string[]): boolean =>
    skip > 0 &&
    readsAsRow(cells, layout) &&
    (sample.length === 0 || (cells.length > 1 && hasUsualKey(cells, layout, sample)));
  const cells = above.find(isRow) ?? unsure ?? above.find(mayBeRow);
  if (cells === undefined) return [];
  const [evidence, value] = [
    isRow(cells) || cells === unsure ? 'sure' : 'maybe',
    skip > 0 ? undefined : layout.names.join(),
  ] as const;
  return [{ question: 'skipped-lines', evidence, file: name, text: shown(cells, layout), value }];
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
    file: name,
    text: shown(cells, layout),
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
      file: name,
      text: shown(cells, layout),
    };
  });
}

/** The doubts that need no scan of the file. */
export function doubtsAboutText(
  text: TextFile,
  layout: Layout,
  { columns, skip = 0 }: ReadingSettings,
  hasNoKey = false,
): Doubt[] {
  if (text.rows) return [];
  return [
    columns === undefined ? aboutHeader(text, layout) : aboutFirstRow(text, layout, skip),
    ...(columns === undefined ? [] : aboutColumnOrder(text, layout)),
    ...aboutLinesAbove(text, layout, skip, hasNoKey),
    ...aboutSkippedFooter(text, layout),
    { question: 'single-quotes', evidence: text.glimpse.singleQuotes, file: text.name },
    { question: 'padding', evidence: text.glimpse.padding, file: text.name },
  ];
}

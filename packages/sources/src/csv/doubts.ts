import {
  cleanName,
  hasUsualKey,
  looksLikeFooter,
  plural,
  readsAsRow,
  sameNames,
  shapeOf,
  type Layout,
  type Sample,
} from '#core';
import type { TextFile } from './open-text.js';

// What may have been misread in a file, though it could be read, and the flag that settles it.

function hasDigit(text: string | undefined): boolean {
  return /\d/.test(text ?? '');
}

/** Short capitals that name a column of codes, and are no code themselves. */
const CODE_NAMES = /^(ID|NO|KEY|SKU|REF|ISO|CODE)$/;

/** Whether a name of the header is more like the cells below it. Columns are often named after years, though. */
function looksLikeCell(name: string, field: number, sample: Sample): boolean {
  const below = sample.map((row) => row.at(field) ?? '');
  if (below.length === 0 || /^(19|20)\d\d(\D|$)/.test(name)) return false;
  if (hasDigit(name)) return below.every((cell) => shapeOf(cell) === shapeOf(name));
  const isCode = (text: string): boolean => /^[A-Z]+$/.test(text) && text.length === name.length;
  return name.length > 1 && !CODE_NAMES.test(name) && [name, ...below].every(isCode);
}

const NO_HEADER_HINT = 'If the file has no header, name its columns with --columns A,B,…, or its first row is lost.';

/** The advice for a header that lacks the key: `hint`, and where else the header may be. */
export function withHeaderHint({ header, glimpse, headerLine }: TextFile, hint: string): string {
  if (glimpse.isSingleQuoted) return `If its cells stand in single quotes, pass --quote "'". Otherwise: ${hint}`;
  if (headerLine !== null && headerLine + 1 !== header.dataLine)
    return `If line ${headerLine} is the header, pass ${headerLine === 1 ? '--no-skip' : `--skip ${headerLine - 1}`}. Otherwise: ${hint}`;
  const isRow = header.names.some((name, field) => looksLikeCell(name, field, glimpse.sample));
  return isRow ? `${NO_HEADER_HINT} Otherwise: ${hint}` : `${hint} ${NO_HEADER_HINT}`;
}

function aboutSkippedLines({ name, glimpse: { skipped, sample } }: TextFile, layout: Layout): string[] {
  const isUsual = (cells: readonly string[]): boolean => cells.length > 1 && hasUsualKey(cells, layout, sample);
  const mayBeRow = {
    skip: (cells: readonly string[]): boolean => readsAsRow(cells, layout) && (isUsual(cells) || sample.length === 0),
    'skip-footer': (cells: readonly string[]): boolean => readsAsRow(cells, layout) || isUsual(cells),
  };
  return (['skip', 'skip-footer'] as const).flatMap((flag) => {
    const rows = skipped[flag].filter((cells) => mayBeRow[flag](cells) && !looksLikeFooter(cells, layout, sample));
    if (rows.length === 0) return [];
    const example = JSON.stringify(rows[0].join(String.fromCharCode(layout.delimiter)).slice(0, 80));
    return `--${flag} passes over ${plural(rows.length, 'line')} of ${name} that would make a whole row, such as ${example}. Lower it, or forget it with --no-${flag}.`;
  });
}

function aboutHeader(
  { name, glimpse: { sample } }: TextFile,
  { names, keyFields }: Layout,
  hasHeader: boolean,
): string[] {
  if (hasHeader) {
    const isRow = names.some(
      (each, field) => (keyFields.includes(field) || /^[\d.,-]+$/.test(each)) && looksLikeCell(each, field, sample),
    );
    return isRow ? [`The header of ${name} looks like a row. ${NO_HEADER_HINT}`] : [];
  }
  const [first, rest] = [sample.at(0) ?? [], sample.slice(1)];
  const isHeader =
    rest.length > 0 &&
    !first.some(hasDigit) &&
    !sameNames(first.map(cleanName), names) &&
    keyFields.some((field) => rest.every((row) => hasDigit(row.at(field))));
  return isHeader
    ? [`The first row of ${name} looks like a header. If it is one, pass --skip 1, or --no-columns to take its names.`]
    : [];
}

/** `hasHeader` is false if the names were given. */
export function doubtsAbout(text: TextFile, layout: Layout, hasHeader: boolean): string[] {
  const { name, glimpse } = text;
  const doubts: [isRaised: boolean, warning: string][] = [
    [
      text.isEncodingGuessed,
      `${name} is not UTF-8, and was read as Windows-1252. Pass --encoding windows-1252 to confirm it, or name another encoding.`,
    ],
    [
      glimpse.isPadded,
      `Cells of ${name} have spaces around them, which are kept. If they are only padding, pass --trim.`,
    ],
    [
      glimpse.isSingleQuoted,
      `Cells of ${name} stand in single quotes, which are kept. If they are only quoting, pass --quote "'".`,
    ],
  ];
  return [
    ...doubts.filter(([isRaised]) => isRaised).map(([, warning]) => warning),
    ...aboutHeader(text, layout, hasHeader),
    ...aboutSkippedLines(text, layout),
  ];
}

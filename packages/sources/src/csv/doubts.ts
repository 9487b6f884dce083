import { cleanName, looksLikeFooter, plural, readsAsRow, sameNames, shapeOf, type Layout, type Sample } from '#core';
import type { TextFile } from './open-text.js';

// What may have been misread in a file, though it could be read, and the flag that settles it.

function hasDigit(text: string | undefined): boolean {
  return /\d/.test(text ?? '');
}

/** Whether a name of the header is more like the cells below it. */
function looksLikeCell(name: string, field: number, sample: Sample): boolean {
  const below = sample.map((row) => row.at(field) ?? '');
  return below.length > 0 && hasDigit(name) && below.every((cell) => shapeOf(cell) === shapeOf(name));
}

const NO_HEADER_HINT = 'If the file has no header, name its columns with --columns A,B,…, or its first row is lost.';

/** Where the key's name may be, when the header that was found lacks it. */
export function headerHint({ header, glimpse, headerLine }: TextFile): string | null {
  if (glimpse.isSingleQuoted) return 'If its cells stand in single quotes, pass --quote "\'".';
  if (headerLine !== null && headerLine + 1 !== header.dataLine)
    return `If line ${headerLine} is the header, pass ${headerLine === 1 ? '--no-skip' : `--skip ${headerLine - 1}`}.`;
  return header.names.some((name, field) => looksLikeCell(name, field, glimpse.sample)) ? NO_HEADER_HINT : null;
}

function aboutSkippedLines({ name, glimpse: { skipped, sample } }: TextFile, layout: Layout): string[] {
  const isKeyLikeOthers = (cells: readonly string[]): boolean =>
    layout.keyFields.every(
      (field) => hasDigit(cells[field]) || sample.length === 0 || !sample.every((row) => hasDigit(row.at(field))),
    );
  return Object.entries(skipped).flatMap(([flag, lines]) => {
    const rows = lines.filter(
      (cells) => readsAsRow(cells, layout) && isKeyLikeOthers(cells) && !looksLikeFooter(cells, layout, sample),
    );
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
    const isRow = keyFields.some(
      (field) =>
        looksLikeCell(names[field], field, sample) ||
        sample.some(
          (row) =>
            row.at(field)?.length === names[field].length &&
            names.some((other, at) => at !== field && row.at(at) === other),
        ),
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

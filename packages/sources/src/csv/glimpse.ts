import {
  cellsOfLine,
  foldName,
  GLIMPSE_LENGTH,
  RecordReader,
  SPACED_COLUMN,
  type Evidence,
  type Header,
  type Sample,
} from '#core';

/** The sample stops at the most rows, or at the least once it has that many bytes. */
const SAMPLE = { leastRows: 10, mostRows: 200, bytes: 1 << 14 };
const SINGLE_QUOTED = /^'.*'$/s;
const SINGLE_QUOTED_NAME = /^\ufeff?'[^'\r\n]+'[;,\t|]/;
/** Of the lines that are skipped, only this many, the nearest to the rows, are looked at. */
const SKIPPED_LINES = 50;

/** What a first look at a file shows. It serves doubts and hints, and never decides what is stored. */
export interface Glimpse {
  readonly sample: Sample;
  /** Sure if a space follows every delimiter, the header's too. Maybe if most cells of some column have spaces around them. */
  readonly padding: Evidence;
  /** Sure if the names, or all cells but numbers, stand in single quotes. Maybe if most of some column's do. */
  readonly singleQuotes: Evidence;
  /** Whether any cell of the sample is properly quoted. */
  readonly hasQuotedCell: boolean;
  /** The cells of the lines above the header, and of those that `--skip-footer` passes over. */
  readonly above: Sample;
  readonly footer: Sample;
}

export const NO_GLIMPSE: Glimpse = {
  sample: [],
  padding: null,
  singleQuotes: null,
  hasQuotedCell: false,
  above: [],
  footer: [],
};

function shortened(cells: readonly string[]): string[] {
  return cells.map((cell) => cell.slice(0, GLIMPSE_LENGTH));
}

function cellsOfLines(lines: readonly string[], header: Header): Sample {
  return lines.map((line) => shortened(cellsOfLine(line, header) ?? []));
}

export function glimpseOf(
  head: Buffer,
  final: boolean,
  header: Header,
  hasHeader: boolean,
  footer: readonly string[],
): Glimpse {
  const reader = new RecordReader(header).load(head, final);
  const isComment = (line: string): boolean => header.comment !== undefined && line.startsWith(header.comment);
  const [sample, written]: string[][][] = [[], []];
  for (let at = header.dataStart, lines = 0; at < head.length && lines < SAMPLE.mostRows; at = reader.next, lines++) {
    if (sample.length >= SAMPLE.leastRows && at - header.dataStart > SAMPLE.bytes) break;
    const reading = reader.read(at);
    if (reading === 'incomplete' || reading === 'too-long') break;
    const cells = reading === 'record' && !isComment(reader.written) ? reader.texts() : [];
    if (cells.every((cell) => cell.trim() === '')) continue;
    sample.push(shortened(cells));
    written.push(cells.map((_, field) => reader.field(field)));
  }
  const isUsualInSomeColumn = (form: RegExp): boolean =>
    header.names.some((name, field) => {
      if (foldName(name) === SPACED_COLUMN) return false;
      const cells = written.map((row) => row.at(field) ?? '').filter((cell) => cell.trim() !== '');
      return 2 * cells.filter((cell) => form.test(cell)).length > cells.length;
    });
  const newline = String.fromCharCode(header.newline);
  const linesBeforeRows = head.toString('utf8', 0, header.dataStart).split(newline, header.dataLine - 1);
  const above = hasHeader ? linesBeforeRows.slice(0, -1) : linesBeforeRows;
  const names = hasHeader ? (linesBeforeRows.at(-1) ?? '').split(String.fromCharCode(header.delimiter)) : [];
  // A writer that pads may leave a quote against its delimiter.
  const isSpacedOut =
    names.length > 1 &&
    names.slice(1).every((name) => /^(\s|$)/.test(name)) &&
    written.every((cells) => cells.slice(1).every((cell) => /^([ "]|$)/.test(cell)));
  const hasPadding =
    isUsualInSomeColumn(/^[ \t]|[ \t]$/) || written.flat().some((cell) => /^[ \t]+".*"[ \t]*$/.test(cell));
  const padding = !hasPadding ? null : isSpacedOut ? 'sure' : 'maybe';
  const texts = written.flat().filter((cell) => /\p{L}/u.test(cell) && !/^null$/i.test(cell));
  const areAllQuoted =
    SINGLE_QUOTED_NAME.test(head.toString('utf8', 0, 256)) ||
    (texts.length > 1 && texts.every((cell) => SINGLE_QUOTED.test(cell)));
  const singleQuotes = areAllQuoted ? 'sure' : isUsualInSomeColumn(SINGLE_QUOTED) ? 'maybe' : null;
  return {
    sample,
    padding: header.trim === true ? null : padding,
    singleQuotes: header.quote === undefined ? singleQuotes : null,
    hasQuotedCell: written.flat().some((cell) => /^"[^\n]*"$/.test(cell)),
    above: cellsOfLines(above.filter((line) => !isComment(line)).slice(-SKIPPED_LINES), header),
    footer: cellsOfLines(footer.slice(0, SKIPPED_LINES), header),
  };
}

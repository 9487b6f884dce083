import { cellsOfLine, foldName, GLIMPSE_LENGTH, RecordReader, SPACED_COLUMN, type Header, type Sample } from '#core';

const SAMPLE_ROWS = 10;
const SINGLE_QUOTED_NAME = /^\ufeff?'[^'\r\n]+'[;,\t|]/;
/** Of the lines that are skipped, only this many, the nearest to the rows, are looked at. */
const SKIPPED_LINES = 50;

/** What a first look at a file shows. It serves warnings and hints, and never decides what is stored. */
export interface Glimpse {
  readonly sample: Sample;
  /** Whether most cells of some column have spaces around them, or single quotes. */
  readonly isPadded: boolean;
  readonly isSingleQuoted: boolean;
  /** Whether any cell of the sample is properly quoted. */
  readonly hasQuotedCell: boolean;
  /** The cells of the lines that each of these flags passes over. */
  readonly skipped: { readonly skip: Sample; readonly 'skip-footer': Sample };
}

export const NO_GLIMPSE: Glimpse = {
  sample: [],
  isPadded: false,
  isSingleQuoted: false,
  hasQuotedCell: false,
  skipped: { skip: [], 'skip-footer': [] },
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
  skip: number,
  footer: readonly string[],
): Glimpse {
  const reader = new RecordReader(header).load(head, final);
  const [sample, written]: string[][][] = [[], []];
  for (
    let at = header.dataStart, lines = 0;
    at < head.length && sample.length < SAMPLE_ROWS && lines < 10 * SAMPLE_ROWS;
    at = reader.next, lines++
  ) {
    const reading = reader.read(at);
    if (reading === 'incomplete' || reading === 'too-long') break;
    const isComment = header.comment !== undefined && reader.written.startsWith(header.comment);
    const cells = reading === 'record' && !isComment ? reader.texts() : [];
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
  const above = head
    .toString('utf8', 0, skip > 0 ? header.dataStart : 0)
    .split(String.fromCharCode(header.newline), skip);
  return {
    sample,
    isPadded:
      header.trim !== true &&
      (isUsualInSomeColumn(/^[ \t]|[ \t]$/) || written.flat().some((cell) => /^[ \t]+".*"[ \t]*$/.test(cell))),
    isSingleQuoted:
      header.quote === undefined &&
      (SINGLE_QUOTED_NAME.test(head.toString('utf8', 0, 256)) || isUsualInSomeColumn(/^'.*'$/s)),
    hasQuotedCell: written.flat().some((cell) => /^"[^\n]*"$/.test(cell)),
    skipped: {
      skip: cellsOfLines(above.slice(-SKIPPED_LINES), header),
      'skip-footer': cellsOfLines(footer.slice(0, SKIPPED_LINES), header),
    },
  };
}

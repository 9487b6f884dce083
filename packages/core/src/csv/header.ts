import { checkDistinct, cleanName } from '../columns.js';
import { BaliseError } from '../errors.js';
import { MAX_COLUMNS } from '../limits.js';
import { sum } from '../lists.js';
import { plural } from '../text.js';
import type { ReadingSettings } from './reading-settings.js';
import { CR, inPattern, LF, marksOf, RecordReader, type Dialect } from './record-reader.js';

const DELIMITERS = [';', ',', '\t', '|'];
export const BOM = Buffer.from('\ufeff');
/** How many non-blank lines may stand above the header: a short search comes first. Then, how many below it are asked to agree with it. */
const TITLE_LINES = [20, 500];
const WITNESS_LINES = 10;
/** Blank lines are no witnesses, and a file may have millions. The search goes this far below its first line of text. */
const LINES_SEARCHED = 2000;

export interface Header extends Dialect {
  /** Trimmed, without the unnamed columns at the end. */
  readonly names: readonly string[];
  /** Fields as written, unnamed ones included. */
  readonly fields: number;
  readonly headerBytes: number;
  /** The byte offset and the line number at which the rows start. */
  readonly dataStart: number;
  readonly dataLine: number;
  /** Whether the file was written from a workbook's sheet, so that its quotes are surely right. */
  readonly isSheet?: boolean;
}

export interface HeaderSearch
  extends Omit<Dialect, 'delimiter' | 'newline'>, Pick<ReadingSettings, 'skip' | 'columns'> {
  /** The file's name, for messages. */
  readonly source: string;
  readonly delimiter?: string;
  /** Whether a line with these names could be the header. It is what tells the header from a title. */
  readonly accepts: (names: readonly string[]) => boolean;
}

export function checkDelimiter(typed: string): string {
  const delimiter = /^(\\t|tab)$/i.test(typed) ? '\t' : typed;
  if (/^[\t -!#-~]$/.test(delimiter)) return delimiter;
  throw new BaliseError(
    'USAGE',
    `--delimiter cannot be ${JSON.stringify(typed)}.`,
    'Give one ASCII character other than a quote, or "tab".',
  );
}

/** The first line break outside quotes decides: CR alone only if no LF follows it. */
export function detectNewline(head: Buffer, search: Pick<Dialect, 'quote' | 'escape' | 'trim'> = {}): number {
  const { quote, escape } = marksOf(search);
  const [q, e] = [quote, escape].map((mark) => (mark === null ? '(?!)' : inPattern(mark)));
  const quoted = `(^|[;,\\t|\\r\\n\\xbf])${search.trim === true ? ' *' : ''}${q}(?:(?!${q})[^]|${q}${q})*${q}`;
  const start = head.toString('latin1', 0, 1 << 16);
  const unescaped = escape === null ? start : start.replace(new RegExp(`${e}[^]`, 'g'), '_');
  const text = unescaped.replace(new RegExp(quoted, 'g'), '$1');
  return /[\r\n]+/.exec(text)?.[0].includes('\n') === false ? CR : LF;
}

interface Candidate extends Header {
  /** The share of the lines below that have as many fields. */
  readonly agreement: number;
  /** A title has fewer cells than the header. Below a line as full as itself, a line is data, whatever it says. */
  readonly mayBeHeader: boolean;
}

/** A byte offset, and the number of the line that starts there. */
interface Place {
  readonly at: number;
  readonly line: number;
}

/** Where the text starts, past its BOM and the lines to skip. */
function startOf(head: Buffer, newline: number, { skip = 0, source }: HeaderSearch): Place {
  let at = head.subarray(0, BOM.length).equals(BOM) ? BOM.length : 0;
  for (let line = 0; line < skip; line++) {
    at = head.indexOf(newline, at) + 1;
    if (at === 0)
      throw new BaliseError(
        'BAD_HEADER',
        `The start of ${source} has fewer than ${plural(skip, 'line')} to skip.`,
        'Check --skip.',
      );
  }
  return { at, line: skip + 1 };
}

/** The first lines that have some text, each read as if it were the header. */
function firstLines(head: Buffer, final: boolean, dialect: Dialect, start: Place, most: number): Header[] {
  const reader = new RecordReader(dialect).load(head, final);
  const comment = dialect.comment === undefined ? null : Buffer.from(dialect.comment);
  const lines: Header[] = [];
  for (let { at, line } = start; at < head.length && lines.length < most; at = reader.next) {
    if (lines.length > 0 && line > lines[0].dataLine + LINES_SEARCHED) break;
    for (; head[at] === dialect.newline; at++) line++;
    const isComment = comment !== null && reader.startsWith(at, comment);
    const reading = isComment ? reader.readLine(at) : reader.read(at);
    if (reading === 'incomplete' || reading === 'too-long') break;
    line += reader.lines;
    const cells = reading === 'record' && !isComment ? reader.texts().map(cleanName) : [];
    const names = cells.slice(0, cells.findLastIndex((name) => name !== '') + 1);
    if (names.length === 0) continue;
    const { fields, next } = reader;
    lines.push({ ...dialect, names, fields, headerBytes: reader.end - at, dataStart: next, dataLine: line });
  }
  return lines;
}

function candidates(lines: readonly Header[], titleLines: number): Candidate[] {
  let fullestAbove = 0;
  return lines.slice(0, titleLines + 1).map((header, i) => {
    const below = lines.slice(i + 1, i + 1 + WITNESS_LINES);
    const agreeing = below.filter(({ fields }) => fields === header.fields || fields === header.names.length);
    const mayBeHeader = fullestAbove < header.names.length || header.fields === 1;
    fullestAbove = Math.max(fullestAbove, header.names.length);
    return { ...header, agreement: below.length === 0 ? 1 : agreeing.length / below.length, mayBeHeader };
  });
}

/** Of readings of one line, the likelier: one that splits the line and that the lines below agree with. */
function byLikelihood(a: Candidate, b: Candidate): number {
  const score = ({ names, agreement }: Candidate): number => (names.length > 1 ? 2 : 0) + (agreement >= 0.5 ? 1 : 0);
  return score(b) - score(a) || a.dataStart - b.dataStart || b.agreement - a.agreement || b.fields - a.fields;
}

/** The ways in which the file may be written, one for each delimiter that it may have. */
function dialectsOf(head: Buffer, search: HeaderSearch, declared: string | undefined): Dialect[] {
  const { quote, escape, comment, ragged, trim } = search;
  const newline = detectNewline(head, search);
  const given = search.delimiter ?? declared;
  const delimiters = (given === undefined ? DELIMITERS : [given]).filter((each) => each !== quote && each !== escape);
  if (delimiters.length === 0)
    throw new BaliseError(
      'USAGE',
      'The delimiter is also the quote or the escape.',
      'Check --delimiter, --quote and --escape.',
    );
  return delimiters.map((each) => ({ delimiter: each.charCodeAt(0), newline, quote, escape, comment, ragged, trim }));
}

/** For a file with no header, the dialect under which its first lines come closest to having those columns. */
function givenHeader(head: Buffer, dialects: readonly Dialect[], start: Place, names: readonly string[]): Header {
  const distances = dialects.map((dialect) => {
    const lines = firstLines(head, true, dialect, start, WITNESS_LINES);
    const missed = sum(lines, ({ fields }) => (fields === names.length ? 0 : fields === 1 ? 1 : 0.5));
    return lines.length === 0 ? 1 : missed / lines.length;
  });
  const dialect = dialects[distances.indexOf(Math.min(...distances))];
  const headerBytes = Buffer.byteLength(names.join());
  return { ...dialect, names, fields: names.length, headerBytes, dataStart: start.at, dataLine: start.line };
}

/** The number of the first line that `accepts` takes, even below lines as full as itself; null if there is none. */
export function lineOfHeader(head: Buffer, final: boolean, search: HeaderSearch): number | null {
  const found = dialectsOf(head, search, undefined).flatMap((dialect) =>
    firstLines(head, final, dialect, startOf(head, dialect.newline, { ...search, skip: 0 }), LINES_SEARCHED)
      .filter(({ names }) => search.accepts(names))
      .map(({ dataLine }) => dataLine - 1),
  );
  return found.length === 0 ? null : Math.min(...found);
}

/**
 * Finds the header and the dialect in the first bytes of a UTF-8 file. If `accepts` takes no line, gives the line
 * that looks most like a header, so that the caller can say what it lacks.
 */
export function findHeader(head: Buffer, final: boolean, search: HeaderSearch): Header {
  const { source, accepts, columns } = search;
  const declared = /^\ufeff?"?sep=([\t -~])"?[\r\n]/i.exec(head.toString('utf8', 0, 16))?.[1];
  const dialects = dialectsOf(head, search, declared);
  const start = startOf(head, dialects[0].newline, {
    ...search,
    skip: search.skip ?? (declared === undefined ? 0 : 1),
  });
  if (columns !== undefined)
    return withinLimit(source, givenHeader(head, dialects, start, distinctNames(source, columns.map(cleanName))));

  const within = (titleLines: number): Candidate[] =>
    dialects
      .flatMap((dialect) => candidates(firstLines(head, final, dialect, start, titleLines + WITNESS_LINES), titleLines))
      .filter(({ mayBeHeader }) => mayBeHeader)
      .sort(byLikelihood);
  const near = within(TITLE_LINES[0]);
  const all = near.some(({ names }) => accepts(names)) ? near : within(TITLE_LINES[1]);
  const accepted = all.filter(({ names }) => accepts(names));
  const best = accepted.at(0) ?? all.at(0);
  if (best === undefined) throw noHeader(source, head, final);
  const rival = accepted.find(
    (other) => other !== best && other.dataStart === best.dataStart && other.names.length > 1,
  );
  if (rival?.agreement === best.agreement) {
    const [one, other] = [best, rival].map((header) => JSON.stringify(String.fromCharCode(header.delimiter)));
    throw new BaliseError(
      'BAD_HEADER',
      `${source} can be read with ${one} or ${other} between fields.`,
      'Say which with --delimiter.',
    );
  }
  return withinLimit(source, accepted.length === 0 ? best : { ...best, names: distinctNames(source, best.names) });
}

function withinLimit(source: string, header: Header): Header {
  if (header.fields <= MAX_COLUMNS) return header;
  throw new BaliseError(
    'LIMIT_EXCEEDED',
    `The header of ${source} has ${header.fields} columns; the limit is ${MAX_COLUMNS}.`,
    'Check the file’s line ends, or remove columns.',
  );
}

function noHeader(source: string, head: Buffer, final: boolean): BaliseError {
  return final && /^[\s;,|]*$/.test(head.toString())
    ? new BaliseError('NO_ROWS', `${source} is empty.`, 'Fetch the file again.')
    : new BaliseError(
        'BAD_HEADER',
        `${source} does not start with a readable line of under 1 MiB.`,
        'Check that it is a CSV file with a header.',
      );
}

/** An unnamed column between named ones is named after its position. */
function distinctNames(source: string, written: readonly string[]): string[] {
  const names = written.map((name, i) => name || `column_${i + 1}`);
  checkDistinct(source, names, 'Either rename one, or give other names with --skip 1 --columns A,B,….');
  return names;
}

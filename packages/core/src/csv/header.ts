import { findName, foldName } from '../columns.js';
import { BaliseError } from '../errors.js';
import { MAX_COLUMNS } from '../limits.js';
import { CR, LF, RecordReader, type Dialect } from './record-reader.js';

const DELIMITERS = [';', ',', '\t', '|'];
const BOM = Buffer.from('\ufeff');
/** How many non-blank lines may stand above the header, and how many below it are asked to agree with it. */
const TITLE_LINES = 20;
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
}

export interface HeaderSearch {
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

export function cleanName(cell: string): string {
  return cell.trim().normalize('NFC');
}

/** The first line break outside quotes decides: CR alone only if no LF follows it. */
function detectNewline(head: Buffer): number {
  const text = head.toString('latin1', 0, 1 << 16).replace(/(^|[;,\t|\r\n\xbf])"(?:[^"]|"")*"/g, '$1');
  return /[\r\n]+/.exec(text)?.[0].includes('\n') === false ? CR : LF;
}

interface Candidate extends Header {
  /** The share of the lines below that have as many fields. */
  readonly agreement: number;
  /** A title has fewer cells than the header. Below a line as full as itself, a line is data, whatever it says. */
  readonly mayBeHeader: boolean;
}

/** Each of the first lines, read as if it were the header. */
function candidates(head: Buffer, final: boolean, dialect: Dialect): Candidate[] {
  const reader = new RecordReader(dialect).load(head, final);
  const lines: Header[] = [];
  let at = head.subarray(0, BOM.length).equals(BOM) ? BOM.length : 0;
  for (let line = 1; at < head.length && lines.length < TITLE_LINES + WITNESS_LINES; at = reader.next) {
    if (lines.length > 0 && line > lines[0].dataLine + LINES_SEARCHED) break;
    for (; head[at] === dialect.newline; at++) line++;
    const reading = reader.read(at);
    if (reading === 'incomplete' || reading === 'too-long') break;
    line += reader.lines;
    const cells = reading === 'record' ? reader.texts().map(cleanName) : [];
    const names = cells.slice(0, cells.findLastIndex((name) => name !== '') + 1);
    if (names.length === 0) continue;
    const { fields, next } = reader;
    lines.push({ ...dialect, names, fields, headerBytes: reader.end - at, dataStart: next, dataLine: line });
  }
  return lines.slice(0, TITLE_LINES + 1).map((header, i) => {
    const below = lines.slice(i + 1, i + 1 + WITNESS_LINES);
    const agreeing = below.filter(({ fields }) => fields === header.fields || fields === header.names.length);
    const mayBeHeader = lines
      .slice(0, i)
      .every(({ names }) => names.length < header.names.length || header.fields === 1);
    return { ...header, agreement: below.length === 0 ? 1 : agreeing.length / below.length, mayBeHeader };
  });
}

/** Of readings of one line, the likelier: one that splits the line and that the lines below agree with. */
function byLikelihood(a: Candidate, b: Candidate): number {
  const score = ({ names, agreement }: Candidate): number => (names.length > 1 ? 2 : 0) + (agreement >= 0.5 ? 1 : 0);
  return score(b) - score(a) || a.dataStart - b.dataStart || b.agreement - a.agreement || b.fields - a.fields;
}

/**
 * Finds the header and the dialect in the first bytes of a UTF-8 file. If `accepts` takes no line, gives the line
 * that looks most like a header, so that the caller can say what it lacks.
 */
export function findHeader(head: Buffer, final: boolean, { source, delimiter, accepts }: HeaderSearch): Header {
  const newline = detectNewline(head);
  const declared = /^\ufeff?"?sep=([\t -~])"?[\r\n]/i.exec(head.toString('utf8', 0, 16))?.[1];
  const given = delimiter ?? declared;
  const all = (given === undefined ? DELIMITERS : [given])
    .flatMap((candidate) => candidates(head, final, { delimiter: candidate.charCodeAt(0), newline }))
    .filter(({ mayBeHeader, dataLine }) => mayBeHeader && (declared === undefined || dataLine > 2))
    .sort(byLikelihood);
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
  if (best.fields > MAX_COLUMNS) {
    throw new BaliseError(
      'LIMIT_EXCEEDED',
      `The header of ${source} has ${best.fields} columns; the limit is ${MAX_COLUMNS}.`,
      'Check the file’s line ends, or remove columns.',
    );
  }
  return accepted.length === 0 ? best : { ...best, names: distinctNames(source, best.names) };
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
  if (new Set(names.map(foldName)).size === names.length) return names;
  const repeated = names.find((name, i) => findName(names.slice(0, i), name) !== undefined);
  throw new BaliseError(
    'BAD_HEADER',
    `The header of ${source} names the column ${JSON.stringify(repeated)} twice.`,
    'Columns are told apart by name, whatever their case: rename one.',
  );
}

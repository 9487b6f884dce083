import { Kernel } from '../kernel/kernel.js';
import type { Layout } from './layout.js';
import {
  cannotBeRow,
  commentEvidence,
  hasKeyName,
  hasCommentMark,
  isRemark,
  matchesRows,
  readsAsRow,
  type Sample,
} from './likeness.js';
import { cellsOfLine, type RecordReader } from './record-reader.js';
import type { RecordKind } from './scanner.js';

/**
 * A record that was read without fault, and may not be what it was taken for:
 * - `comment`, `comment-maybe`: a row that looks like a comment.
 * - `hidden-row`, `hidden-row-maybe`: a line that `--comment` passes over, and that looks like a row.
 * - `joined-rows`: a quoted cell over several lines, each of which looks like a row.
 * - `repeated-header`: a line that is passed over as the header again, and could be a row.
 * - `second-header`: a row that has the key's name for its key, and words where the rows have numbers.
 */
export type Oddity =
  'comment' | 'comment-maybe' | 'hidden-row' | 'hidden-row-maybe' | 'joined-rows' | 'repeated-header' | 'second-header';

/** How often each oddity was met, and the first such line. */
export type OddLines = Partial<Record<Oddity, { count: number; readonly line: number; readonly text: string }>>;

/** Enough of a cell to see what kind of text it is. */
export const GLIMPSE_LENGTH = 60;
/** Enough rows to judge a line by. */
export const WITNESS_ROWS = 20;
/** Enough of a file's end to hold a footer of several lines. */
export const TAIL_BYTES = 1 << 11;
const SHOWN_LENGTH = 80;
const FIRST_BYTES_OF_MARKS = Buffer.from('#/-');

/** Whether rows that start with a mark are the rule, as where keys are `#ff0000`. Only `# ` is then looked into. */
export function areMarksUsual(sample: Sample): boolean {
  return 2 * sample.filter(([first]) => hasCommentMark(first) && !isRemark(first)).length > sample.length;
}

/** The scan that shows a record may be using the shared kernel. */
let ownKernel: Kernel | undefined;

/** Keeps the records that may be odd while a file is scanned. */
export class OddLineFinder {
  readonly found: OddLines = {};
  readonly #areMarksUsual: boolean;
  readonly #firstBytesOfHeader: readonly number[];

  constructor(
    private readonly layout: Layout,
    private readonly sample: Sample,
  ) {
    this.#areMarksUsual = areMarksUsual(sample);
    const [name] = layout.names;
    this.#firstBytesOfHeader = [name.toLowerCase(), name.toUpperCase(), '"'].map((text) => Buffer.from(text)[0]);
  }

  /** Looks at the record that `record` has just read. */
  see(kind: RecordKind, record: RecordReader, line: number): void {
    const oddity = this.#oddityOf(kind, record);
    if (oddity === null) return;
    const text = record.written.slice(0, SHOWN_LENGTH);
    (this.found[oddity] ??= { count: 0, line, text }).count++;
  }

  #oddityOf(kind: RecordKind, record: RecordReader): Oddity | null {
    const { layout, sample } = this;
    if (kind === 'comment') return this.#inComment(record.written);
    if (kind === 'row') return this.#isSecondHeader(record) ? 'second-header' : this.#inRow(record);
    if (kind !== 'header') return null;
    return cannotBeRow(this.#cellsOf(record.written), layout, sample) ? null : 'repeated-header';
  }

  #isSecondHeader(record: RecordReader): boolean {
    const { layout, sample } = this;
    // A keyless scan shows every row, so a cheap test comes first. Its key is the first field.
    if (layout.keyless === true && !this.#firstBytesOfHeader.includes(record.bytes[record.start])) return false;
    if (!hasKeyName(layout, (field) => (field < record.fields ? record.text(field) : ''))) return false;
    const cells = this.#cellsOf(record.written);
    return cells.every((cell) => cell.trim() !== '') && cannotBeRow(cells, layout, sample);
  }

  #inRow(record: RecordReader): Oddity | null {
    if (record.lines > 1) return this.#joinsRows(record.written) ? 'joined-rows' : null;
    if (!FIRST_BYTES_OF_MARKS.includes(record.bytes[record.start])) return null;
    const { written } = record;
    if (this.#areMarksUsual ? !written.startsWith('# ') : !hasCommentMark(written)) return null;
    const evidence = commentEvidence(this.#cellsOf(written), this.layout, this.sample);
    return evidence && (evidence === 'sure' ? 'comment' : 'comment-maybe');
  }

  #inComment(written: string): Oddity | null {
    const { layout, sample } = this;
    const cells = this.#cellsOf(written);
    if (!readsAsRow(cells, layout) || commentEvidence(cells, layout, sample) === 'sure') return null;
    const unmarked = this.#cellsOf(written.slice(layout.comment?.length));
    return matchesRows(unmarked, layout, sample) ? 'hidden-row' : 'hidden-row-maybe';
  }

  #joinsRows(written: string): boolean {
    const { layout, sample } = this;
    const [newline, delimiter] = [layout.newline, layout.delimiter].map((byte) => String.fromCharCode(byte));
    const lines = written.split(newline).map((line) => line.replace(/\r$/, '').split(delimiter));
    return (
      layout.fields > 1 &&
      lines.every(({ length }) => length === layout.fields) &&
      lines.every((cells) => matchesRows(cells, layout, sample))
    );
  }

  #cellsOf(line: string): string[] {
    return cellsOfLine(line, this.layout, (ownKernel ??= new Kernel())) ?? [line];
  }
}

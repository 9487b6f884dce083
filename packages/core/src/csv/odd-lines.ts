import { Kernel } from '../kernel/kernel.js';
import type { Layout } from './layout.js';
import { commentEvidence, hasCommentMark, isRemark, matchesRows, readsAsRow, type Sample } from './likeness.js';
import { cellsOfLine, type RecordReader } from './record-reader.js';

/**
 * A record that was read without fault, and may not be what it was taken for:
 * - `comment`, `comment-maybe`: a row that looks like a comment.
 * - `hidden-row`, `hidden-row-maybe`: a line that `--comment` passes over, and that looks like a row.
 * - `joined-rows`: a quoted cell over several lines, each of which looks like a row.
 */
export type Oddity = 'comment' | 'comment-maybe' | 'hidden-row' | 'hidden-row-maybe' | 'joined-rows';

/** How often each oddity was met, and the first such line. */
export type OddLines = Partial<Record<Oddity, { count: number; readonly line: number; readonly text: string }>>;

/** Enough of a cell to see what kind of text it is. */
export const GLIMPSE_LENGTH = 60;
/** Enough rows to judge a line by. */
export const WITNESS_ROWS = 20;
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

  constructor(
    private readonly layout: Layout,
    private readonly sample: Sample,
  ) {
    this.#areMarksUsual = areMarksUsual(sample);
  }

  /** Looks at the record that `record` has just read. */
  see(kind: 'row' | 'comment', record: RecordReader, line: number): void {
    const oddity = kind === 'row' ? this.#inRow(record) : this.#inComment(record.written);
    if (oddity === null) return;
    const text = record.written.slice(0, SHOWN_LENGTH);
    (this.found[oddity] ??= { count: 0, line, text }).count++;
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

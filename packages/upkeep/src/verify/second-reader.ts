import { cleanName, findName, foldName, inPattern, marksOf, type Dialect } from '#core';
import type { Job } from '#runtime';
import { formatOfSource, linesOfFile, type Part, type RowSource } from '#sources';

// A second reading of a dump, which shares no code with the kernel's. It is as plain as can be.
// CSV libraries would not do: each bends some cells, such as a blank first one, or lacks some of the dialects.

/* eslint-disable no-control-regex -- these are the marks of a join, and of a file's end */
const JOIN_MARKS = /^[\ufeff\x1a]+/;
const END_MARKS = /\x1a+$/;
const PADDING_LINE = /^[\0\x1a]*\r*$/;
/* eslint-enable no-control-regex */

/** Puts records together from lines. */
class RecordBuilder {
  #cells: string[] = [];
  #cell = '';
  #state: 'start' | 'bare' | 'quoted' | 'closed' = 'start';
  /** Whether the last line ended within a cell. */
  isOpen = false;
  readonly #delimiter: string;
  readonly #newline: string;
  readonly #quote: string | null;
  readonly #escape: string | null;
  readonly #padding: string;
  /** Matches a run of characters that cannot end a cell. */
  readonly #plainText: RegExp;

  constructor(dialect: Dialect) {
    this.#delimiter = String.fromCharCode(dialect.delimiter);
    this.#newline = String.fromCharCode(dialect.newline);
    ({ quote: this.#quote, escape: this.#escape } = marksOf(dialect));
    this.#padding = dialect.trim === true ? ' \t'.replace(this.#delimiter, '') : '';
    this.#plainText = new RegExp(`[^\\r${inPattern([this.#delimiter, this.#quote, this.#escape].join(''))}]*`, 'y');
  }

  /** Gives the cells of the record that this line ends, `open` if it goes on, and `bad` if it is not well formed. */
  add(line: string): string[] | 'open' | 'bad' {
    const [quote, escape] = [this.#quote, this.#escape];
    let end = line.length;
    while (line[end - 1] === '\r') end--;
    if (!this.isOpen && this.#padding === '' && [quote, escape].every((mark) => mark === null || !line.includes(mark)))
      return line.slice(0, end).split(this.#delimiter);

    this.isOpen = true;
    for (let at = 0; at <= line.length; at++) {
      if (this.#state === 'bare' || this.#state === 'quoted') {
        this.#plainText.lastIndex = at;
        const plain = this.#plainText.exec(line)?.[0] ?? '';
        this.#cell += plain;
        at += plain.length;
      }
      const [char, next] = [line.at(at) ?? this.#newline, line.at(at + 1) ?? this.#newline];
      if (
        char === escape &&
        this.#state !== 'closed' &&
        [quote, escape, this.#delimiter, this.#newline, '\r'].includes(next)
      ) {
        this.#cell += next;
        at++;
        if (this.#state === 'start') this.#state = 'bare';
      } else if (this.#state === 'quoted') {
        if (char !== quote) this.#cell += char;
        else if (next === quote) this.#cell += line[++at];
        else this.#state = 'closed';
      } else if (at >= end) return this.#endRecord();
      else if (char === this.#delimiter) this.#endCell();
      else if (this.#state === 'bare') this.#cell += char;
      else if (this.#padding.includes(char)) continue;
      else if (this.#state === 'closed') return 'bad';
      else [this.#state, this.#cell] = char === quote ? ['quoted', ''] : ['bare', char];
    }
    return 'open';
  }

  #endCell(): void {
    let end = this.#cell.length;
    while (this.#state === 'bare' && end > 0 && this.#padding.includes(this.#cell[end - 1])) end--;
    this.#cells.push(this.#cell.slice(0, end));
    [this.#state, this.#cell] = ['start', ''];
  }

  #endRecord(): string[] {
    this.#endCell();
    this.isOpen = false;
    return this.#cells.splice(0);
  }
}

type Visit = (cells: readonly string[]) => void;

/**
 * Shows `visit` each row of a part, without the lines that were set aside. Gives the number of the first other line that is
 * not well formed, or null.
 */
export function readAgain(job: Job, part: Part, setAside: ReadonlySet<number>, visit: Visit): Promise<number | null> {
  return part.rows ? readRowsAgain(job, part, part.rows, setAside, visit) : readCsvAgain(job, part, setAside, visit);
}

async function readRowsAgain(
  job: Job,
  part: Part,
  source: RowSource,
  setAside: ReadonlySet<number>,
  visit: Visit,
): Promise<number | null> {
  const { names } = part.layout;
  const fields = new Map(names.map((name, field) => [name.toLowerCase(), field]));
  const defaults = names.map((name) => source.partition[findName(Object.keys(source.partition), name) ?? ''] ?? '');
  for await (const rows of (await formatOfSource(source).secondReader())(job, part, source)) {
    job.stopIfCancelled();
    for (const [line, named] of rows) {
      if (setAside.has(line)) continue;
      const cells = [...defaults];
      for (const [name, text] of named ?? [])
        cells[fields.get(name.trim().normalize().toLowerCase()) ?? names.length] = text;
      if (named === null || cells.length > names.length) return line;
      visit(cells);
    }
  }
  return null;
}

async function readCsvAgain(job: Job, part: Part, setAside: ReadonlySet<number>, visit: Visit): Promise<number | null> {
  const { names, comment, newline, dataStart, dataLine } = part.layout;
  const builder = new RecordBuilder(part.layout);
  let number = dataLine - 1;
  for await (const { lines, isLast } of linesOfFile(part, String.fromCharCode(newline), dataStart)) {
    job.stopIfCancelled();
    for (const text of lines) {
      number++;
      const written = isLast ? text.replace(END_MARKS, '') : text;
      const line = builder.isOpen ? written : written.replace(JOIN_MARKS, '');
      const isComment = comment !== undefined && line.startsWith(comment);
      if (!builder.isOpen && (setAside.has(number) || isComment || PADDING_LINE.test(line))) continue;
      const cells = builder.add(line);
      if (cells === 'bad') return number;
      if (cells === 'open') continue;
      const isHeader =
        part.layout.keepsHeaderLikeRows !== true &&
        cells.length >= names.length &&
        names.every((name, i) => foldName(cleanName(cells[i]) || `column_${i + 1}`) === foldName(name));
      if (!isHeader && cells.some((cell) => cell.trim() !== '')) visit(cells);
    }
  }
  return builder.isOpen ? number : null;
}

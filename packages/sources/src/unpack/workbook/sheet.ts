import { BaliseError, findName, inParallel } from '#core';
import type { Job } from '#runtime';
import type { SourceFile, Unpacked } from '../../files/source-file.js';
import { spool, withProgress } from '../../files/spool.js';
import { isNamed } from '../choose-member.js';
import type { Zip } from '../zip.js';
import { readBook, type Book, type Sheet } from './book.js';
import { rowsOfSheet, type SheetRow } from './cells.js';
import type { Parts } from './xml.js';

// A sheet is written out as CSV, since people lay both out alike: titles, a header, totals below. CSV's rules then find the table.

async function hasCells(parts: Parts, book: Book, sheet: Sheet): Promise<boolean> {
  for await (const rows of rowsOfSheet(parts, book, sheet)) if (rows.length > 0) return true;
  return false;
}

async function chooseSheet(parts: Parts, book: Book, member: string | undefined): Promise<Sheet> {
  const { sheets } = book;
  const namesOf = (some: readonly Sheet[]): string => some.map(({ name }) => JSON.stringify(name)).join(', ');
  if (member !== undefined) {
    const exact = sheets.filter(({ name }) => findName([name], member) !== undefined);
    const named = exact.length > 0 ? exact : sheets.filter(({ name }) => isNamed(name, member));
    if (named.length === 1) return named[0];
    throw new BaliseError(
      'SOURCE_UNREADABLE',
      `--member ${member} names ${named.length === 0 ? 'no sheet' : 'several sheets'} of ${parts.name}, which has ${namesOf(sheets)}.`,
      'Name one with --member, where * stands for any text, or forget the option with --no-member.',
    );
  }
  const shown = sheets.filter(({ isHidden }) => !isHidden);
  const areFilled = shown.length > 1 ? await inParallel(shown, (sheet) => hasCells(parts, book, sheet), 1) : [true];
  const filled = shown.filter((_, i) => areFilled[i]);
  if (filled.length <= 1) return filled.at(0) ?? sheets[0];
  throw new BaliseError(
    'SOURCE_UNREADABLE',
    `${parts.name} has several sheets: ${namesOf(filled)}.`,
    'Name the one to read with --member NAME, which the store remembers.',
  );
}

// eslint-disable-next-line no-control-regex
const NEEDS_QUOTES = /[",\r\n\x1a\ufeff]/;

/** Writes a sheet's rows as lines, each under its own number. It leaves out `margin` columns, and learns how many it could. */
class CsvWriter {
  /** The empty columns to the left of the table. A title above it, alone on its row, may stand in them. */
  emptyColumns = Infinity;
  #number = 0;
  #width = 0;

  constructor(private readonly margin: number) {}

  lineOf({ number, cells }: SheetRow): string {
    const first = cells.findIndex((cell) => cell !== undefined);
    const isTitle = this.emptyColumns === Infinity && first === cells.length - 1;
    if (!isTitle) this.emptyColumns = Math.min(this.emptyColumns, first);
    const shown = cells.slice(Math.min(first, this.margin));
    // Rows are as wide as the widest so far, as in a spreadsheet's own CSV.
    this.#width = Math.max(this.#width, shown.length);
    const texts = Array.from({ length: this.#width }, (_, i) => {
      const text = shown.at(i) ?? '';
      return NEEDS_QUOTES.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
    });
    const blankLines = '\n'.repeat(number - this.#number - 1);
    this.#number = number;
    return `${blankLines}${texts.join()}\n`;
  }
}

export async function unpackSheet(
  job: Job,
  { name }: SourceFile,
  zip: Zip,
  member: string | undefined,
): Promise<Unpacked> {
  const parts: Parts = {
    name,
    paths: zip.paths,
    read: (path) => withProgress(job, 'unzip', zip.sizeOf(path), zip.read(path)),
  };
  const book = await readBook(parts);
  const sheet = await chooseSheet(parts, book, member);
  async function* textOf(writer: CsvWriter): AsyncGenerator<Buffer> {
    for await (const rows of rowsOfSheet(parts, book, sheet))
      yield Buffer.from(rows.map((row) => writer.lineOf(row)).join(''));
  }
  const writer = new CsvWriter(0);
  const whole = await spool(job, name, textOf(writer));
  const hasMargin = writer.emptyColumns > 0 && writer.emptyColumns < Infinity;
  return { ...(hasMargin ? await spool(job, name, textOf(new CsvWriter(writer.emptyColumns))) : whole), isSheet: true };
}

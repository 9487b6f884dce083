import { BaliseError, MAX_COLUMNS } from '#core';
import type { Book, Sheet } from './book.js';
import { plainNumber } from './number-text.js';
import {
  brokenWorkbook,
  StringListener,
  unescapeCell,
  walkXml,
  type Attributes,
  type Parts,
  type XmlListener,
} from './xml.js';

/** A row that has some text. Its number counts from 1, and its cells end with the last that is not empty. */
export interface SheetRow {
  readonly number: number;
  readonly cells: readonly (string | undefined)[];
}

/** Four times what a spreadsheet allows. */
const MAX_ROW_NUMBER = 1 << 22;

/** 0 for `A7`, and 26 for `AA7`. */
function columnOf(reference: string): number {
  let column = 0;
  for (let at = 0; reference.charCodeAt(at) >= 65; at++) column = 26 * column + (reference.charCodeAt(at) & 31);
  return column - 1;
}

class RowListener implements XmlListener {
  readonly rows: SheetRow[] = [];
  readonly #inline = new StringListener();
  #number = 0;
  #cells: (string | undefined)[] = [];
  #column = -1;
  #cell: Attributes = {};
  #value = '';
  #hasFormula = false;
  #isInValue = false;

  constructor(
    private readonly parts: Parts,
    private readonly book: Book,
    private readonly sheet: Sheet,
  ) {}

  open(name: string, attributes: () => Attributes): void {
    if (name === 'c') {
      this.#cell = attributes();
      this.#column = this.#cell.r === undefined ? this.#column + 1 : columnOf(this.#cell.r);
      [this.#value, this.#hasFormula] = ['', false];
    } else if (name === 'v') this.#isInValue = true;
    else if (name === 'f') this.#hasFormula = true;
    else if (name === 'row') {
      const number = Number(attributes().r ?? this.#number + 1);
      if (!(number > this.#number && number <= MAX_ROW_NUMBER))
        throw brokenWorkbook(this.parts, `row ${number} follows row ${this.#number}`);
      [this.#number, this.#cells, this.#column] = [number, [], -1];
    } else this.#inline.open(name);
  }

  text(text: string): void {
    if (this.#isInValue) this.#value += text;
    else this.#inline.text(text);
  }

  close(name: string): void {
    if (name === 'v') this.#isInValue = false;
    else if (name === 'c') this.#addCell(this.#textOfCell());
    else if (name === 'row' && this.#cells.length > 0) this.rows.push({ number: this.#number, cells: this.#cells });
    else this.#inline.close(name);
  }

  get #place(): string {
    return `The cell ${this.#cell.r ?? `${this.#column + 1} of row ${this.#number}`} of the sheet ${this.sheet.name} in ${this.parts.name}`;
  }

  #addCell(text: string): void {
    if (text === '') return;
    if (this.#column >= MAX_COLUMNS)
      throw new BaliseError(
        'LIMIT_EXCEEDED',
        `${this.#place} is beyond the limit of ${MAX_COLUMNS} columns.`,
        'Clear it, or remove columns.',
      );
    this.#cells[this.#column] = text;
  }

  #textOfCell(): string {
    const [{ t: type = 'n', s: style = '0' }, value] = [this.#cell, this.#value];
    // A program that cannot work a formula out gives it no value, or 0.
    if (this.#hasFormula && type === 'n' && (value === '' || (value === '0' && this.book.isUncalculated)))
      throw new BaliseError(
        'SOURCE_UNREADABLE',
        `${this.#place} has a formula whose value was never worked out.`,
        'Open the workbook in a spreadsheet, and save it.',
      );
    if (type === 'inlineStr') return this.#inline.take() || unescapeCell(value);
    if (value === '') return '';
    switch (type) {
      case 'n':
        return (this.book.numberTexts.at(Number(style)) ?? plainNumber)(value.trim());
      case 'b':
        return String(value === '1' || value === 'true');
      case 'd':
        return value
          .replace(/(\.0+)?Z?$/, '')
          .replace(/T00:00:00$/, '')
          .replace('T', ' ');
      case 's': {
        const text = /^\d+$/.test(value) ? this.book.stringAt(Number(value)) : undefined;
        if (text === undefined) throw brokenWorkbook(this.parts, `row ${this.#number} names a text that it lacks`);
        return text;
      }
      default:
        return unescapeCell(value);
    }
  }
}

/** A sheet's rows, some at a time. A formula gives the value that it had when the workbook was saved. */
export async function* rowsOfSheet(parts: Parts, book: Book, sheet: Sheet): AsyncGenerator<SheetRow[]> {
  const listener = new RowListener(parts, book, sheet);
  const steps = walkXml(parts, sheet.path, listener);
  try {
    while ((await steps.next()).done !== true) if (listener.rows.length > 0) yield listener.rows.splice(0);
  } finally {
    await steps.return(undefined);
  }
}

import { isUtf8 } from 'node:buffer';
import { BaliseError, cleanName, foldName, MAX_COLUMNS, type Fault } from '#core';
import { badRecordOf, cellOf, DELIMITER, RECORD_END } from '../../convert/converted-text.js';
import type { Partition } from '../../files/source-file.js';
import {
  CLOSE_BRACE,
  endOfNested,
  endOfNumber,
  endOfString,
  OPEN_BRACE,
  OPEN_BRACKET,
  QUOTE_MARK,
  textOfJson,
} from '../json-text.js';

const [LINE_FEED, RETURN, TAB, SPACE, COLON, COMMA] = Buffer.from('\n\r\t :,');
const [CELL_END, ROW_END] = Buffer.from(DELIMITER + RECORD_END);
const [NULL, TRUE, FALS] = ['null', 'true', 'fals'].map((word) => Buffer.from(word).readInt32LE());
const LOWER_E = 0x65;
const BOM = 0xbfbbef;
const OUTPUT_BYTES = 1 << 20;
/** Bytes are read and copied four at a time, so a little beyond the end of a value. */
const SLACK_BYTES = 8;
const NOT_JSON: Fault = { code: 'not-json' };

/** 1 for the bytes that a JSON string and an unquoted cell both hold as they are. */
const IS_PLAIN = Uint8Array.from({ length: 256 }, (_, byte) =>
  Number(byte >= SPACE && !`"\\${DELIMITER}`.includes(String.fromCharCode(byte))),
);

/** A key, with its value on the last line that had it. */
class Field {
  isColumn = false;
  /** The cell for the lines that lack the key. */
  fallback = '';
  line = -1;
  /** The value as a cell, or null if that is simply the bytes `start…end`. */
  cell: string | null = null;
  start = 0;
  end = 0;
  /** Where it was last written, from its first quote to its colon, and the key that came next. Most lines do the same. */
  keyStart = 0;
  keyBytes = 0;
  next: Field | null = null;

  constructor(readonly name: string) {}
}

/** Turns lines of NDJSON into records. A key that is not among the columns given is added to them when it is met. */
export class NdjsonLines {
  /** Why the first line that could not be read could not, and whether the text stops within an object. */
  firstFault: Fault | null = null;
  isCut = false;

  readonly #bytes: Buffer;
  readonly #words: DataView;
  readonly #length: number;
  readonly #fields = new Map<string, Field>();
  readonly #columns: Field[] = [];
  readonly #beforeFirst = new Field('');
  /** The current line's keys that are not columns yet. They only become so if it is good. */
  readonly #newFields: Field[] = [];
  #line = 0;
  /** At most how many bytes the current line's `cell`s take. */
  #cellBytes = 0;

  constructor(
    private readonly source: string,
    text: readonly Buffer[],
    columns: readonly string[],
    partition: Partition,
  ) {
    this.#bytes = Buffer.concat([...text, Buffer.alloc(SLACK_BYTES, LINE_FEED)]);
    this.#words = new DataView(this.#bytes.buffer, this.#bytes.byteOffset, this.#bytes.length);
    this.#length = this.#bytes.length - SLACK_BYTES;
    for (const name of columns) this.#addColumn(this.#fieldNamed(name));
    for (const [name, value] of Object.entries(partition)) this.#fieldNamed(name).fallback = cellOf(value);
  }

  get columns(): string[] {
    return this.#columns.map(({ name }) => name);
  }

  /** One record a line. Those before a new column lack its cell. */
  *records(): Generator<Buffer> {
    const bytes = this.#bytes;
    const isAllUtf8 = isUtf8(bytes);
    const fallbacks = [...this.#fields.values()].map(({ fallback }) => fallback).join('');
    const spareBytes = 3 * fallbacks.length + MAX_COLUMNS + SLACK_BYTES;
    let [out, used] = [Buffer.alloc(0), 0];
    let outWords = new DataView(out.buffer);
    for (let from = 0, end: number; from < this.#length; from = end + 1) {
      end = bytes.indexOf(LINE_FEED, from);
      // Files that were joined keep their marks.
      const start = this.#afterSpaces((this.#words.getInt32(from, true) & 0xffffff) === BOM ? from + 3 : from);
      const isText = isAllUtf8 || isUtf8(bytes.subarray(start, end));
      const fault: Fault | null =
        start === end ? null : isText ? this.#readObject(start, end) : { code: 'not-utf8-json' };
      const whole = fault === null ? (start === end ? RECORD_END : null) : this.#setAside(fault, start, end, isText);
      const room = whole === null ? end - start + this.#cellBytes + spareBytes : 3 * whole.length;
      if (used + room > out.length) {
        if (used > 0) yield out.subarray(0, used);
        [out, used] = [Buffer.allocUnsafeSlow(Math.max(room, OUTPUT_BYTES)), 0];
        outWords = new DataView(out.buffer);
      }
      used = whole === null ? this.#writeRow(out, outWords, used) : used + out.write(whole, used);
    }
    if (used > 0) yield out.subarray(0, used);
  }

  #setAside(fault: Fault, start: number, end: number, isText: boolean): string {
    const bytes = this.#bytes;
    this.firstFault ??= fault;
    this.isCut = end === this.#length && bytes[start] === OPEN_BRACE && endOfNested(bytes, start, end) < 0;
    return badRecordOf({ fault, text: bytes.toString(isText ? 'utf8' : 'latin1', start, end).trimEnd() }, this.isCut);
  }

  #writeRow(out: Buffer, outWords: DataView, from: number): number {
    const words = this.#words;
    let at = from;
    for (const field of this.#columns) {
      const cell = field.line === this.#line ? field.cell : field.fallback;
      if (cell === null) {
        const { start, end } = field;
        for (let i = start, to = at; i < end; i += 4, to += 4) outWords.setInt32(to, words.getInt32(i, true), true);
        at += end - start;
      } else if (cell !== '') at += out.write(cell, at);
      out[at++] = CELL_END;
    }
    if (at === from) at++;
    out[at - 1] = ROW_END;
    return at;
  }

  /** Notes a line's values in its fields. Returns why it cannot be a row, or null. */
  #readObject(start: number, end: number): Fault | null {
    const bytes = this.#bytes;
    if (bytes[start] !== OPEN_BRACE) return { code: 'not-object' };
    const line = ++this.#line;
    this.#cellBytes = 0;
    if (this.#newFields.length > 0) this.#newFields.length = 0;
    let at = this.#afterSpaces(start + 1);
    for (let previous = this.#beforeFirst, hasMore = bytes[at] !== CLOSE_BRACE; hasMore;) {
      const expected = previous.next;
      const field = expected !== null && this.#isKeyAt(expected, at, end) ? expected : this.#readKey(at, end);
      if (field === null) return NOT_JSON;
      if (field.line === line) return { code: 'repeated-member', name: field.name };
      if (!field.isColumn) this.#newFields.push(field);
      field.line = line;
      previous = previous.next = field;
      at = this.#readValue(field, this.#afterSpaces(at + field.keyBytes), end);
      if (at < 0) return NOT_JSON;
      at = this.#afterSpaces(at);
      hasMore = bytes[at] === COMMA;
      if (hasMore) at = this.#afterSpaces(at + 1);
    }
    if (bytes[at] !== CLOSE_BRACE) return NOT_JSON;
    if (this.#afterSpaces(at + 1) !== end) return { code: 'after-object' };
    for (const field of this.#newFields) this.#addColumn(field);
    return null;
  }

  #isKeyAt({ keyStart, keyBytes }: Field, at: number, end: number): boolean {
    const words = this.#words;
    const last = keyBytes - 4;
    if (last < 0 || at + keyBytes > end) return false;
    for (let i = 0; i < last; i += 4)
      if (words.getInt32(at + i, true) !== words.getInt32(keyStart + i, true)) return false;
    return words.getInt32(at + last, true) === words.getInt32(keyStart + last, true);
  }

  #readKey(start: number, end: number): Field | null {
    const after = this.#bytes[start] === QUOTE_MARK ? endOfString(this.#bytes, start, end) : -1;
    const name = this.#textOf(start, after);
    const colon = name === null ? -1 : this.#afterSpaces(after);
    if (name === null || this.#bytes[colon] !== COLON) return null;
    const field = this.#fieldNamed(name);
    field.keyStart = start;
    field.keyBytes = colon + 1 - start;
    return field;
  }

  /** Returns the position after the value, or -1 if there is none. */
  #readValue(field: Field, start: number, end: number): number {
    const bytes = this.#bytes;
    const first = bytes[start];
    field.cell = null;
    if (first === QUOTE_MARK) {
      let at = start + 1;
      while (IS_PLAIN[bytes[at]] === 1) at++;
      if (bytes[at] !== QUOTE_MARK) return this.#readCell(field, start, endOfString(bytes, start, end));
      field.start = start + 1;
      field.end = at;
      return at + 1;
    }
    if (first === OPEN_BRACE || first === OPEN_BRACKET)
      return this.#readCell(field, start, endOfNested(bytes, start, end));
    const word = this.#words.getInt32(start, true);
    field.start = field.end = start;
    if (word === NULL) return start + 4;
    if (word === TRUE) field.end += 4;
    else field.end = word === FALS && bytes[start + 4] === LOWER_E ? start + 5 : endOfNumber(bytes, start);
    return field.end;
  }

  #readCell(field: Field, start: number, end: number): number {
    const text = this.#textOf(start, end);
    if (text === null) return -1;
    field.cell = cellOf(text);
    this.#cellBytes += 3 * field.cell.length;
    return end;
  }

  /** Half of an escaped surrogate pair has no UTF-8, so it counts as invalid. */
  #textOf(start: number, end: number): string | null {
    const text = end < 0 ? null : textOfJson(this.#bytes.toString('utf8', start, end));
    return text === null || /\p{Surrogate}/u.test(text) ? null : text;
  }

  #afterSpaces(start: number): number {
    const bytes = this.#bytes;
    let at = start;
    while (bytes[at] <= SPACE && (bytes[at] === SPACE || bytes[at] === TAB || bytes[at] === RETURN)) at++;
    return at;
  }

  /** Keys are matched as a header's names are: trimmed, and in any case. */
  #fieldNamed(key: string): Field {
    const name = cleanName(key) || 'unnamed';
    let field = this.#fields.get(foldName(name));
    if (field === undefined) this.#fields.set(foldName(name), (field = new Field(name)));
    return field;
  }

  #addColumn(field: Field): void {
    field.isColumn = true;
    if (this.#columns.push(field) > MAX_COLUMNS) throw tooManyKeys(this.source);
  }
}

export function tooManyKeys(source: string): BaliseError {
  return new BaliseError(
    'LIMIT_EXCEEDED',
    `The objects of ${source} have more than ${MAX_COLUMNS} different keys, which is the limit of columns.`,
    'Move the keys that vary into a nested object.',
  );
}

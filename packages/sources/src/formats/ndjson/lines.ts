import { isUtf8 } from 'node:buffer';
import { cleanName, foldName, MAX_COLUMNS, sameNameTwice, SpanTable, sum, type Fault } from '#core';
import type { ByteRange } from '#storage';
import { tooManyColumns, type BadLine, type Batch, type RowSource } from '../format.js';
import {
  CLOSE_BRACE,
  endOfNested,
  endOfNumber,
  endOfString,
  NestedTexts,
  OPEN_BRACE,
  OPEN_BRACKET,
  QUOTE_MARK,
  textOfString,
} from '../json-text.js';

const [LINE_FEED, RETURN, TAB, SPACE, COLON, COMMA] = Buffer.from('\n\r\t :,');
const NULL = Buffer.from('null').readInt32LE();
const WORDS = ['true', 'false', 'NaN', 'Infinity', '-Infinity'].map((word) => Buffer.from(word));
const BOM = 0xbfbbef;
/** Bytes are read four at a time, so a little beyond the end of a line. */
const SLACK_BYTES = 16;
const MAX_BATCH_ROWS = 1 << 12;
const NOT_JSON: Fault = { code: 'not-json' };
/** JSON allows it, but it stands for no text. */
const HALF_CHARACTER = /\\ud[89ab]..(?!\\ud[c-f])|(?<!\\ud[89ab]..)\\ud[c-f]/i;

/** 1 for the bytes that a JSON string holds as they are. */
const IS_PLAIN = Uint8Array.from({ length: 256 }, (_, byte) =>
  Number(byte >= SPACE && !'"\\'.includes(String.fromCharCode(byte))),
);

/** A key, with its value on the last line that had it, and where its cells so far lie in the text. */
class Field {
  isColumn = false;
  /** Where the cell lies for the lines that lack the key. */
  fallback: ByteRange = { start: 0, end: 0 };
  line = -1;
  /** The value is the bytes `start…end`, unless they stand for this text. */
  text: string | null = null;
  start = 0;
  end = 0;
  /** How and where it was last written, from its first quote to its colon, and the key that came next. Most lines do the same. */
  spelling = '';
  keyStart = 0;
  keyBytes = 0;
  next: Field | null = null;
  bounds = new Uint32Array(0);

  constructor(readonly name: string) {}

  /** A value's text is never longer than its JSON, so it is written in that place. */
  setCell(row: number, line: number, bytes: Buffer): void {
    const { start, end } = this.line === line ? this : this.fallback;
    this.bounds[2 * row] = start;
    this.bounds[2 * row + 1] = this.text === null || this.line !== line ? end : start + bytes.write(this.text, start);
  }
}

/** Turns lines of NDJSON into rows. A key that is not among the columns given is added to them when it is met. */
export class NdjsonLines {
  #bytes = Buffer.alloc(0);
  #words = new DataView(this.#bytes.buffer);
  readonly #fallbacks: Buffer[] = [];
  readonly #nested: NestedTexts;
  readonly #fields = new Map<string, Field>();
  readonly #columns: Field[] = [];
  readonly #beforeFirst = new Field('');
  /** The current line's keys that are not columns yet. They only become so if it is good. */
  readonly #newFields: Field[] = [];
  #line = 0;

  constructor(
    private readonly file: string,
    { columns, partition, valueRules }: Pick<RowSource, 'columns' | 'partition' | 'valueRules'>,
  ) {
    this.#nested = new NestedTexts(valueRules);
    for (const name of columns) this.#addColumn(this.#fieldNamed(name), 0);
    // The values of the partition go before the lines, where cells can point at them.
    for (const [name, value] of Object.entries(partition)) {
      const start = sum(this.#fallbacks, ({ length }) => length);
      this.#fallbacks.push(Buffer.from(value));
      this.#fieldNamed(name).fallback = { start, end: start + Buffer.byteLength(value) };
    }
  }

  get columns(): string[] {
    return this.#columns.map(({ name }) => name);
  }

  /** `text` is whole lines. Only the last of a file may lack its line feed. */
  *read(text: readonly Buffer[]): Generator<Batch> {
    const bytes = (this.#bytes = Buffer.concat([...this.#fallbacks, ...text, Buffer.alloc(SLACK_BYTES, LINE_FEED)]));
    const [words, length, isAllUtf8] = [
      (this.#words = new DataView(bytes.buffer, bytes.byteOffset, bytes.length)),
      bytes.length - SLACK_BYTES,
      isUtf8(bytes),
    ];
    for (const field of this.#fields.values()) field.keyBytes = 0;
    for (let from = sum(this.#fallbacks, (each) => each.length); from < length;) {
      const [ofRows, badLines]: [number[], BadLine[]] = [[], []];
      let [count, isCut] = [0, false];
      for (let end: number; from < length && ofRows.length < MAX_BATCH_ROWS; from = end + 1, count++) {
        end = bytes.indexOf(LINE_FEED, from);
        // Files that were joined keep their byte-order marks.
        const start = this.#afterSpaces((words.getInt32(from, true) & 0xffffff) === BOM ? from + 3 : from);
        if (start === end) continue;
        const isText = isAllUtf8 || isUtf8(bytes.subarray(start, end));
        const fault: Fault | null = isText ? this.#readObject(start, end) : { code: 'not-utf8-json' };
        if (fault === null) {
          for (const field of this.#newFields) this.#addColumn(field, ofRows.length);
          for (const field of this.#columns) field.setCell(ofRows.length, this.#line, bytes);
          ofRows.push(count);
        } else {
          const line = bytes.toString(isText ? 'utf8' : 'latin1', start, end).trimEnd();
          const isHalf = fault === NOT_JSON && HALF_CHARACTER.test(line);
          badLines.push({ line: count, fault: isHalf ? { code: 'half-character' } : fault, text: line });
          isCut = end === length && bytes[start] === OPEN_BRACE && endOfNested(bytes, start, end) < 0;
        }
      }
      const cells = this.#columns.map(({ bounds }) => ({ text: bytes, bounds: bounds.slice(0, 2 * ofRows.length) }));
      const rows = new SpanTable(this.columns, ofRows.length, cells);
      yield { rows, lines: { count, ofRows }, badLines, isCut, hasOldText: this.#nested.hasOldText };
    }
  }

  /** Notes a line's values in its fields. Returns why it cannot be a row, or null. */
  #readObject(start: number, end: number): Fault | null {
    const bytes = this.#bytes;
    if (bytes[start] !== OPEN_BRACE) return { code: 'not-object' };
    const line = ++this.#line;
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
    return this.#afterSpaces(at + 1) === end ? null : { code: 'after-object' };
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
    const name = after < 0 ? null : textOfString(this.#bytes.toString('utf8', start, after));
    const colon = name === null ? -1 : this.#afterSpaces(after);
    if (name === null || this.#bytes[colon] !== COLON) return null;
    const field = this.#fieldNamed(name);
    if (field.line === this.#line && field.spelling !== name) throw sameNameTwice(this.file, field.spelling, name);
    [field.spelling, field.keyStart, field.keyBytes] = [name, start, colon + 1 - start];
    return field;
  }

  /** Returns the position after the value, or -1 if there is none. */
  #readValue(field: Field, start: number, lineEnd: number): number {
    const bytes = this.#bytes;
    const first = bytes[start];
    field.text = null;
    if (first === QUOTE_MARK) {
      let at = start + 1;
      while (IS_PLAIN[bytes[at]] === 1) at++;
      field.start = start + 1;
      field.end = at;
      if (bytes[at] === QUOTE_MARK) return at + 1;
    } else if (first !== OPEN_BRACE && first !== OPEN_BRACKET) {
      const isNull = this.#words.getInt32(start, true) === NULL;
      let end = isNull ? start + 4 : endOfNumber(bytes, start);
      if (end < 0) end = this.#endOfWord(start);
      field.start = start;
      field.end = isNull ? start : end;
      return end;
    }
    const end = (first === QUOTE_MARK ? endOfString : endOfNested)(bytes, start, lineEnd);
    if (end < 0) return -1;
    const json = bytes.toString('utf8', start, end);
    field.start = start;
    field.text = first === QUOTE_MARK ? textOfString(json) : this.#nested.of(json);
    return field.text === null ? -1 : end;
  }

  #endOfWord(start: number): number {
    for (const word of WORDS) {
      let same = 0;
      while (same < word.length && this.#bytes[start + same] === word[same]) same++;
      if (same === word.length) return start + same;
    }
    return -1;
  }

  #afterSpaces(start: number): number {
    const bytes = this.#bytes;
    let at = start;
    while (bytes[at] <= SPACE && (bytes[at] === SPACE || bytes[at] === TAB || bytes[at] === RETURN)) at++;
    return at;
  }

  /** Keys are matched as a store's columns are: trimmed, and in any case. */
  #fieldNamed(key: string): Field {
    const name = cleanName(key) || 'unnamed';
    let field = this.#fields.get(foldName(name));
    if (field === undefined) this.#fields.set(foldName(name), (field = new Field(name)));
    return field;
  }

  #addColumn(field: Field, rowsWithout: number): void {
    field.isColumn = true;
    field.bounds = new Uint32Array(2 * MAX_BATCH_ROWS);
    for (let row = 0; row < rowsWithout; row++) field.setCell(row, 0, this.#bytes);
    if (this.#columns.push(field) > MAX_COLUMNS) throw tooManyColumns(this.file);
  }
}

import { isUtf8 } from 'node:buffer';
import { MAX_COLUMNS, sameNameTwice, SpanTable, sum, type Fault } from '#core';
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
import { FEATURE_COLUMNS, Members, type Field, type Member, type Scope } from './members.js';

const [LINE_FEED, RETURN, TAB, SPACE, COLON, COMMA] = Buffer.from('\n\r\t :,');
const NULL = Buffer.from('null').readInt32LE();
const WORDS = ['true', 'false', 'NaN', 'Infinity', '-Infinity'].map((word) => Buffer.from(word));
const BOM = 0xbfbbef;
/** It starts each line of a GeoJSON text sequence. */
const RECORD_SEPARATOR = 0x1e;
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

/** Turns lines of NDJSON into rows. A key that is not among the columns given is added to them when it is met. */
export class NdjsonLines {
  #bytes = Buffer.alloc(0);
  #words = new DataView(this.#bytes.buffer);
  readonly #fallbacks: Buffer[] = [];
  readonly #nested: NestedTexts;
  readonly #members: Members;
  readonly #columns: Field[] = [];
  /** For a feature, its own `id` and `geometry`, each with the field of a property of that name. */
  readonly #namesakes: (readonly [own: Field, property: Field])[];
  #fault: Fault = NOT_JSON;
  /** The current line's keys that are not columns yet. They only become so if it is good. */
  readonly #newFields: Field[] = [];
  #line = 0;

  constructor(
    private readonly file: string,
    {
      columns,
      partition,
      valueRules,
      flatten,
      areFeatures = false,
    }: Pick<RowSource, 'columns' | 'partition' | 'valueRules' | 'flatten' | 'areFeatures'>,
  ) {
    this.#nested = new NestedTexts(valueRules);
    const members = (this.#members = new Members(flatten, areFeatures));
    for (const name of columns) this.#addColumn(members.fieldNamed(name), 0);
    this.#namesakes = (areFeatures ? FEATURE_COLUMNS : []).map((name) => [
      members.fieldNamed(name),
      members.fieldNamed(`properties.${name}`),
    ]);
    // The values of the partition go before the lines, where cells can point at them.
    for (const [name, value] of Object.entries(partition)) {
      const start = sum(this.#fallbacks, ({ length }) => length);
      this.#fallbacks.push(Buffer.from(value));
      members.fieldNamed(name).fallback = { start, end: start + Buffer.byteLength(value) };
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
    for (const member of this.#members.all) member.keyBytes = 0;
    for (let from = sum(this.#fallbacks, (each) => each.length); from < length;) {
      const [ofRows, badLines]: [number[], BadLine[]] = [[], []];
      let [count, isCut] = [0, false];
      for (let end: number; from < length && ofRows.length < MAX_BATCH_ROWS; from = end + 1, count++) {
        end = bytes.indexOf(LINE_FEED, from);
        // Files that were joined keep their byte-order marks.
        const start = this.#afterSpaces(
          (words.getInt32(from, true) & 0xffffff) === BOM ? from + 3 : from + Number(bytes[from] === RECORD_SEPARATOR),
        );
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
    if (this.#bytes[start] !== OPEN_BRACE) return { code: 'not-object' };
    this.#line++;
    this.#fault = NOT_JSON;
    if (this.#newFields.length > 0) this.#newFields.length = 0;
    const after = this.#readMembers(this.#members.root, start, end);
    if (after < 0) return this.#fault;
    for (const [own, property] of this.#namesakes) if (property.line === this.#line) this.#joinNamesakes(own, property);
    return this.#afterSpaces(after) === end ? null : { code: 'after-object' };
  }

  /** Returns the position after the object that opens at `start`, or -1 with the `#fault`. */
  #readMembers(scope: Scope, start: number, end: number): number {
    const [bytes, line] = [this.#bytes, this.#line];
    let at = this.#afterSpaces(start + 1);
    for (let previous = scope.start, hasMore = bytes[at] !== CLOSE_BRACE; hasMore;) {
      const expected = previous.next;
      const member = expected !== null && this.#isKeyAt(expected, at, end) ? expected : this.#readKey(scope, at, end);
      if (member === null) return -1;
      const { field, role } = member;
      if (member.line === line || field.line === line) {
        this.#fault = { code: 'repeated-member', name: field.name };
        return -1;
      }
      member.line = line;
      previous = previous.next = member;
      at = this.#afterSpaces(at + member.keyBytes);
      if (
        role !== 'value' &&
        bytes[at] === OPEN_BRACE &&
        (role === 'properties' || bytes[this.#afterSpaces(at + 1)] !== CLOSE_BRACE)
      )
        at = this.#readMembers(this.#members.within(member, scope), at, end);
      else if (role === 'properties' && this.#words.getInt32(at, true) === NULL) at += 4;
      else {
        if (!field.isColumn) this.#newFields.push(field);
        field.line = line;
        at = this.#readValue(field, at, end);
      }
      if (at < 0) return -1;
      at = this.#afterSpaces(at);
      hasMore = bytes[at] === COMMA;
      if (hasMore) at = this.#afterSpaces(at + 1);
    }
    return bytes[at] === CLOSE_BRACE ? at + 1 : -1;
  }

  /** A property named like the feature's own `id` or `geometry` is that column, unless the two have different values. */
  #joinNamesakes(own: Field, property: Field): void {
    const textOf = ({ line, text, start, end }: Field): string =>
      line === this.#line ? (text ?? this.#bytes.toString('utf8', start, end)) : '';
    const [ownText, propertyText] = [textOf(own), textOf(property)];
    if (ownText !== '' && propertyText !== '' && ownText !== propertyText) return;
    const waiting = own.isColumn || own.line === this.#line ? [] : [own];
    if (!property.isColumn) this.#newFields.splice(this.#newFields.indexOf(property), 1, ...waiting);
    else this.#newFields.push(...waiting);
    if (ownText === '')
      [own.line, own.text, own.start, own.end] = [property.line, property.text, property.start, property.end];
    property.line = -1;
  }

  #isKeyAt({ keyStart, keyBytes }: Member, at: number, end: number): boolean {
    const words = this.#words;
    const last = keyBytes - 4;
    if (last < 0 || at + keyBytes > end) return false;
    for (let i = 0; i < last; i += 4)
      if (words.getInt32(at + i, true) !== words.getInt32(keyStart + i, true)) return false;
    return words.getInt32(at + last, true) === words.getInt32(keyStart + last, true);
  }

  #readKey(scope: Scope, start: number, end: number): Member | null {
    const after = this.#bytes[start] === QUOTE_MARK ? endOfString(this.#bytes, start, end) : -1;
    const name = after < 0 ? null : textOfString(this.#bytes.toString('utf8', start, after));
    const colon = name === null ? -1 : this.#afterSpaces(after);
    if (name === null || this.#bytes[colon] !== COLON) return null;
    const member = this.#members.memberOf(scope, name);
    if (member.line === this.#line && member.spelling !== name) throw sameNameTwice(this.file, member.spelling, name);
    [member.spelling, member.keyStart, member.keyBytes] = [name, start, colon + 1 - start];
    return member;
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

  #addColumn(field: Field, rowsWithout: number): void {
    field.isColumn = true;
    field.bounds = new Uint32Array(2 * MAX_BATCH_ROWS);
    for (let row = 0; row < rowsWithout; row++) field.setCell(row, 0, this.#bytes);
    if (this.#columns.push(field) > MAX_COLUMNS) throw tooManyColumns(this.file);
  }
}

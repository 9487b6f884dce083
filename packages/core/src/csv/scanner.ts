import { isUtf8 } from 'node:buffer';
import { findName, sameNames, unionOfNames } from '../columns.js';
import { input, kernel, line, shape } from '../kernel.js';
import { MAX_KEY_BYTES } from '../limits.js';
import { copyBytes } from '../rows/column.js';
import { joinKey } from '../rows/key.js';
import { plural } from '../text.js';
import { cleanName } from './header.js';
import type { Layout } from './layout.js';
import { RecordReader } from './record-reader.js';

const SPACE = 0x20;
const BOM_FIRST_BYTE = 0xef;
const [INPUT_ADDRESS, LINE_ADDRESS, SHAPE_ADDRESS] = [input, line, shape].map((area) => area.byteOffset);
const OPEN_QUOTE = 'a quote that never closes';
export const NOT_UTF8 = 'bytes that are not UTF-8';

/**
 * - `row`: a good record; its key is in `key`.
 * - `filler`: a blank row or a repeated header.
 * - `reject`: a bad record, for the `reason` given.
 * - `other-header`: a header with other columns, or in another order, under which the rows below would be misread.
 */
export type RecordKind = 'row' | 'filler' | 'reject' | 'other-header' | 'too-long' | 'incomplete';

/** Sorts a file's records into rows, filler and rejects. A good record costs no string and no object. */
export class Scanner {
  readonly record: RecordReader;
  readonly key = Buffer.alloc(MAX_KEY_BYTES);
  keyLength = 0;
  reason = '';
  /** Whether the bytes last loaded are all UTF-8, up to their last line break. */
  utf8 = true;

  readonly #layout: Layout;
  readonly #wanted: number;
  readonly #keyName: Buffer;

  constructor(layout: Layout) {
    this.#layout = layout;
    this.record = new RecordReader(layout);
    const hasUnnamed = layout.fields > layout.names.length;
    this.#wanted = hasUnnamed ? layout.fields : Math.max(0, ...layout.keyFields) + 1;
    this.#keyName = Buffer.from(layout.names[layout.keyFields.at(0) ?? 0]);
  }

  load(bytes: Buffer, final: boolean): void {
    const { delimiter, newline, names, keyFields, headerBytes } = this.#layout;
    this.record.load(bytes, final);
    this.utf8 = isUtf8(final ? bytes : bytes.subarray(0, bytes.lastIndexOf(newline) + 1));
    shape.set([delimiter, newline, names.length, keyFields[0], MAX_KEY_BYTES, headerBytes]);
  }

  scan(start: number): RecordKind {
    const { record } = this;
    const reading = record.read(start, this.#wanted);
    if (reading === 'incomplete' || reading === 'too-long') return reading;
    if (reading !== 'record') {
      return this.#reject(reading === 'open-quote' ? OPEN_QUOTE : 'a stray quote inside a quoted field');
    }
    const fault = this.#fault();
    if (fault === null && !this.#mayBeFiller()) return 'row';
    return this.#asFiller() ?? (fault === null ? 'row' : this.#reject(fault));
  }

  /**
   * After a row, passes over the next ones that plainly share the first `prefix` bytes of its key, start before `stop`
   * and end before `limit`. Returns how many, and leaves the record's `end` and `next` as the last one's. It is only a
   * short cut: it must stop at any line that `#mayBeFiller` or `#fault` could object to, and leave that to `scan`. The
   * record's fields cannot be read afterwards.
   */
  skipZone(prefix: number, stop: number, limit: number): number {
    const { record, key } = this;
    const { keyFields } = this.#layout;
    if (!this.utf8 || this.keyLength < prefix || keyFields.length !== 1 || record.isQuoted(keyFields[0])) return 0;
    if (key[0] <= SPACE || this.#startsLikeName(Math.min(prefix, this.#keyName.length))) return 0;
    const [zone, end] = [record.fieldStart(keyFields[0]), Math.min(limit, record.bytes.length)];
    record.stretchTo(kernel.skipZone(INPUT_ADDRESS, record.next, stop, end, zone, prefix, SHAPE_ADDRESS, LINE_ADDRESS));
    return line[0];
  }

  /** Whether the last reject is what the first bytes of a good record would be. */
  get looksCut(): boolean {
    return this.reason === OPEN_QUOTE || this.reason === NOT_UTF8 || this.reason.startsWith('too few');
  }

  #reject(reason: string): RecordKind {
    this.record.keepFirstLine();
    this.reason = reason;
    return 'reject';
  }

  #fault(): string | null {
    const { record } = this;
    const { names, fields } = this.#layout;
    if (record.fields !== fields && record.fields !== names.length) {
      return `too ${record.fields < fields ? 'few' : 'many'} fields: ${record.fields} where the header has ${fields}`;
    }
    for (let field = names.length; field < record.fields; field++) {
      if (record.text(field) !== '') return `a value in field ${field + 1}, which has no name`;
    }
    if (!this.utf8 && !isUtf8(record.bytes.subarray(record.start, record.end))) return NOT_UTF8;
    return this.#readKey();
  }

  #readKey(): string | null {
    const { record } = this;
    const { keyFields } = this.#layout;
    if (keyFields.length === 1 && !record.isQuoted(keyFields[0])) {
      const start = record.fieldStart(keyFields[0]);
      this.keyLength = record.fieldEnd(keyFields[0]) - start;
      if (this.keyLength <= MAX_KEY_BYTES) copyBytes(record.bytes, start, start + this.keyLength, this.key, 0);
    } else {
      const key = joinKey(keyFields.map((field) => record.text(field, 'latin1')));
      this.keyLength = key.length;
      this.key.write(key, 'latin1');
    }
    if (this.#layout.keyless === true) return null;
    if (this.keyLength === keyFields.length - 1) return 'an empty key';
    return this.keyLength > MAX_KEY_BYTES ? `a key of over ${plural(MAX_KEY_BYTES, 'byte')}` : null;
  }

  /** A cheap test that every blank row and every header passes, and few rows do. */
  #mayBeFiller(): boolean {
    const { record, key, keyLength } = this;
    if (keyLength === 0 || key[0] <= SPACE || record.bytes[record.start] === BOM_FIRST_BYTE) return true;
    if (record.end - record.start === this.#layout.headerBytes) return true;
    const name = this.#keyName;
    if (keyLength < name.length || (keyLength > name.length && key[name.length] > SPACE)) return false;
    return this.#startsLikeName(name.length);
  }

  #startsLikeName(length: number): boolean {
    for (let i = 0; i < length; i++) if ((this.key[i] | SPACE) !== (this.#keyName[i] | SPACE)) return false;
    return true;
  }

  #asFiller(): RecordKind | null {
    const { record } = this;
    record.read(record.start);
    const cells = record.texts().map((cell) => cleanName(cell.replace(/^\ufeff"(.*)"$/, '$1')));
    const named = cells.slice(0, cells.findLastIndex((cell) => cell !== '') + 1);
    const { names } = this.#layout;
    if (named.length === 0) return 'filler';

    if (
      sameNames(
        named.map((name, i) => name || `column_${i + 1}`),
        names,
      )
    )
      return 'filler';
    const known = unionOfNames(named).filter((name) => findName(names, name) !== undefined);
    return known.length > 1 && 2 * known.length > Math.max(names.length, named.length) ? 'other-header' : null;
  }
}

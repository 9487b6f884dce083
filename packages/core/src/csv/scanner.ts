import { isUtf8 } from 'node:buffer';
import { cleanName, findName, sameNames, unionOfNames } from '../columns.js';
import type { Fault } from '../findings/bad-rows.js';
import { sharedKernel, type Kernel } from '../kernel/kernel.js';
import { MAX_COLUMNS, MAX_KEY_BYTES } from '../limits.js';
import { BOM } from './header.js';
import type { Layout } from './layout.js';
import { startsLikeFooter } from './likeness.js';
import { isPacked } from './packed-rows.js';
import { RecordReader, useKeyFields } from './record-reader.js';

const SPACE = 0x20;
/** Where files were joined, a line may start with the end mark of one or the byte-order mark of the next. */
export const CTRL_Z = 0x1a;
const JOIN_MARKS = [BOM, Buffer.of(CTRL_Z)];

/**
 * - `row`: a good record; its key is in `key`.
 * - `filler`: a blank row, or the mark of a join.
 * - `header`: the header again, which is passed over.
 * - `comment`: a line that starts with the dialect's `comment`.
 * - `reject`: a bad record, for the `fault` given.
 * - `other-header`: a header with other columns, or in another order, under which the rows below would be misread.
 */
export type RecordKind =
  'row' | 'filler' | 'header' | 'comment' | 'reject' | 'other-header' | 'too-long' | 'incomplete';

/** Sorts a file's records into rows, filler and rejects. A chunk's scan asks it only about those that are not plainly rows. */
export class Scanner {
  readonly record: RecordReader;
  /** How many of a record's first fields must be located to judge it. */
  readonly located: number;
  key: Buffer = Buffer.alloc(0);
  keyLength = 0;
  fault: Fault = { code: 'open-quote' };
  /** Whether the bytes last loaded are all UTF-8, up to their last line break. */
  utf8 = true;

  readonly #layout: Layout;
  readonly #keyName: Buffer;
  readonly #comment: Buffer | null;

  constructor(
    layout: Layout,
    private readonly kernel: Kernel = sharedKernel,
  ) {
    this.#layout = layout;
    this.record = new RecordReader(layout, kernel);
    const mayHaveUnnamed = layout.fields > layout.names.length || layout.ragged === true;
    this.located = mayHaveUnnamed ? layout.fields : Math.max(0, ...layout.keyFields) + 1;
    this.#comment = layout.comment === undefined ? null : Buffer.from(layout.comment);
    this.#keyName = Buffer.from(layout.names[layout.keyFields.at(0) ?? 0]);
  }

  load(bytes: Buffer, final: boolean): void {
    this.attach(this.kernel.reset().put(bytes), bytes.length, final);
  }

  /** Like `load`, for text that is in the kernel already. */
  attach(address: number, length: number, final: boolean): void {
    const { bytes } = this.record.attach(address, length, final);
    this.utf8 =
      isPacked(this.#layout) || isUtf8(final ? bytes : bytes.subarray(0, bytes.lastIndexOf(this.#layout.newline) + 1));
    this.key = this.kernel.bytes.subarray(this.kernel.call.KEY.value);
    useKeyFields(this.kernel, this.#layout.keyFields);
  }

  scan(start: number): RecordKind {
    const { record } = this;
    const mark = JOIN_MARKS.find((each) => record.startsWith(start, each));
    if (mark) {
      record.readMark(start, mark.length);
      return 'filler';
    }
    const isComment = this.#comment !== null && record.startsWith(start, this.#comment);
    const reading = isComment
      ? record.readLine(start)
      : record.read(start, this.#layout.ragged === true ? MAX_COLUMNS : this.located);
    if (reading === 'incomplete' || reading === 'too-long') return reading;
    if (isComment) return 'comment';
    if (reading !== 'record') return this.#reject({ code: reading });
    const fault = this.#findFault();
    if (fault === null && !this.#mayBeFiller()) return 'row';
    const kind = this.#asFiller();
    if (fault !== null) return kind ?? this.#reject(fault);
    return kind === null || (kind !== 'filler' && this.#layout.keepsHeaderLikeRows === true) ? 'row' : kind;
  }

  /** Whether the last reject is what the first bytes of a good record would be. */
  get looksCut(): boolean {
    const { code } = this.fault;
    return (
      code === 'open-quote' || code === 'not-utf8' || (code === 'few-fields' && !startsLikeFooter(this.record.written))
    );
  }

  #reject(fault: Fault): RecordKind {
    this.record.readLine(this.record.start);
    this.fault = fault;
    return 'reject';
  }

  #findFault(): Fault | null {
    const { record } = this;
    const { names, fields, ragged } = this.#layout;
    if (ragged === true ? record.fields > MAX_COLUMNS : record.fields !== fields && record.fields !== names.length) {
      return { code: record.fields < fields ? 'few-fields' : 'many-fields', counts: [record.fields, fields] };
    }
    for (let field = names.length; field < record.fields; field++) {
      if (record.text(field) !== '') return { code: 'unnamed-field', field: field + 1 };
    }
    if (!this.utf8 && !isUtf8(record.bytes.subarray(record.start, record.end))) return { code: 'not-utf8' };
    return this.#readKey();
  }

  #readKey(): Fault | null {
    const { keyFields } = this.#layout;
    this.keyLength = this.kernel.call.readKey(this.record.address);
    if (this.#layout.keyless === true) return null;
    if (this.keyLength === keyFields.length - 1) return { code: 'empty-key' };
    return this.keyLength > MAX_KEY_BYTES ? { code: 'long-key' } : null;
  }

  /** A cheap test that every blank row and every header passes, and few rows do. */
  #mayBeFiller(): boolean {
    const { record, key, keyLength } = this;
    if (keyLength === 0 || key[0] <= SPACE) return true;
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
    const cells = record.texts().map(cleanName);
    const named = cells.slice(0, cells.findLastIndex((cell) => cell !== '') + 1);
    const { names } = this.#layout;
    // Some programs pad a file's end with control bytes.
    if (
      named.length === 0 ||
      record.bytes.subarray(record.start, record.end).every((byte) => byte === 0 || byte === CTRL_Z)
    )
      return 'filler';

    if (
      sameNames(
        named.map((name, i) => name || `column_${i + 1}`),
        names,
      )
    )
      return 'header';
    const known = unionOfNames(named).filter((name) => findName(names, name) !== undefined);
    return known.length > 1 && 2 * known.length > Math.max(names.length, named.length) ? 'other-header' : null;
  }
}

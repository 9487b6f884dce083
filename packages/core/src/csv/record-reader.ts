import { sharedKernel, type Kernel } from '../kernel/kernel.js';
import { MAX_COLUMNS, MAX_RECORD_BYTES } from '../limits.js';
import type { ReadingSettings } from './reading-settings.js';

export const LF = 0x0a;
export const CR = 0x0d;
export const QUOTE = 0x22;

/** How records are written. With `newline` LF, CRs before it belong to the line end. */
export interface Dialect extends Pick<ReadingSettings, 'quote' | 'escape' | 'comment' | 'ragged' | 'trim'> {
  /** The bytes that end a field and a record. */
  readonly delimiter: number;
  readonly newline: number;
}

/** A dialect, with the columns that a ragged record is filled up to. */
type NamedDialect = Dialect & { readonly names?: readonly string[] };

/** Null if the file has none. An escape that is the quote itself is only the usual doubling. */
export function marksOf({ quote = '"', escape }: Pick<Dialect, 'quote' | 'escape'>): {
  quote: string | null;
  escape: string | null;
} {
  return { quote: quote === 'none' ? null : quote, escape: escape === undefined || escape === quote ? null : escape };
}

/** Tells a kernel where its text ends, and how it is written. */
export function useText({ call }: Kernel, dialect: NamedDialect, end: number, final: boolean): void {
  const { delimiter, newline, trim = false, ragged = false, names = [] } = dialect;
  const { quote, escape } = marksOf(dialect);
  const [quoteByte, escapeByte] = [quote?.charCodeAt(0) ?? newline, escape?.charCodeAt(0) ?? newline];
  call.setDialect(delimiter, newline, quoteByte, escapeByte, trim, ragged ? names.length : 0);
  call.setText(end, final, MAX_RECORD_BYTES);
}

/** ASCII text as it is written in a regular expression, to stand for itself. */
export function inPattern(text: string): string {
  return text.replace(/[^]/g, (char) => `\\x${char.charCodeAt(0).toString(16).padStart(2, '0')}`);
}

/** Gives a field's value, as `copyValue` does in the kernel. */
function valueReader(dialect: Dialect): (field: string) => string {
  const { quote, escape } = marksOf(dialect);
  const [delimiter, newline] = [dialect.delimiter, dialect.newline].map((byte) => String.fromCharCode(byte));
  const escaped =
    escape === null ? '(?!)' : `${inPattern(escape)}[${inPattern(`${quote ?? ''}${escape}${delimiter}${newline}\r`)}]`;
  const [bare, quoted] = [
    new RegExp(escaped, 'g'),
    new RegExp(`${inPattern((quote ?? '').repeat(2))}|${escaped}`, 'g'),
  ];
  const spaces = `[${' \t'.replace(delimiter, '')}]`;
  const padding = new RegExp(`^${spaces}+|(?<!${spaces})${spaces}+$`, 'g');
  return (field) => {
    const text = dialect.trim === true ? field.replace(padding, '') : field;
    if (quote !== null && text.startsWith(quote)) return text.slice(1, -1).replace(quoted, (pair) => pair[1]);
    return escape === null ? text : text.replace(bare, (pair) => pair[1]);
  };
}

/**
 * - `record`: well formed.
 * - `stray-quote`, `open-quote`: not; it is taken to end at its first line break.
 * - `too-long`: a single line is over the size limit.
 * - `incomplete`: the bytes at hand stop before it can be told.
 */
const READINGS = ['record', 'stray-quote', 'open-quote', 'too-long', 'incomplete'] as const;
export type Reading = (typeof READINGS)[number];

/**
 * Shows the kernel's reading of records, one at a time: `read` describes a record in the public fields. Positions count
 * from the start of the text. Of readers that share a kernel, only the last one loaded may be read.
 */
export class RecordReader {
  start = 0;
  /** Where the record's text ends, and where the next record starts. */
  end = 0;
  next = 0;
  fields = 0;
  /** Lines that the record covers. */
  lines = 0;

  #address = 0;
  #bytes: Buffer = Buffer.alloc(0);
  readonly #cuts: number;
  readonly #valueOf: (field: string) => string;

  constructor(
    private readonly dialect: NamedDialect,
    private readonly kernel: Kernel = sharedKernel,
  ) {
    this.#cuts = kernel.call.CUTS.value / 4;
    this.#valueOf = valueReader(dialect);
  }

  get bytes(): Buffer {
    return this.#bytes;
  }

  /** The record's address in the kernel. */
  get address(): number {
    return this.#address + this.start;
  }

  /** Copies text into the kernel. `final` says that no byte follows it. */
  load(bytes: Buffer, final: boolean): this {
    return this.attach(this.kernel.reset().put(bytes), bytes.length, final);
  }

  /** Like `load`, for text that is in the kernel already. */
  attach(address: number, length: number, final: boolean): this {
    this.#address = address;
    this.#bytes = this.kernel.bytes.subarray(address, address + length);
    useText(this.kernel, this.dialect, address + length, final);
    return this;
  }

  /** Counts all fields, but may locate only the first `wanted`. */
  read(start: number, wanted: number = MAX_COLUMNS): Reading {
    this.start = start;
    const reading = READINGS[this.kernel.call.readRecord(this.address, wanted)];
    this.fields = this.kernel.call.recordFields.value;
    this.#readEnds();
    return reading;
  }

  /** Takes one line for the record, whatever its quotes say: a bad record cannot then swallow its neighbours. */
  readLine(start: number): Reading {
    this.start = start;
    const reading = READINGS[this.kernel.call.readLine(this.address)];
    this.#readEnds();
    return reading;
  }

  /** Takes some bytes that are no line at all for the record. */
  readMark(start: number, length: number): void {
    this.start = start;
    this.end = this.next = start + length;
    this.lines = 0;
  }

  startsWith(start: number, prefix: Buffer): boolean {
    return this.#bytes[start] === prefix[0] && prefix.equals(this.#bytes.subarray(start, start + prefix.length));
  }

  /** The record as it is written. */
  get written(): string {
    return this.#bytes.toString('utf8', this.start, this.end);
  }

  /** Whether the record stops at the end of the file, with no line break. */
  get unterminated(): boolean {
    return this.end === this.next;
  }

  /** A field as it is written, with its padding and its quotes. */
  field(field: number): string {
    const endOf = (each: number): number => this.kernel.words[this.#cuts + each] - this.#address;
    return this.#bytes.toString('utf8', field === 0 ? this.start : endOf(field - 1) + 1, endOf(field));
  }

  text(field: number): string {
    return this.#valueOf(this.field(field));
  }

  texts(): string[] {
    return Array.from({ length: Math.min(this.fields, MAX_COLUMNS) }, (_, field) => this.text(field));
  }

  #readEnds(): void {
    const { recordEnd, recordNext, recordLines } = this.kernel.call;
    this.end = recordEnd.value - this.#address;
    this.next = recordNext.value - this.#address;
    this.lines = recordLines.value;
  }
}

/** Tells a kernel which fields make a record's key. */
export function useKeyFields({ call, words }: Kernel, keyFields: readonly number[]): void {
  words.set(keyFields, call.KEY_FIELDS.value / 4);
  call.setKeyFields(keyFields.length);
}

/** The cells of one line; null if it is not well formed. */
export function cellsOfLine(line: string, dialect: Dialect, kernel: Kernel = sharedKernel): string[] | null {
  const reader = new RecordReader(dialect, kernel).load(Buffer.from(line), true);
  return reader.read(0) === 'record' ? reader.texts() : null;
}

import { sharedKernel, type Kernel } from '../kernel/kernel.js';
import { MAX_COLUMNS, MAX_RECORD_BYTES } from '../limits.js';

export const LF = 0x0a;
export const CR = 0x0d;
export const QUOTE = 0x22;

/** The bytes that end a field and a record. With `newline` LF, CRs before it belong to the line end. */
export interface Dialect {
  readonly delimiter: number;
  readonly newline: number;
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

  constructor(
    private readonly dialect: Dialect,
    private readonly kernel: Kernel = sharedKernel,
  ) {
    this.#cuts = kernel.call.CUTS.value / 4;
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
    this.kernel.call.setText(address + length, final, this.dialect.delimiter, this.dialect.newline, MAX_RECORD_BYTES);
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

  /** Cuts a bad record back to its first line, so that it cannot swallow its neighbours. */
  keepFirstLine(): void {
    this.kernel.call.keepFirstLine(this.address);
    this.#readEnds();
  }

  /** Whether the record stops at the end of the file, with no line break. */
  get unterminated(): boolean {
    return this.end === this.next;
  }

  text(field: number): string {
    const endOf = (each: number): number => this.kernel.words[this.#cuts + each] - this.#address;
    const raw = this.#bytes.toString('utf8', field === 0 ? this.start : endOf(field - 1) + 1, endOf(field));
    return raw.startsWith('"') ? raw.slice(1, -1).replaceAll('""', '"') : raw;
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

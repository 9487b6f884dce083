import { seedFor, type Layout, type RowFilter } from '../csv/layout.js';
import type { Sample } from '../csv/likeness.js';
import { areMarksUsual, GLIMPSE_LENGTH, OddLineFinder, TAIL_BYTES, type OddLines } from '../csv/odd-lines.js';
import { isPacked } from '../csv/packed-rows.js';
import { cellsOfLine } from '../csv/record-reader.js';
import { CTRL_Z, Scanner } from '../csv/scanner.js';
import type { ScanVariables } from '../kernel/exports.js';
import { Kernel } from '../kernel/kernel.js';
import { MAX_BYTES_PER_KEY, MAX_RECORD_BYTES } from '../limits.js';
import { numbersFrom } from '../lists.js';
import type { Key } from '../rows/key.js';
import { MIN_STREAK_BYTES } from '../shuffle/streak.js';

/** Small enough to stay in the processor's cache from the read to the hash. */
const WINDOW_BYTES = 1 << 18;
/** The text holds a record of the largest size, and what follows it. */
const TEXT_BYTES = MAX_RECORD_BYTES + 4 * WINDOW_BYTES;
/** The shortest row is two bytes, and a streak of its own. */
const STREAK_BYTES_PER_BYTE = MIN_STREAK_BYTES / 2;
const STOPS = ['done', 'needs-text', 'unusual'] as const;
const KEY_NAME_BYTES = 256;
const SHARED_LENGTHS = 256;

export interface ScanSettings {
  readonly layout: Layout;
  /** False while UTF-8 is only a guess: a byte that is not then halts the scan, rather than cost its row. */
  readonly encodingKnown: boolean;
  /** The file's first rows, by which odd lines are told. */
  readonly sample?: Sample;
  readonly prefix: number;
  readonly seed: string;
  readonly buckets: number;
}

/** Why a scan stopped early. */
export type Halt = 'too-long' | 'other-header' | 'not-utf8' | 'heavy-key';

export interface ChunkSummary {
  /** The offsets in the file of its first record, and of the record after its last. */
  readonly start: number;
  readonly stop: number;
  readonly lines: number;
  readonly rows: number;
  readonly multiline: number;
  /** Rows that the layout's filter leaves out. */
  readonly unwanted: number;
  /** Their lines count from the chunk's first, which is 0. */
  readonly oddLines: OddLines;
  /** The start of the last row's cells, and its line in the chunk. */
  readonly lastRow: { readonly cells: readonly string[]; readonly line: number; readonly unterminated: boolean } | null;
  /** Its last bytes, up to `TAIL_BYTES`, as Latin-1. */
  readonly tail: string;
  /** It then stopped at line `lines`. */
  readonly halt: Halt | null;
  /** With the halt `heavy-key`, the key whose rows are over the limit. */
  readonly heavyKey?: Key;
  /** Whether the file ends in the middle of this chunk's last record. */
  readonly cut: boolean;
  /** For each length from 0, how many keys have just that many first bytes in common with the key before. */
  readonly shared: readonly number[];
}

/** Given each bad record, with its line in the chunk, counted from 0. */
export type OnReject = (line: number, scanner: Scanner) => void;

interface OpenChunk {
  readonly start: number;
  readonly to: number;
  readonly finder: OddLineFinder;
  halt: Halt | null;
  cut: boolean;
  tail: string;
}

function emptyChunk({ layout, sample = [] }: ScanSettings, start: number, to: number): OpenChunk {
  return { start, to, finder: new OddLineFinder(layout, sample), halt: null, cut: false, tail: '' };
}

/** Tells a kernel which rows to take. */
function useFilter(kernel: Kernel, { fields, values, byPrefix }: RowFilter): void {
  const list = Buffer.concat(
    values
      .map((value) => Buffer.from(value))
      .flatMap((bytes) => [new Uint8Array(Uint32Array.of(bytes.length).buffer), bytes]),
  );
  const [fieldsAt, valuesAt] = [kernel.put(Int32Array.from(fields)), kernel.put(list)];
  kernel.call.setFilter(fieldsAt, fieldsAt + 4 * fields.length, valuesAt, valuesAt + list.length, byPrefix);
}

/**
 * Scans a file's text, chunk after chunk, into the descriptions of its streaks. The caller writes text into `space()`
 * and says so with `filled`, whenever `scan` asks for more.
 */
export class ChunkScanner {
  readonly #kernel: Kernel = Kernel.borrow();
  readonly #scanner: Scanner;
  readonly #text: number;
  readonly #spare: number;
  readonly #streaks: number;
  /** The offset in the file of the text's first byte, the text's length, and where in it the next record starts. */
  #base: number;
  #length = 0;
  #next = 0;
  #isFinal = false;
  #chunk: OpenChunk;
  /** Its text may be gone by the end of the chunk, so it is copied. */
  #lastRow: { readonly written: string; readonly line: number; readonly unterminated: boolean } | null = null;

  constructor(
    private readonly settings: ScanSettings,
    start: number,
  ) {
    const { layout, prefix, seed, sample = [] } = settings;
    const [kernel, { call }] = [this.#kernel, this.#kernel];
    this.#base = start;
    this.#chunk = emptyChunk(settings, start, start);
    this.#text = kernel.take(TEXT_BYTES);
    this.#spare = kernel.take(TEXT_BYTES);
    this.#scanner = new Scanner(layout, kernel);
    const keyName = Buffer.from(layout.names[layout.keyFields[0]]).subarray(0, KEY_NAME_BYTES);
    kernel.bytes.set(keyName, call.KEY_NAME.value);
    kernel.bytes.set(
      layout.columns.map((name) => Number(name === null)),
      call.IGNORED.value,
    );
    kernel.bytes.set(seedFor(seed, layout), call.SEED.value);
    const [lastIgnored, digits] = [layout.columns.lastIndexOf(null), layout.names.join('').replace(/\D/g, '').length];
    const filter = layout.filter ?? { fields: [], values: [], byPrefix: false };
    useFilter(kernel, filter);
    const located = Math.max(this.#scanner.located, lastIgnored + 1, ...filter.fields.map((field) => field + 1));
    const variables: ScanVariables = {
      namedFields: layout.names.length,
      allFields: layout.fields,
      locatedFields: located,
      lastIgnored,
      headerBytes: layout.headerBytes,
      headerDigits: digits,
      keyNameLength: keyName.length,
      prefix,
      spare: this.#spare,
      commentByte: Buffer.from(layout.comment ?? '\ufeff')[0],
      areMarksUsual: Number(areMarksUsual(sample)),
      sameKeyBytes: 0,
    };
    for (const name of Object.keys(variables) as (keyof ScanVariables)[]) call[name].value = variables[name];
    this.#streaks = kernel.top;
  }

  /** The offset in the file of the next record, and of the next byte to be written. */
  get position(): number {
    return this.#base + this.#next;
  }

  get end(): number {
    return this.#base + this.#length;
  }

  get isAtEndOfFile(): boolean {
    return this.#isFinal && this.#next === this.#length;
  }

  /** Starts a chunk at the next record. It will end with the zone that it is in at offset `to`. */
  startChunk(to: number): void {
    this.#chunk = emptyChunk(this.settings, this.position, to);
    this.#lastRow = null;
    this.#kernel.call.startChunk(this.#streaks);
  }

  /** Where the next text is to be written. It is valid until the next call. */
  space(): Buffer {
    const kernel = this.#kernel;
    kernel.bytes.copyWithin(this.#text, this.#text + this.#next, this.#text + this.#length);
    this.#base += this.#next;
    this.#length -= this.#next;
    this.#next = 0;
    // A record that has not ended is read again from its start each time, so its text is made to double.
    const size = Math.min(Math.max(WINDOW_BYTES, this.#length), TEXT_BYTES - this.#length);
    if (size === 0) throw new Error('The scanner has no room for more text, though no record is over the limit.');
    return kernel.bytes.subarray(this.#text + this.#length, this.#text + this.#length + size);
  }

  /** `isFinal` says that no byte follows these. */
  filled(bytes: number, isFinal: boolean): void {
    this.#length += bytes;
    this.#isFinal = isFinal;
    // Old programs end a file with Ctrl-Z, which would otherwise be part of its last cell.
    while (isFinal && this.#length > this.#next && this.#kernel.bytes[this.#text + this.#length - 1] === CTRL_Z)
      this.#length--;
  }

  /** Scans the text at hand. True once the chunk has ended, and false if it needs more. */
  scan(onReject: OnReject): boolean {
    const { call } = this.#kernel;
    const [rowsBefore, text] = [call.rowsScanned.value, this.#text + this.#next];
    const hasEnded = this.#scanText(onReject);
    if (isPacked(this.settings.layout)) return hasEnded;
    const end = this.#text + this.#next;
    const scanned = this.#kernel.bytes.toString('latin1', Math.max(text, end - TAIL_BYTES), end);
    this.#chunk.tail = (this.#chunk.tail + scanned).slice(-TAIL_BYTES);
    if (call.rowsScanned.value > rowsBefore) {
      const { record } = this.#scanner;
      record.read(call.lastRow.value - text);
      this.#lastRow = { written: record.written, line: call.lastRowLine.value, unterminated: record.unterminated };
    }
    return hasEnded;
  }

  #scanText(onReject: OnReject): boolean {
    const [kernel, scanner, chunk] = [this.#kernel, this.#scanner, this.#chunk];
    const { call } = kernel;
    kernel.top = call.streaksEnd.value;
    kernel.take(STREAK_BYTES_PER_BYTE * (this.#length - this.#next + 1));
    const [first, text] = [this.#next, this.#text + this.#next];
    scanner.attach(text, this.#length - first, this.#isFinal);
    if (!scanner.utf8 && !this.settings.encodingKnown) chunk.halt = 'not-utf8';
    while (chunk.halt === null) {
      const stop =
        STOPS[
          call.scanRows(this.#text + this.#next, this.position - chunk.start, chunk.to - chunk.start, scanner.utf8)
        ];
      this.#next = call.position.value - this.#text;
      if (call.sameKeyBytes.value > MAX_BYTES_PER_KEY && this.settings.layout.keyless !== true) {
        chunk.halt = 'heavy-key';
        break;
      }
      if (stop !== 'unusual') return stop === 'done' || this.#isFinal;
      const kind = scanner.scan(this.#next - first);
      const { next, lines, unterminated } = scanner.record;
      if (kind === 'incomplete') return false;
      if (kind === 'too-long' || kind === 'other-header') chunk.halt = kind;
      else {
        const line = call.linesScanned.value;
        if (kind === 'reject') onReject(line, scanner);
        chunk.finder.see(kind, scanner.record, line);
        chunk.cut = kind === 'reject' && unterminated && scanner.looksCut;
        if (kind === 'row') call.addRow(this.#text + this.#next, this.position - chunk.start);
        else call.skipRecord(lines);
        this.#next = first + next;
      }
    }
    return true;
  }

  /** What the chunk held: its streaks in file order, which are valid until the next call, and a block of them for each bucket. */
  finishChunk(): { summary: ChunkSummary; streaks: Buffer; blocks: Buffer[] } {
    const [kernel, { call }, { buckets }] = [this.#kernel, this.#kernel, this.settings];
    const end = call.streaksEnd.value;
    kernel.top = end;
    const [ends, out] = [kernel.take(4 * buckets), kernel.take(end - this.#streaks)];
    call.fillBuckets(this.#streaks, buckets, ends, out);
    const all = kernel.copyOut(out, out + end - this.#streaks);
    const endOf = (bucket: number): number => (bucket < 0 ? 0 : kernel.words[ends / 4 + bucket] - out);
    const shared = [...kernel.words.subarray(call.SHARED.value / 4, call.SHARED.value / 4 + SHARED_LENGTHS)];
    const { start, halt, cut, tail, finder } = this.#chunk;
    const key = call.LAST_KEY.value;
    const last = this.#lastRow;
    const cells =
      (last && cellsOfLine(last.written, this.settings.layout))?.map((cell) => cell.slice(0, GLIMPSE_LENGTH)) ?? [];
    const lastRow = last && { cells, line: last.line, unterminated: last.unterminated };
    const counts = {
      lines: call.linesScanned.value,
      rows: call.rowsScanned.value,
      multiline: call.multilineScanned.value,
      unwanted: call.unwantedScanned.value,
    };
    return {
      summary: {
        start,
        stop: this.position,
        ...counts,
        halt,
        cut,
        tail,
        oddLines: finder.found,
        ...(halt === 'heavy-key' && { heavyKey: kernel.bytes.toString('latin1', key, key + call.sameKeyLength.value) }),
        lastRow,
        shared: shared.slice(0, shared.findLastIndex(Boolean) + 1),
      },
      blocks: numbersFrom(0, buckets - 1).map((bucket) => all.subarray(endOf(bucket - 1), endOf(bucket))),
      streaks: kernel.bytes.subarray(this.#streaks, end),
    };
  }

  /** The scanner must not be used afterwards. */
  release(): void {
    this.#kernel.giveBack();
  }
}

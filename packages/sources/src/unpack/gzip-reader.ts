import { crc32, deflateRawSync, inflateRawSync } from 'node:zlib';
import { Kernel } from '#core';
import { forwardReader, readRanges, type ReadInto } from '../files/read-source.js';
import { brokenArchive, type SourceFile } from '../files/source-file.js';
import { formatOf, GZIP } from './format-of.js';
import { gzipHeaderLength } from './gzip-header.js';
import { UnpackingLimits, type LimitsSeen } from './limits.js';

/** How far back a match may reach. */
const WINDOW_BYTES = 1 << 15;
/** The input and the text stay in the processor's cache. */
const INPUT_BYTES = 1 << 18;
const PIECE_BYTES = 1 << 18;
/** The kernel may pass the end of either by a block's header or a match, which are shorter than this. */
const OVERRUN_BYTES = 1 << 10;
const MAX_HEADER_BYTES = 1 << 17;
const TRAILER_BYTES = 8;
/** Some programs pad a gzip with zeros. More of them than this are rather a download that was never filled in. */
const MAX_PADDING_BYTES = 1 << 20;
/** What `foldForCrc` leaves of a text. */
const FOLDED_BYTES = 4800;

const OUTCOMES = [
  'paused',
  'ended',
  'invalid block type',
  'invalid length of a stored block',
  'invalid codes of a block',
  'invalid symbol',
  'a match reaches too far back',
] as const;

/** What has been inflated of a gzip's member. */
interface Member {
  bytes: number;
  crc: number;
}

/** All that is needed to go on inflating from somewhere in a gzip. It is small JSON, so that a task can be given it. */
export interface Bookmark {
  /** How many bits of the file and bytes of its text come before. */
  readonly bit: number;
  readonly offset: number;
  /** Null between two members. */
  readonly member: Member | null;
  /** The kernel's notes on the block, then the last 32 KiB of text: deflated, in Base64. */
  readonly state: string;
  readonly seen: LimitsSeen;
}

/** Inflates a gzipped file from its start, or from a bookmark. A member's checksum is checked when its end is read. */
export class GzipReader {
  readonly #kernel: Kernel = Kernel.borrow();
  readonly #input: number = this.#kernel.take(INPUT_BYTES + OVERRUN_BYTES);
  /** The window lies just before the text. */
  readonly #text: number = this.#kernel.take(WINDOW_BYTES + PIECE_BYTES + OVERRUN_BYTES) + WINDOW_BYTES;
  readonly #spare: number = this.#kernel.take(PIECE_BYTES + OVERRUN_BYTES + FOLDED_BYTES);
  readonly #readInto: ReadInto;
  readonly #limits: UnpackingLimits;
  /** Which of the file's bytes are in the input. */
  #loaded = { start: 0, end: 0 };
  #bit: number;
  #offset: number;
  #member: Member | null;
  #textEnd: number = this.#text;

  /** `likelyEnd` is about how far into the file it will read, so that no more is asked of an S3 bucket. */
  constructor(
    private readonly file: SourceFile,
    bookmark?: Bookmark,
    likelyEnd = file.size,
  ) {
    this.#readInto = forwardReader(file, likelyEnd);
    this.#limits = new UnpackingLimits(file.name, bookmark?.seen);
    this.#bit = bookmark?.bit ?? 0;
    this.#offset = bookmark?.offset ?? 0;
    this.#member = bookmark?.member ? { ...bookmark.member } : null;
    if (bookmark === undefined) return;
    const state = inflateRawSync(Buffer.from(bookmark.state, 'base64'));
    state.copy(this.window, 0, state.copy(this.#block));
    this.#kernel.call.prepareBlock();
  }

  /** How many bytes of the text, and of the file, have been read. */
  get offset(): number {
    return this.#offset;
  }

  get consumed(): number {
    return Math.ceil(this.#bit / 8);
  }

  get hasEnded(): boolean {
    return this.#member === null && this.consumed === this.file.size;
  }

  /** The text just before `offset`. It is valid until the next read. */
  get window(): Buffer {
    return this.#kernel.bytes.subarray(this.#textEnd - Math.min(this.#offset, WINDOW_BYTES), this.#textEnd);
  }

  /** The next text, valid until the next read: empty at the end, and longer than `most` by one match at most. */
  async read(most = PIECE_BYTES): Promise<Buffer> {
    const { bytes } = this.#kernel;
    bytes.copyWithin(this.#text - WINDOW_BYTES, this.#textEnd - WINDOW_BYTES, this.#textEnd);
    this.#textEnd = this.#text;
    for (const end = this.#text + Math.min(most, PIECE_BYTES); this.#textEnd < end && !this.hasEnded;) {
      const member = (this.#member ??= await this.#startMember());
      await this.#load(2 * OVERRUN_BYTES);
      if (this.#inflate(member, end) === 'ended') await this.#endMember(member);
    }
    const text = bytes.subarray(this.#text, this.#textEnd);
    this.#offset += text.length;
    this.#limits.check(text);
    return text;
  }

  bookmark(): Bookmark {
    const state = deflateRawSync(Buffer.concat([this.#block, this.window]), { level: 1 }).toString('base64');
    const member = this.#member && { ...this.#member };
    return { bit: this.#bit, offset: this.#offset, member, state, seen: { ...this.#limits.seen } };
  }

  /** The reader must not be used afterwards. */
  release(): void {
    this.#kernel.giveBack();
  }

  get #block(): Buffer {
    const { BLOCK, BLOCK_BYTES } = this.#kernel.call;
    return this.#kernel.bytes.subarray(BLOCK.value, BLOCK.value + BLOCK_BYTES.value);
  }

  /** The input from the next bit's byte on. It has `least` bytes or more, unless the file ends first. */
  async #load(least: number): Promise<Buffer> {
    const [start, { bytes }] = [Math.floor(this.#bit / 8), this.#kernel];
    if (this.#loaded.end < Math.min(start + least, this.file.size)) {
      let end = start;
      while (end < Math.min(start + least, this.file.size))
        end += await this.#readInto(end, bytes.subarray(this.#input + end - start, this.#input + INPUT_BYTES));
      this.#loaded = { start, end };
    }
    const origin = this.#input - this.#loaded.start;
    return bytes.subarray(origin + start, origin + this.#loaded.end);
  }

  async #startMember(): Promise<Member> {
    const input = await this.#load(MAX_HEADER_BYTES);
    if (formatOf(input) !== GZIP) throw brokenArchive(this.file, `what follows byte ${this.consumed} is not gzip`);
    const length = gzipHeaderLength(input.subarray(0, MAX_HEADER_BYTES));
    if (length === null) throw brokenArchive(this.file, `gzip: an unfinished or wrong header at byte ${this.consumed}`);
    this.#bit += 8 * length;
    this.#block.fill(0);
    return { bytes: 0, crc: 0 };
  }

  /** Adds to the text what the input at hand gives, up to about the address `end`. */
  #inflate(member: Member, end: number): 'paused' | 'ended' {
    const { call } = this.#kernel;
    const [start, origin] = [this.#textEnd, this.#input - this.#loaded.start];
    const isLastInput = this.#loaded.end === this.file.size;
    call.inputBit.value = 8 * origin + this.#bit;
    call.output.value = start;
    const inputEnd = origin + this.#loaded.end - (isLastInput ? 0 : OVERRUN_BYTES);
    const outcome =
      OUTCOMES[call.inflate(inputEnd, end, start - Math.min(member.bytes, WINDOW_BYTES + start - this.#text))];
    this.#bit = call.inputBit.value - 8 * origin;
    this.#textEnd = call.output.value;
    if (this.consumed + TRAILER_BYTES > this.file.size) throw brokenArchive(this.file, 'gzip: unexpected end of file');
    if (outcome !== 'paused' && outcome !== 'ended')
      throw brokenArchive(this.file, `gzip: ${outcome}, near byte ${this.consumed}`);
    member.bytes += this.#textEnd - start;
    member.crc = this.#crcOf(start, this.#textEnd, member.crc);
    return outcome;
  }

  #crcOf(start: number, end: number, before: number): number {
    const { call, bytes } = this.#kernel;
    const folded = (end - start) & ~15;
    if (folded < 2 * FOLDED_BYTES) return crc32(bytes.subarray(start, end), before);
    // A CRC is its register with every bit flipped. The folded text has taken in the register, so its own starts at zero.
    call.foldForCrc(start, folded, ~before, this.#spare);
    const crc = crc32(bytes.subarray(this.#spare, this.#spare + FOLDED_BYTES), 0xffffffff);
    return crc32(bytes.subarray(start + folded, end), crc);
  }

  async #endMember({ bytes, crc }: Member): Promise<void> {
    this.#bit = 8 * this.consumed;
    const trailer = await this.#load(TRAILER_BYTES + 1);
    if (trailer.readUInt32LE(0) !== crc) throw brokenArchive(this.file, 'gzip: wrong checksum');
    if (trailer.readUInt32LE(4) !== bytes % 2 ** 32) throw brokenArchive(this.file, 'gzip: wrong length');
    this.#bit += 8 * TRAILER_BYTES;
    this.#member = null;
    if (trailer.at(TRAILER_BYTES) !== 0 || this.file.size - this.consumed >= MAX_PADDING_BYTES) return;
    const [rest] = await readRanges(this.file, [{ start: this.consumed, end: this.file.size }]);
    if (rest.every((byte) => byte === 0)) this.#bit = 8 * this.file.size;
  }
}

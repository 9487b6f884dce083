import { taskBytes } from '#core';
import type { ReadInto } from '#sources';

/** Gives the text that follows, or none at its end. `most` is about how much is wanted. */
export type ReadMore = (most: number) => Promise<Buffer | null>;

/** For what is read beyond the length that was expected. */
const EXTRA_ROOM = 2 << 20;

/** Text that can only be read forwards, kept in memory so that it can be read by position. */
export class HeldText {
  /** The offsets of the first byte that is held, and of the next that will come. */
  start: number;
  end: number;
  /** That of the whole text, once its end has been met. */
  size = Infinity;
  #bytes: Buffer;

  constructor(
    start: number,
    likelyLength: number,
    private readonly readMore: ReadMore,
  ) {
    this.start = this.end = start;
    this.#bytes = taskBytes(likelyLength + EXTRA_ROOM);
  }

  /** Reads on until `end` is at or past an offset, or at the end of the text. */
  async reach(offset: number): Promise<void> {
    while (this.end < Math.min(offset, this.size)) {
      const piece = await this.readMore(offset - this.end);
      if (piece === null) this.size = this.end;
      else this.add(piece);
    }
  }

  add(piece: Buffer): void {
    const [held, needed] = [Math.max(0, this.end - this.start), this.end + piece.length - this.start];
    if (needed > this.#bytes.length) {
      const larger = taskBytes(2 * needed);
      this.#bytes.copy(larger, 0, 0, held);
      this.#bytes = larger;
    }
    if (needed > 0) piece.copy(this.#bytes, held, Math.max(0, this.start - this.end));
    this.end += piece.length;
  }

  readonly readInto: ReadInto = async (position, into) => {
    if (position >= this.end) await this.reach(position + into.length);
    return position < this.end ? this.slice(position, this.end).copy(into) : 0;
  };

  /** It is valid until the next call. */
  slice(start: number, end: number): Buffer {
    if (start < this.start || end > this.end) throw new Error(`Bytes ${start} to ${end} of a chunk are not at hand.`);
    return this.#bytes.subarray(start - this.start, end - this.start);
  }

  /** Gives up the text before an offset, even that which is still to come. */
  keepFrom(offset: number): void {
    if (offset <= this.start) return;
    if (offset < this.end) this.#bytes.copyWithin(0, offset - this.start, this.end - this.start);
    this.start = offset;
  }
}

import { Kernel } from '../kernel/kernel.js';
import { MIN_STREAK_BYTES } from '../shuffle/streak.js';

/** The hashes of an index, in an eighth of its size. It tells which of a chunk's streaks may have changed. */
export class KnownZones {
  readonly #kernel: Kernel = new Kernel();
  readonly #slots: number;
  readonly #table: number;

  constructor(indexBytes: number) {
    this.#slots = Math.ceil((1.1 * indexBytes) / MIN_STREAK_BYTES) + 1;
    this.#table = this.#kernel.take(4 * this.#slots);
    // The memory is zeros already, but a page that is read before it is written faults twice.
    this.#kernel.bytes.fill(0, this.#table, this.#table + 4 * this.#slots);
  }

  learn(bucket: Uint8Array): void {
    const start = this.#kernel.put(bucket);
    this.#kernel.call.addKnown(start, start + bucket.length, this.#table, this.#slots);
    this.#kernel.top = start;
  }

  /** Where the text of the other streaks lies in their chunk: a start, then an end, and so on. They must be in file order. */
  spansOfOthers(streaks: Uint8Array): Int32Array {
    const kernel = this.#kernel;
    const [start, spans] = [kernel.put(streaks), kernel.take(streaks.length)];
    const end = kernel.call.listUnknown(start, start + streaks.length, this.#table, this.#slots, spans);
    kernel.top = start;
    return kernel.words.slice(spans / 4, end / 4);
  }
}

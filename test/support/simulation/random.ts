/** A generator that gives the same numbers for the same seed (Mulberry32). */
export class Random {
  constructor(private state: number) {}

  next() {
    let bits = (this.state = (this.state + 0x6d2b79f5) | 0);
    bits = Math.imul(bits ^ (bits >>> 15), bits | 1);
    bits ^= bits + Math.imul(bits ^ (bits >>> 7), bits | 61);
    return ((bits ^ (bits >>> 14)) >>> 0) / 2 ** 32;
  }

  below(limit: number) {
    return Math.floor(this.next() * limit);
  }

  chance(odds: number) {
    return this.next() < odds;
  }

  pick<T>(items: readonly T[]) {
    return items[this.below(items.length)];
  }

  /** A generator of its own, so that what one actor draws does not shift what the others do. */
  fork() {
    return new Random(this.below(2 ** 32));
  }

  /** A copy with one bit changed. */
  flipBit(bytes: Uint8Array) {
    const copy = Buffer.from(bytes);
    copy[this.below(copy.length)] ^= 1 << this.below(8);
    return copy;
  }
}

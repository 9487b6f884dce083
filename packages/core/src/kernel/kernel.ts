import { BaliseError } from '../errors.js';
import { KERNEL_CODE } from '../kernel-code.js';
import { taskBytes } from '../task-memory.js';
import type { KernelExports } from './exports.js';

/** JavaScript reads the kernel's addresses as signed integers, so a higher one would turn negative. */
const MAX_MEMORY_BYTES = 2 ** 31 - 1;

// Node's types leave WebAssembly out.
declare const WebAssembly: {
  Module: new (code: Uint8Array) => object;
  Instance: new (module: object) => { exports: KernelExports };
};

/** V8 keeps one compiled copy of the same bytes for the whole process, so threads share the work of optimising it. */
const MODULE = new WebAssembly.Module(Buffer.from(KERNEL_CODE, 'base64'));

const PAGE_BYTES = 1 << 16;
/** The kernel reads and writes a little past the end of what it is given. */
const SLACK_BYTES = 128;

const idleKernels: Kernel[] = [];

/**
 * An instance of the kernel, and its memory, which is handed out like a stack. Memory that is taken but never written
 * costs nothing. Taking more may replace `bytes` and `words`, so a view must not be kept across `take`.
 */
export class Kernel {
  readonly call: KernelExports = new WebAssembly.Instance(MODULE).exports;
  bytes: Buffer = Buffer.from(this.call.memory.buffer);
  words: Int32Array = new Int32Array(this.call.memory.buffer);
  /** The first free address. Setting it back to an earlier value gives up all that was taken since. */
  top: number = this.bytes.length;
  readonly #bottom: number = this.top;

  /** For work that waits, and so needs a kernel to itself. Those that are given back keep their memory for the next. */
  static borrow(): Kernel {
    return (idleKernels.pop() ?? new Kernel()).reset();
  }

  giveBack(): void {
    idleKernels.push(this);
  }

  /** Gives up everything. */
  reset(): this {
    this.top = this.#bottom;
    return this;
  }

  take(size: number): number {
    const address = this.top;
    this.top += 64 * Math.ceil((size + SLACK_BYTES) / 64);
    if (this.top > MAX_MEMORY_BYTES)
      throw new BaliseError(
        'LIMIT_EXCEEDED',
        'One task needs more than 2 GiB of memory.',
        'Give a smaller --chunk-bytes or more --buckets, or leave both out.',
      );
    if (this.top > this.bytes.length) {
      // Each growth makes V8 think of collecting garbage, so there are few.
      this.call.memory.grow(Math.ceil((1.25 * this.top - this.bytes.length) / PAGE_BYTES));
      this.bytes = Buffer.from(this.call.memory.buffer);
      this.words = new Int32Array(this.call.memory.buffer);
    }
    return address;
  }

  put({ buffer, byteOffset, byteLength }: ArrayBufferView): number {
    const address = this.take(byteLength);
    this.bytes.set(new Uint8Array(buffer, byteOffset, byteLength), address);
    return address;
  }

  copyOut(start: number, end: number): Buffer {
    const copy = taskBytes(end - start);
    this.bytes.copy(copy, 0, start, end);
    return copy;
  }

  wordsOut(start: number, count: number): Uint32Array {
    const { buffer, byteOffset } = this.copyOut(start, start + 4 * count);
    return new Uint32Array(buffer, byteOffset, count);
  }
}

/** For work that is over before the next `await`. Each use resets it. */
export const sharedKernel = new Kernel();

import { KERNEL_CODE } from './kernel-code.js';
import { MAX_COLUMNS, MAX_RECORD_BYTES } from './limits.js';

/** The functions of `assembly/`, which describes them. */
interface Kernel {
  readonly memory: { readonly buffer: ArrayBuffer; grow(pages: number): number };
  splitLine(
    base: number,
    start: number,
    limit: number,
    delimiter: number,
    newline: number,
    wanted: number,
    out: number,
  ): number;
  skipZone(
    base: number,
    start: number,
    stop: number,
    limit: number,
    zone: number,
    zoneLength: number,
    shape: number,
    out: number,
  ): number;
  gatherColumn(
    base: number,
    bounds: number,
    stride: number,
    rows: number,
    data: number,
    ends: number,
    shift: number,
  ): number;
  scatterColumn(data: number, offsets: number, rows: number, tag: number, spans: number): void;
}

// Node's types leave WebAssembly out.
declare const WebAssembly: {
  Module: new (code: Uint8Array) => object;
  Instance: new (module: object) => { exports: Kernel };
};

/** One instance a thread. Its areas are scratch space: what is put there lasts only until the next `await`. */
export const kernel: Kernel = new WebAssembly.Instance(new WebAssembly.Module(Buffer.from(KERNEL_CODE, 'base64')))
  .exports;

const PAGE_BYTES = 1 << 16;
const TEXT_BYTES = 2 * MAX_RECORD_BYTES;
/** The kernel reads and writes a little past the end of what it is given. */
const SLACK_BYTES = 128;
export const BATCH_SIZE = 2048;

let free = kernel.memory.grow(128) * PAGE_BYTES;

function take(bytes: number): number {
  const address = free;
  free += bytes + SLACK_BYTES;
  return address;
}

const bytes = (length: number): Buffer => Buffer.from(kernel.memory.buffer, take(length), length);
const words = (length: number): Int32Array => new Int32Array(kernel.memory.buffer, take(4 * length), length);

/** What is being read, and what is being written. */
export const input: Buffer = bytes(TEXT_BYTES);
export const output: Buffer = bytes(TEXT_BYTES);
/** A line's count of delimiters, then their positions. */
export const line: Int32Array = words(MAX_COLUMNS + 16);
/** The fields of the kernel's `Shape`, in order. */
export const shape: Int32Array = words(6);
export const bounds: Int32Array = words(64 * BATCH_SIZE);
export const offsets: Int32Array = words(BATCH_SIZE + 4);
export const tag: Buffer = bytes(16);
/** Rows being encoded, each as (address, length). */
export const spans: Int32Array = words(2 * BATCH_SIZE);
export const kernelInput: Buffer = input;

import { kernelInput, MAX_RECORD_BYTES, type RecordKind, type Scanner } from '#core';
import { readAt } from '#storage';
import type { Part } from '../files/source-file.js';

/** Small enough to stay in the processor's cache from the read to the hash. */
const WINDOW_BYTES = 1 << 18;
const LOOKAHEAD_BYTES = 1 << 12;
const buffer = kernelInput.subarray(0, MAX_RECORD_BYTES + 16);

/** The start of the first line in `from…to`, which is a record's start unless a quoted field spans it; null if none. */
export function guessStart(fd: number, { layout }: Part, from: number, to: number): number | null {
  for (let position = from - 1; position < to - 1; position += LOOKAHEAD_BYTES) {
    const bytes = readAt(fd, position, buffer.subarray(0, Math.min(LOOKAHEAD_BYTES, to - 1 - position)));
    const at = bytes.indexOf(layout.newline);
    if (at >= 0) return position + at + 1;
  }
  return null;
}

/**
 * Shows `visit` each record that starts in `start…to`, with its offset, until it returns false. Returns the offset of
 * the record after.
 */
export function walkRecords(
  fd: number,
  part: Part,
  scanner: Scanner,
  { start, to }: { start: number; to: number },
  visit: (verdict: Exclude<RecordKind, 'incomplete'>, offset: number) => boolean,
  beforeNextRead?: () => void,
): number {
  let position = start;
  for (let stuck = false; position < to;) {
    const size = stuck ? buffer.length : Math.min(WINDOW_BYTES, to - position + LOOKAHEAD_BYTES);
    const bytes = readAt(fd, position, buffer.subarray(0, size));
    if (bytes.length === 0) break;
    scanner.load(bytes, bytes.length < size || position + bytes.length >= part.size);
    let at = 0;
    for (const end = Math.min(bytes.length, to - position); at < end; at = scanner.record.next) {
      const verdict = scanner.scan(at);
      if (verdict === 'incomplete') break;
      if (!visit(verdict, position + at)) return position + at;
    }
    beforeNextRead?.();
    stuck = at === 0;
    position += at;
  }
  return position;
}

import { MAX_RECORD_BYTES, type RecordKind, type Scanner } from '#core';
import { readAt } from '#storage';
import type { SourceFile } from '../files/source-file.js';

/** Small enough to stay in the processor's cache from the read to the parse. */
const WINDOW_BYTES = 1 << 18;
const LOOKAHEAD_BYTES = 1 << 12;

/**
 * Shows `visit` each record that starts in `start…to`, with its offset, until it returns false. Returns the offset of
 * the record after.
 */
export function walkRecords(
  fd: number,
  part: SourceFile,
  scanner: Scanner,
  { start, to }: { start: number; to: number },
  visit: (verdict: Exclude<RecordKind, 'incomplete'>, offset: number) => boolean,
): number {
  const buffer = Buffer.allocUnsafeSlow(MAX_RECORD_BYTES + 16);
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
    stuck = at === 0;
    position += at;
  }
  return position;
}

import { fstatSync, writeFileSync } from 'node:fs';
import { crc32 } from 'node:zlib';
import { BaliseError } from '#core';
import { ifPresent, readAt, withFile } from '#storage';

/**
 * A scratch file that one task writes and many read, each its own segment.
 *
 *     │ offset f64 │ length u32 │ CRC-32 u32 │ … one slot a segment … │ segment 0 │ segment 1 │ …
 */
const SLOT_BYTES = 16;

export function writeSegments(path: string, segments: readonly Uint8Array[]): void {
  const slots = Buffer.alloc(segments.length * SLOT_BYTES);
  let offset = slots.length;
  for (const [i, segment] of segments.entries()) {
    slots.writeDoubleLE(offset, i * SLOT_BYTES);
    slots.writeUInt32LE(segment.length, i * SLOT_BYTES + 8);
    slots.writeUInt32LE(crc32(segment), i * SLOT_BYTES + 12);
    offset += segment.length;
  }
  withFile(
    path,
    (fd) => {
      for (const bytes of [slots, ...segments]) if (bytes.length > 0) writeFileSync(fd, bytes);
    },
    'wx',
  );
}

/** Null if the file is gone or the segment is not as it was written. */
export function trySegment(path: string, segment: number): Buffer | null {
  return ifPresent(() =>
    withFile(path, (fd) => {
      const slot = readAt(fd, segment * SLOT_BYTES, Buffer.alloc(SLOT_BYTES));
      if (slot.length < SLOT_BYTES) return null;
      const [offset, length] = [slot.readDoubleLE(0), slot.readUInt32LE(8)];
      if (!Number.isSafeInteger(offset) || offset < SLOT_BYTES || offset + length > fstatSync(fd).size) return null;
      const bytes = readAt(fd, offset, Buffer.allocUnsafeSlow(length));
      return crc32(bytes) === slot.readUInt32LE(12) ? bytes : null;
    }),
  );
}

export function readSegment(path: string, segment: number): Buffer {
  const bytes = trySegment(path, segment);
  if (bytes !== null) return bytes;
  throw new BaliseError(
    'DISK',
    `The scratch file ${path} was removed or damaged.`,
    'Nothing was committed. Run the job again.',
  );
}

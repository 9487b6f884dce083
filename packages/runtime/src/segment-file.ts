import { crc32 } from 'node:zlib';
import { inParallel } from '#core';
import { scratchLost, type Storage } from '#storage';

/**
 * A scratch file that one task writes and many read, each its own segment.
 *
 *     │ offset f64 │ length u32 │ CRC-32 u32 │ … one slot a segment … │ segment 0 │ segment 1 │ …
 */
const SLOT_BYTES = 16;

export function writeSegments(scratch: Storage, key: string, segments: readonly Uint8Array[]): Promise<void> {
  const slots = Buffer.alloc(segments.length * SLOT_BYTES);
  let offset = slots.length;
  for (const [i, segment] of segments.entries()) {
    slots.writeDoubleLE(offset, i * SLOT_BYTES);
    slots.writeUInt32LE(segment.length, i * SLOT_BYTES + 8);
    slots.writeUInt32LE(crc32(segment), i * SLOT_BYTES + 12);
    offset += segment.length;
  }
  return scratch.put(key, Buffer.concat([slots, ...segments]));
}

/** Null if the file is gone or the segment is not as it was written. */
export async function trySegment(scratch: Storage, key: string, segment: number): Promise<Buffer | null> {
  const slot = await scratch.get(key, { start: segment * SLOT_BYTES, end: (segment + 1) * SLOT_BYTES });
  if (slot?.length !== SLOT_BYTES) return null;
  const [start, length] = [slot.readDoubleLE(0), slot.readUInt32LE(8)];
  if (!Number.isSafeInteger(start) || start < SLOT_BYTES) return null;
  const bytes = length === 0 ? Buffer.alloc(0) : await scratch.get(key, { start, end: start + length });
  return bytes?.length === length && crc32(bytes) === slot.readUInt32LE(12) ? bytes : null;
}

export interface SegmentRef {
  readonly path: string;
  readonly segment: number;
}

/** The segments end to end. */
export async function readSegments(scratch: Storage, segments: readonly SegmentRef[]): Promise<Buffer> {
  const parts = await inParallel(segments, async ({ path, segment }) => {
    const bytes = await trySegment(scratch, path, segment);
    if (bytes === null) throw scratchLost(scratch, path);
    return bytes;
  });
  return parts.length === 1 ? parts[0] : Buffer.concat(parts);
}

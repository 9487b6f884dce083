import { crc32 } from 'node:zlib';
import { joinBytes } from '#core';
import { scratchLost, type ByteRange, type Storage } from '#storage';

/**
 * A scratch file that one task writes and many read, each its own segment.
 *
 *     │ offset f64 │ length u32 │ CRC-32 u32 │ … one slot a segment … │ segment 0 │ segment 1 │ …
 */
const SLOT_BYTES = 16;

/** Where a segment lies, so that one request fetches it. */
export interface SegmentRef extends ByteRange {
  readonly path: string;
  readonly checksum: number;
}

export async function writeSegments(
  scratch: Storage,
  path: string,
  segments: readonly Uint8Array[],
): Promise<SegmentRef[]> {
  const slots = Buffer.alloc(segments.length * SLOT_BYTES);
  let offset = slots.length;
  const refs = segments.map((segment, i) => {
    const [start, checksum] = [offset, crc32(segment)];
    slots.writeDoubleLE(start, i * SLOT_BYTES);
    slots.writeUInt32LE(segment.length, i * SLOT_BYTES + 8);
    slots.writeUInt32LE(checksum, i * SLOT_BYTES + 12);
    return { path, start, end: (offset += segment.length), checksum };
  });
  await scratch.put(path, joinBytes([slots, ...segments]));
  return refs;
}

/** Null if the file is gone or the segment is not as it was written. */
async function tryRef(scratch: Storage, { path, start, end, checksum }: SegmentRef): Promise<Buffer | null> {
  const bytes = start === end ? Buffer.alloc(0) : await scratch.get(path, { start, end });
  return bytes?.length === end - start && crc32(bytes) === checksum ? bytes : null;
}

/** For a reader that knows only the segment's number. Null if it is lost. */
export async function trySegment(scratch: Storage, path: string, segment: number): Promise<Buffer | null> {
  const slot = await scratch.get(path, { start: segment * SLOT_BYTES, end: (segment + 1) * SLOT_BYTES });
  if (slot?.length !== SLOT_BYTES) return null;
  const start = slot.readDoubleLE(0);
  if (!Number.isSafeInteger(start) || start < SLOT_BYTES) return null;
  return tryRef(scratch, { path, start, end: start + slot.readUInt32LE(8), checksum: slot.readUInt32LE(12) });
}

export async function readSegment(scratch: Storage, ref: SegmentRef): Promise<Buffer> {
  const bytes = await tryRef(scratch, ref);
  if (bytes === null) throw scratchLost(scratch, ref.path);
  return bytes;
}

import { crc32 } from 'node:zlib';

const FIXED_BYTES = 10;
const DEFLATE = 8;
const [HAS_CHECKSUM, HAS_EXTRA, HAS_NAME, HAS_COMMENT, RESERVED] = [2, 4, 8, 16, 0xe0];

/** The length of the header that a member starts with (RFC 1952). Null if these bytes hold no whole and sound one. */
export function gzipHeaderLength(bytes: Buffer): number | null {
  const [, , method, flags] = bytes;
  if (bytes.length < FIXED_BYTES + 2 || method !== DEFLATE || (flags & RESERVED) !== 0) return null;
  let length = FIXED_BYTES + (flags & HAS_EXTRA ? 2 + bytes.readUInt16LE(FIXED_BYTES) : 0);
  for (const text of [HAS_NAME, HAS_COMMENT]) {
    if (flags & text) length = bytes.indexOf(0, length) + 1;
    if (length === 0) return null;
  }
  if (length + 2 > bytes.length) return null;
  if ((flags & HAS_CHECKSUM) === 0) return length;
  return bytes.readUInt16LE(length) === (crc32(bytes.subarray(0, length)) & 0xffff) ? length + 2 : null;
}

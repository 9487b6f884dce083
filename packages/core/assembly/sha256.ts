// SHA-256 (FIPS 180-4) of four messages at once, one in each lane. For messages as short as a row, that beats a call
// into Node's own for each, most of all on a processor that has no SHA instructions.

const ROUND_CONSTANTS = memory.data<u32>([
  0x428a2f98, 0x71374491, 0xb5c0fbcf, 0xe9b5dba5, 0x3956c25b, 0x59f111f1, 0x923f82a4, 0xab1c5ed5,
  0xd807aa98, 0x12835b01, 0x243185be, 0x550c7dc3, 0x72be5d74, 0x80deb1fe, 0x9bdc06a7, 0xc19bf174,
  0xe49b69c1, 0xefbe4786, 0x0fc19dc6, 0x240ca1cc, 0x2de92c6f, 0x4a7484aa, 0x5cb0a9dc, 0x76f988da,
  0x983e5152, 0xa831c66d, 0xb00327c8, 0xbf597fc7, 0xc6e00bf3, 0xd5a79147, 0x06ca6351, 0x14292967,
  0x27b70a85, 0x2e1b2138, 0x4d2c6dfc, 0x53380d13, 0x650a7354, 0x766a0abb, 0x81c2c92e, 0x92722c85,
  0xa2bfe8a1, 0xa81a664b, 0xc24b8b70, 0xc76c51a3, 0xd192e819, 0xd6990624, 0xf40e3585, 0x106aa070,
  0x19a4c116, 0x1e376c08, 0x2748774c, 0x34b0bcb5, 0x391c0cb3, 0x4ed8aa4a, 0x5b9cca4f, 0x682e6ff3,
  0x748f82ee, 0x78a5636f, 0x84c87814, 0x8cc70208, 0x90befffa, 0xa4506ceb, 0xbef9a3f7, 0xc67178f2,
]);
const FIRST_STATE = memory.data<u32>([
  0x6a09e667, 0xbb67ae85, 0x3c6ef372, 0xa54ff53a, 0x510e527f, 0x9b05688c, 0x1f83d9ab, 0x5be0cd19,
]);
const SCHEDULE = memory.data(64 * 16, 16);
const STATE = memory.data(8 * 16, 16);

@inline function add3(a: v128, b: v128, c: v128): v128 {
  return i32x4.add(i32x4.add(a, b), c);
}

// Each round waits for the one before, so the sums and the XORs are grouped to keep that chain short.

@inline function rotate(word: v128, bits: i32): v128 {
  return v128.or(i32x4.shr_u(word, bits), i32x4.shl(word, 32 - bits));
}

@inline function bigSigma(word: v128, x: i32, y: i32, z: i32): v128 {
  return v128.xor(v128.xor(rotate(word, x), rotate(word, y)), rotate(word, z));
}

@inline function smallSigma(word: v128, shift: i32, y: i32, z: i32): v128 {
  return v128.xor(v128.xor(i32x4.shr_u(word, shift), rotate(word, y)), rotate(word, z));
}

@inline function scheduled(round: usize): v128 {
  return v128.load(16 * round, SCHEDULE);
}

/** Makes the word of the sixteenth round from this one, while the processor waits for the round's own chain. */
@inline function extendSchedule(round: usize): void {
  const at = round << 4;
  const mixed = i32x4.add(smallSigma(v128.load(at, SCHEDULE + 16), 3, 7, 18), smallSigma(v128.load(at, SCHEDULE + 14 * 16), 10, 17, 19));
  v128.store(at, add3(v128.load(at, SCHEDULE), v128.load(at, SCHEDULE + 9 * 16), mixed), SCHEDULE + 16 * 16);
}

@inline function firstHalf(e: v128, f: v128, g: v128, h: v128, round: usize): v128 {
  if (round < 48) extendSchedule(round);
  const known = add3(v128.load32_splat(4 * round, ROUND_CONSTANTS), scheduled(round), h);
  return add3(known, v128.xor(g, v128.and(e, v128.xor(f, g))), bigSigma(e, 6, 11, 25));
}

@inline function secondHalf(a: v128, b: v128, c: v128, sum: v128): v128 {
  return i32x4.add(sum, i32x4.add(v128.xor(b, v128.and(v128.xor(a, b), v128.xor(b, c))), bigSigma(a, 2, 13, 22)));
}

@inline function addToState(word: usize, value: v128, lanes: v128): void {
  v128.store(STATE + 16 * word, i32x4.add(v128.load(STATE + 16 * word), v128.and(value, lanes)));
}

@inline function bigEndian(at: usize): v128 {
  return i8x16.swizzle(v128.load(at), i8x16(3, 2, 1, 0, 7, 6, 5, 4, 11, 10, 9, 8, 15, 14, 13, 12));
}

/** Turns four big-endian words of each message into four of the schedule, which have a message in each lane. */
@inline function transpose(from: usize, stride: usize, to: usize): void {
  const a = bigEndian(from), b = bigEndian(from + stride), c = bigEndian(from + 2 * stride), d = bigEndian(from + 3 * stride);
  const lowAB = v128.shuffle<u32>(a, b, 0, 4, 1, 5), lowCD = v128.shuffle<u32>(c, d, 0, 4, 1, 5);
  const highAB = v128.shuffle<u32>(a, b, 2, 6, 3, 7), highCD = v128.shuffle<u32>(c, d, 2, 6, 3, 7);
  v128.store(to, v128.shuffle<u64>(lowAB, lowCD, 0, 2));
  v128.store(to, v128.shuffle<u64>(lowAB, lowCD, 1, 3), 16);
  v128.store(to, v128.shuffle<u64>(highAB, highCD, 0, 2), 32);
  v128.store(to, v128.shuffle<u64>(highAB, highCD, 1, 3), 48);
}

/** Takes in one block of each message. They lie `stride` bytes apart. The state changes only in the lanes given. */
function compress(block: usize, stride: usize, lanes: v128): void {
  for (let at: usize = 0; at < 64; at += 16) transpose(block + at, stride, SCHEDULE + 4 * at);
  let a = v128.load(STATE, 0), b = v128.load(STATE, 16), c = v128.load(STATE, 32), d = v128.load(STATE, 48);
  let e = v128.load(STATE, 64), f = v128.load(STATE, 80), g = v128.load(STATE, 96), h = v128.load(STATE, 112);
  for (let round: usize = 0; round < 64; round += 8) {
    h = firstHalf(e, f, g, h, round + 0); d = i32x4.add(d, h); h = secondHalf(a, b, c, h);
    g = firstHalf(d, e, f, g, round + 1); c = i32x4.add(c, g); g = secondHalf(h, a, b, g);
    f = firstHalf(c, d, e, f, round + 2); b = i32x4.add(b, f); f = secondHalf(g, h, a, f);
    e = firstHalf(b, c, d, e, round + 3); a = i32x4.add(a, e); e = secondHalf(f, g, h, e);
    d = firstHalf(a, b, c, d, round + 4); h = i32x4.add(h, d); d = secondHalf(e, f, g, d);
    c = firstHalf(h, a, b, c, round + 5); g = i32x4.add(g, c); c = secondHalf(d, e, f, c);
    b = firstHalf(g, h, a, b, round + 6); f = i32x4.add(f, b); b = secondHalf(c, d, e, b);
    a = firstHalf(f, g, h, a, round + 7); e = i32x4.add(e, a); a = secondHalf(b, c, d, a);
  }
  addToState(0, a, lanes); addToState(1, b, lanes); addToState(2, c, lanes); addToState(3, d, lanes);
  addToState(4, e, lanes); addToState(5, f, lanes); addToState(6, g, lanes); addToState(7, h, lanes);
}

/** Pads a message in place, and returns its number of blocks. */
export function pad(message: usize, length: usize): u32 {
  const blocks = (length + 72) >> 6;
  for (let at = length; at < 64 * blocks; at += 16) v128.store(message + at, i8x16.splat(0));
  store<u8>(message + length, 0x80);
  store<u64>(message + 64 * blocks - 8, bswap<u64>(8 * u64(length)));
  return u32(blocks);
}

/** Adds the hashes of four padded messages to eight 64-bit sums, one for each word. A message of no blocks is left out. */
export function addFourHashes(messages: usize, stride: usize, blockCounts: usize, sums: usize): void {
  const blocks = v128.load(blockCounts);
  for (let word: usize = 0; word < 8; word++) v128.store(STATE + 16 * word, v128.load32_splat(FIRST_STATE + 4 * word));
  for (let block = 0; ; block++) {
    const lanes = i32x4.gt_s(blocks, i32x4.splat(block));
    if (!v128.any_true(lanes)) break;
    compress(messages + 64 * block, stride, lanes);
  }
  for (let word: usize = 0; word < 8; word++) {
    const hashes = v128.and(v128.load(STATE + 16 * word), i32x4.gt_s(blocks, i32x4.splat(0)));
    const pair = i64x2.add(i64x2.extend_low_i32x4_u(hashes), i64x2.extend_high_i32x4_u(hashes));
    store<u64>(sums + 8 * word, load<u64>(sums + 8 * word) + i64x2.extract_lane(pair, 0) + i64x2.extract_lane(pair, 1));
  }
}

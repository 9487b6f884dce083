// Sixteen bytes at a time. These read, and `copy` writes, up to fifteen bytes past what they are given.

@inline export function copy(from: usize, length: usize, to: usize): usize {
  for (let at: usize = 0; at < length; at += 16) v128.store(to + at, v128.load(from + at));
  return to + length;
}

/** How many of their first `length` bytes two texts have in common. */
@inline export function sharedLength(a: usize, b: usize, length: u32): u32 {
  for (let at: u32 = 0; at < length; at += 16) {
    const differences = i8x16.bitmask(i8x16.ne(v128.load(a + at), v128.load(b + at)));
    if (differences != 0) return min(at + ctz(differences), length);
  }
  return length;
}

/** The address of the first byte in `from…end` that is one of the three, or `end`. */
@inline export function findAny(from: usize, end: usize, a: u8, b: u8, c: u8): usize {
  for (; from < end; from += 16) {
    const bytes = v128.load(from);
    const either = v128.or(i8x16.eq(bytes, i8x16.splat(a)), i8x16.eq(bytes, i8x16.splat(b)));
    const hits = i8x16.bitmask(v128.or(either, i8x16.eq(bytes, i8x16.splat(c))));
    if (hits != 0) return min(from + ctz(hits), end);
  }
  return end;
}

/** The first `length` bytes at an address, up to eight, as a number. */
@inline export function loadUpTo8(at: usize, length: i32): u64 {
  return length >= 8 ? load<u64>(at) : length <= 0 ? 0 : load<u64>(at) & ((u64(1) << (8 * u64(length))) - 1);
}

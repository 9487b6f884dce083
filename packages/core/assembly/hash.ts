// MurmurHash3, x64, 128 bits, with a seed of 128 bits. It only selects rows to compare, so it need not be SHA-256,
// which takes many times as long.
import { loadUpTo8 } from './bytes';

const C1: u64 = 0x87c37b91114253d5;
const C2: u64 = 0x4cf5ad432745937f;

@inline export function scramble(word: u64): u64 {
  word = (word ^ (word >> 33)) * 0xff51afd7ed558ccd;
  word = (word ^ (word >> 33)) * 0xc4ceb9fe1a85ec53;
  return word ^ (word >> 33);
}

/** Adds the hash of some bytes to the two 64-bit words at `sum`. */
export function addHash(at: usize, length: i32, low: u64, high: u64, sum: usize): void {
  for (const end = at + (length & ~15); at < end; at += 16) {
    low = (rotl(low ^ (rotl(load<u64>(at) * C1, 31) * C2), 27) + high) * 5 + 0x52dce729;
    high = (rotl(high ^ (rotl(load<u64>(at, 8) * C2, 33) * C1), 31) + low) * 5 + 0x38495ab5;
  }
  low ^= (rotl(loadUpTo8(at, length & 15) * C1, 31) * C2) ^ u64(length);
  high ^= (rotl(loadUpTo8(at + 8, (length & 15) - 8) * C2, 33) * C1) ^ u64(length);
  low += high;
  high = scramble(high + low);
  low = scramble(low) + high;
  store<u64>(sum, load<u64>(sum) + low);
  store<u64>(sum, load<u64>(sum, 8) + high + low, 8);
}

/** A quick hash of a key or a zone, to place it in a table. */
@inline export function placeOf(at: usize, length: i32): u64 {
  let mixed = u64(length);
  for (; length > 0; length -= 8, at += 8) mixed = rotl((mixed ^ loadUpTo8(at, length)) * C1, 31);
  return scramble(mixed);
}

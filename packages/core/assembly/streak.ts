// The layout that src/shuffle/streak.ts draws.
import { placeOf } from './hash';

@unmanaged export class Streak {
  offset: i32;
  bytes: i32;
  /** The number of records, above the zone's length in the low 11 bits. */
  counts: u32;
}

export const HASH_AT: usize = 12;
export const ZONE_AT: usize = 28;
export const ONE_RECORD: u32 = 1 << 11;

@inline export function streakAt(address: usize): Streak {
  return changetype<Streak>(address);
}

@inline export function zoneLengthOf(streak: usize): i32 {
  return i32(streakAt(streak).counts & (ONE_RECORD - 1));
}

@inline export function sizeOf(streak: usize): usize {
  return ZONE_AT + ((zoneLengthOf(streak) + 3) & ~3);
}

@inline export function placeOfZone(streak: usize): u64 {
  return placeOf(streak + ZONE_AT, zoneLengthOf(streak));
}

/** Spreads a 32-bit hash evenly over `0…count`. */
@inline export function spread(hash: u32, count: u32): u32 {
  return u32((u64(hash) * u64(count)) >> 32);
}

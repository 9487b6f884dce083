// Joins one bucket of today's streaks with yesterday's index. Today's index is built on the way: one streak a zone, in a
// hash table whose slots hold their addresses.
import { copy, sharedLength } from './bytes';
import { scramble } from './hash';
import { HASH_AT, placeOfZone, sizeOf, streakAt, ZONE_AT, zoneLengthOf } from './streak';

/** In the index a streak has no offset, so that field flags its zone. */
const CHANGED = 0;
const UNCHANGED = 1;

let slots: usize = 0;
let slotMask: usize = 0;
let indexStart: usize = 0;
/** For each of today's streaks in turn, the address of its zone in the index. */
let homesWritten: usize = 0;
let homesRead: usize = 0;
export let indexEnd: usize = 0;
/** The zone of several streaks that has the most bytes; zero if there is none. */
export let heaviestZone: usize = 0;

export function startJoin(table: usize, slotCount: usize, index: usize, homes: usize): void {
  memory.fill(table, 0, 4 * slotCount);
  slots = table;
  slotMask = slotCount - 1;
  indexStart = indexEnd = index;
  homesWritten = homesRead = homes;
  heaviestZone = 0;
}

@inline function sameZone(a: usize, b: usize): bool {
  const length = zoneLengthOf(a);
  return length == zoneLengthOf(b) && sharedLength(a + ZONE_AT, b + ZONE_AT, length) == u32(length);
}

/** The slot of the streak's zone, or else the free one where it belongs. */
@inline function slotOf(streak: usize): usize {
  let slot = usize(placeOfZone(streak)) & slotMask;
  while (load<usize>(slots + 4 * slot) != 0 && !sameZone(load<usize>(slots + 4 * slot), streak)) slot = (slot + 1) & slotMask;
  return slots + 4 * slot;
}

/** Blocks must be added in file order. */
export function addBlock(streak: usize, end: usize): void {
  for (; streak < end; streak += sizeOf(streak), homesWritten += 4) {
    const slot = slotOf(streak);
    let home = load<usize>(slot);
    if (home == 0) {
      store<usize>(slot, (home = indexEnd));
      indexEnd = copy(streak, sizeOf(streak), home);
      streakAt(home).offset = CHANGED;
    } else {
      // Two streaks of a zone may hold the same key, whose first row wins. So their order counts.
      for (let word = HASH_AT; word < ZONE_AT; word += 8) store<u64>(home + word, scramble(load<u64>(home + word)) + load<u64>(streak + word));
      streakAt(home).bytes = min(streakAt(home).bytes + streakAt(streak).bytes, 1 << 30);
      if (heaviestZone == 0 || streakAt(home).bytes > streakAt(heaviestZone).bytes) heaviestZone = home;
    }
    store<usize>(homesWritten, home);
  }
}

/** Flags the zones whose hash was the same yesterday, and copies to `left` those that today lacks. Returns the end of that copy. */
export function compareWithYesterday(zone: usize, end: usize, left: usize): usize {
  for (let next = indexStart; zone < end; zone += sizeOf(zone)) {
    // Most zones follow the zone that they followed yesterday, and trying that first needs no hashing.
    const home = next < indexEnd && sameZone(next, zone) ? next : load<usize>(slotOf(zone));
    if (home == 0) {
      const after = copy(zone, sizeOf(zone), left);
      streakAt(left).bytes = 0;
      left = after;
      continue;
    }
    next = home + sizeOf(home);
    if (!v128.any_true(v128.xor(v128.load(home + HASH_AT), v128.load(zone + HASH_AT)))) streakAt(home).offset = UNCHANGED;
  }
  return left;
}

/** Copies to `out` the streaks of zones that are new or changed, block after block as they were added. Returns the end of the copy. */
export function pickCandidates(streak: usize, end: usize, out: usize): usize {
  for (; streak < end; streak += sizeOf(streak), homesRead += 4) {
    if (streakAt(load<usize>(homesRead)).offset == CHANGED) out = copy(streak, sizeOf(streak), out);
  }
  return out;
}

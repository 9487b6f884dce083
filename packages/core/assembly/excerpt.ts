// Text that comes out of a gzip stream cannot be read again at little cost. So the streaks that yesterday's index does
// not know are copied to an excerpt as they pass, and the rest is dropped. This only guesses: the join decides.
import { copy } from './bytes';
import { HASH_AT, sizeOf, spread, streakAt } from './streak';

const DROPPED = -1;

/** An open-addressing set of 31 bits of each known hash, placed by 32 more. Returns the hash's slot, or a free one. */
@inline function slotOf(streak: usize, known: usize, slots: u32): usize {
  const mark = load<u32>(streak + HASH_AT, 8) | 1;
  let slot = spread(load<u32>(streak + HASH_AT), slots);
  while (load<u32>(known + 4 * slot) != 0 && load<u32>(known + 4 * slot) != mark) slot = slot + 1 == slots ? 0 : slot + 1;
  return known + 4 * slot;
}

export function addKnown(zones: usize, end: usize, known: usize, slots: u32): void {
  // The index has not been checked, so its last zone may be cut short.
  for (; zones + 32 <= end; zones += sizeOf(zones)) store<u32>(slotOf(zones, known, slots), load<u32>(zones + HASH_AT, 8) | 1);
}

/**
 * Copies to `out` the text of the streaks that are not known, all of them if there are no slots. `origin` is the address
 * of offset 0. Each streak's offset becomes its place in the excerpt, which has `kept` bytes so far. Returns the end of the copy.
 */
export function keepUnknown(streaks: usize, end: usize, origin: usize, known: usize, slots: u32, kept: i32, out: usize): usize {
  for (; streaks < end; streaks += sizeOf(streaks)) {
    const streak = streakAt(streaks);
    if (slots > 0 && load<u32>(slotOf(streaks, known, slots)) != 0) {
      streak.offset = DROPPED;
      continue;
    }
    out = copy(origin + streak.offset, streak.bytes, out);
    streak.offset = kept;
    kept += streak.bytes;
  }
  return out;
}

// Some text is costly to read again, so the streaks that yesterday's index does not know are kept in an excerpt. This only
// guesses which will be needed: the join decides.
import { HASH_AT, sizeOf, spread, streakAt } from './streak';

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

/** Lists at `spans` where the text of the unknown streaks starts and ends, with neighbours joined. Returns the end of the list. */
export function listUnknown(streaks: usize, end: usize, known: usize, slots: u32, spans: usize): usize {
  for (let lastEnd = -1; streaks < end; streaks += sizeOf(streaks)) {
    if (load<u32>(slotOf(streaks, known, slots)) != 0) continue;
    const streak = streakAt(streaks);
    if (streak.offset != lastEnd) {
      store<i32>(spans, streak.offset);
      spans += 8;
    }
    store<i32>(spans - 4, (lastEnd = streak.offset + streak.bytes));
  }
  return spans;
}

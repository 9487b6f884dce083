import { sharedKernel } from '../kernel/kernel.js';
import { sum } from '../lists.js';
import type { Key, Weight } from '../rows/key.js';
import { BYTES, emptyStreak, MIN_STREAK_BYTES, streakZone } from './streak.js';

export interface Reconciled {
  /** One streak a zone: tomorrow's `yesterday`. */
  readonly index: Buffer;
  /** For each block, the streaks whose zone is new or whose hash differs. */
  readonly candidates: readonly Buffer[];
  /** The zones that have left. */
  readonly left: Buffer;
  /** The heaviest zone of several streaks. */
  readonly heaviest: Weight;
}

/** Joins one bucket of today's streaks, whose blocks are in file order, with yesterday's. */
export function reconcile(blocks: readonly Uint8Array[], yesterday: Uint8Array): Reconciled {
  const kernel = sharedKernel.reset();
  const { call } = kernel;
  const size = sum(blocks, ({ length }) => length);
  const most = Math.ceil(size / MIN_STREAK_BYTES);
  const slots = 2 ** Math.ceil(Math.log2(1.3 * most + 2));
  const index = kernel.take(size);
  call.startJoin(kernel.take(4 * slots), slots, index, kernel.take(4 * most));
  const spans = blocks.map((block) => {
    const start = kernel.put(block);
    call.addBlock(start, start + block.length);
    return [start, start + block.length] as const;
  });

  const [old, out] = [kernel.put(yesterday), kernel.take(Math.max(size, yesterday.length))];
  const left = kernel.copyOut(out, call.compareWithYesterday(old, old + yesterday.length, out));
  const candidates = spans.map(([start, end]) => kernel.copyOut(out, call.pickCandidates(start, end, out)));
  const at = call.heaviestZone.value / 4;
  const heaviest =
    at === 0
      ? { key: '', bytes: 0 }
      : { key: streakZone(kernel.words, kernel.bytes, at), bytes: kernel.words[at + BYTES] };
  return { index: kernel.copyOut(index, call.indexEnd.value), candidates, left, heaviest };
}

/** Some zones as streaks of no record, in a block for each bucket. */
export function zonesByBucket(zones: Iterable<Key>, buckets: number): Buffer[] {
  const streaks = Array.from({ length: buckets }, (): Buffer[] => []);
  for (const zone of zones) {
    const streak = emptyStreak(zone);
    streaks[sharedKernel.call.bucketOf(sharedKernel.reset().put(streak), buckets)].push(streak);
  }
  return streaks.map((own) => Buffer.concat(own));
}

/** One streak for each zone of some blocks. A zone that comes with a streak of no record gets a hash that no dump matches. */
export function mergeZones(blocks: readonly Uint8Array[]): Buffer {
  return reconcile(blocks, new Uint8Array()).index;
}

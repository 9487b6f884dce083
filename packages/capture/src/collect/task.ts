import {
  asWords,
  copyBytes,
  EntryList,
  entryWords,
  entryZone,
  hashStreak,
  kernelInput,
  lowerBound,
  newEntry,
  OFFSET,
  RECORDS,
  streakLength,
  saltOf,
  sameHash,
  uniqueName,
  zoneOf,
  type Key,
} from '#core';
import { readSegments, writeSegments, type SegmentRef, type Stage } from '#runtime';
import { sourceChanged, withSource, type Part } from '#sources';
import { readAt } from '#storage';
import type { Spill } from '../patch/edit-source.js';

/** Streaks closer together than this are fetched with one read, of about `READ_BYTES`. */
const GAP_BYTES = 16 << 10;
const READ_BYTES = 1 << 18;

export interface CollectTask {
  readonly part: Part;
  /** The offset that the entries count from. */
  readonly start: number;
  readonly segments: readonly SegmentRef[];
  /** The first key of each key range. */
  readonly boundaries: readonly Key[];
  readonly prefix: number;
}

/** Reads the candidates' streaks by offset, checks them against their hash, and files them by key range. */
export const collect: Stage<CollectTask, Spill[]> = {
  name: 'collect',
  module: '#capture/stages',
  async run({ part, start, segments, boundaries, prefix }, { files }) {
    const bytes = await readSegments(files.scratch, segments);
    const words = asWords(bytes);
    const piles = boundaries.map((): Pile => ({
      size: 0,
      records: 0,
      left: new EntryList(),
      bytes: Buffer.alloc(0),
      filled: 0,
    }));
    const pilesOf = router(boundaries, prefix, piles);
    for (let at = 0; at < words.length; at += entryWords(words, at)) {
      if (streakLength(words, at) === 0)
        for (const { left } of pilesOf(entryZone(words, bytes, at))) left.add(words, at);
    }
    const entries = inFileOrder(words);
    const targets = Array.from(entries, (at) => {
      const own = pilesOf(entryZone(words, bytes, at));
      for (const pile of own) {
        pile.records += words[at + RECORDS];
        pile.size += streakLength(words, at) + 1;
      }
      return own;
    });

    for (const pile of piles) pile.bytes = Buffer.allocUnsafe(pile.size);
    readStreaks(part, start, words, entries, (entry, from, at, length) => {
      for (const pile of targets[entry]) {
        pile.filled = copyBytes(from, at, at + length, pile.bytes, pile.filled);
        pile.bytes[pile.filled++] = part.layout.newline;
      }
    });

    const path = `spill-${uniqueName()}`;
    await writeSegments(
      files.scratch,
      path,
      piles.flatMap((pile) => [pile.bytes, pile.left.toBytes()]),
    );
    return piles.flatMap(({ records, left }, keyRange) =>
      records + left.length > 0 ? [{ path, keyRange, records }] : [],
    );
  },
};

interface Pile {
  size: number;
  records: number;
  readonly left: EntryList;
  bytes: Buffer;
  filled: number;
}

/** Finds the piles of the key ranges that a zone touches: nearly always just one, and the same as last time. */
function router(boundaries: readonly Key[], prefix: number, piles: readonly Pile[]): (zone: Key) => readonly Pile[] {
  const zones = boundaries.map((key) => zoneOf(key, prefix));
  let first = 0;
  let found = piles.slice(0, 1);
  return (zone) => {
    const next = zones.at(first + 1);
    if (found.length === 1 && boundaries[first] <= zone && (next === undefined || zone < next)) return found;
    first = lowerBound(boundaries.length, (i) => boundaries[i], `${zone}\0`) - 1;
    return (found = piles.slice(
      first,
      lowerBound(zones.length, (i) => zones[i], `${zone}\0`),
    ));
  };
}

/** The positions of the entries that have a streak, by offset. Each pair is packed into one 64-bit number, which sorts with no callback. */
function inFileOrder(words: Int32Array): Uint32Array {
  const pairs: number[] = [];
  for (let at = 0; at < words.length; at += entryWords(words, at)) {
    if (streakLength(words, at) > 0) pairs.push(at, words[at + OFFSET]);
  }
  const packed = new Uint32Array(pairs);
  new BigUint64Array(packed.buffer).sort();
  return new Uint32Array(packed.length / 2).map((_, i) => packed[2 * i]);
}

function readStreaks(
  part: Part,
  start: number,
  words: Int32Array,
  entries: Uint32Array,
  visit: (entry: number, bytes: Buffer, at: number, length: number) => void,
): void {
  const salt = saltOf(part.layout);
  const check = newEntry().entry;
  const startOf = (entry: number): number => words[entries[entry] + OFFSET];
  const lengthOf = (entry: number): number => streakLength(words, entries[entry]);
  withSource(part, (fd) => {
    for (let entry = 0; entry < entries.length;) {
      const from = startOf(entry);
      let to = from;
      let next = entry;
      for (; next < entries.length && startOf(next) <= to + GAP_BYTES && startOf(next) <= from + READ_BYTES; next++) {
        to = Math.max(to, startOf(next) + lengthOf(next));
      }
      const buffer = readAt(fd, start + from, kernelInput.subarray(0, to - from));
      for (; entry < next; entry++) {
        hashStreak(check, startOf(entry) - from, startOf(entry) - from + lengthOf(entry), salt);
        if (!sameHash(check, 0, words, entries[entry])) throw sourceChanged(part);
        visit(entry, buffer, startOf(entry) - from, lengthOf(entry));
      }
    }
  });
}

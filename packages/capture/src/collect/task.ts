import {
  asWords,
  BYTES,
  copyBytes,
  inParallel,
  OFFSET,
  streakRecords,
  streakWords,
  streakZone,
  sum,
  taskBytes,
  uniqueName,
  zoneOf,
  type Key,
} from '#core';
import { readSegment, writeSegments, type SegmentRef, type Stage } from '#runtime';
import { readRanges } from '#sources';
import type { ByteRange } from '#storage';
import type { Spill } from '../patch/edit-source.js';
import { findText, type TextPlace } from './find-text.js';

/** Streaks closer together than this are fetched with one read. */
const GAP_BYTES = 16 << 10;
/** If a chunk's candidates lie in stretches of this size on average, patch reads them where they are. */
const IN_PLACE_BYTES = { disk: 16 << 10, bucket: 1 << 20 };

export interface CollectTask {
  readonly text: TextPlace;
  readonly segments: readonly SegmentRef[];
  /** The first key of each key range. */
  readonly boundaries: readonly Key[];
  readonly prefix: number;
  /** Whether patch must be told which zones the records replace. */
  readonly namesZones: boolean;
}

/** What one range of keys gets from the chunk. */
interface Pile {
  records: number;
  /** Where its records are, in file order, with neighbours joined. */
  readonly spans: { start: number; end: number }[];
  /** The positions of its streaks among the candidates, those of zones that have left included. */
  readonly streaks: number[];
}

/** Sorts a chunk's candidates by key range. Unless they lie in long stretches, it also copies their text together. */
export const collect: Stage<CollectTask, Spill[]> = {
  name: 'collect',
  module: '#capture/stages',
  reusesMemory: true,
  async run(task, { files }) {
    const bytes = Buffer.concat(await inParallel(task.segments, (segment) => readSegment(files.scratch, segment)));
    const words = asWords(bytes);
    const ordered = inFileOrder(words);
    const { file, start } = await findText(task.text, words, ordered, files);
    const { piles, reads } = sortIntoPiles(bytes, words, ordered, start, task);
    const spans = sum(piles, (pile) => pile.spans.length);
    const inPlace = spans * IN_PLACE_BYTES[files.scratch.disk ? 'disk' : 'bucket'] <= sum(piles, textBytesOf);
    const texts = inPlace ? [] : await readRanges(file, reads);

    const zones = piles.map((pile) => zonesOf(pile, bytes));
    const copies = piles.map((pile, i) => (inPlace ? zones[i] : withText(zones[i], pile, reads, texts)));
    const segments =
      inPlace && !task.namesZones ? [] : await writeSegments(files.scratch, `spill-${uniqueName()}`, copies);
    return piles.flatMap(({ records, spans: own, streaks }, keyRange): Spill[] => {
      if (records + streaks.length === 0) return [];
      const [segment, zoneBytes] = [segments.at(keyRange) ?? null, zones[keyRange].length];
      return [{ keyRange, records, segment, zoneBytes, inPlace: inPlace ? { file, spans: own } : null }];
    });
  },
};

function sortIntoPiles(
  bytes: Buffer,
  words: Int32Array,
  ordered: Uint32Array,
  base: number,
  { boundaries, prefix, namesZones }: CollectTask,
): { piles: Pile[]; reads: ByteRange[] } {
  const piles = boundaries.map((): Pile => ({ records: 0, spans: [], streaks: [] }));
  const pilesOf = router(boundaries, prefix, piles);
  const reads: { start: number; end: number }[] = [];
  for (const at of ordered) {
    const start = base + words[at + OFFSET];
    const end = start + words[at + BYTES];
    for (const pile of pilesOf(streakZone(words, bytes, at))) {
      if (namesZones) pile.streaks.push(at);
      if (start === end) continue;
      pile.records += streakRecords(words, at);
      extend(pile.spans, start, end, 0);
    }
    if (start < end) extend(reads, start, end, GAP_BYTES);
  }
  return { piles, reads };
}

function extend(spans: { start: number; end: number }[], start: number, end: number, gap: number): void {
  if (spans.length > 0 && start <= spans[spans.length - 1].end + gap) spans[spans.length - 1].end = end;
  else spans.push({ start, end });
}

function textBytesOf({ spans }: Pile): number {
  return sum(spans, ({ start, end }) => end - start);
}

function withText(zones: Buffer, pile: Pile, reads: readonly ByteRange[], texts: readonly Buffer[]): Buffer {
  const text = taskBytes(zones.length + textBytesOf(pile));
  let [filled, read] = [zones.copy(text), 0];
  for (const { start, end } of pile.spans) {
    while (reads[read].end <= start) read++;
    filled = copyBytes(texts[read], start - reads[read].start, end - reads[read].start, text, filled);
  }
  return text;
}

function zonesOf({ streaks }: Pile, bytes: Buffer): Buffer {
  const words = asWords(bytes);
  return Buffer.concat(streaks.map((at) => bytes.subarray(4 * at, 4 * (at + streakWords(words, at)))));
}

/** Finds the piles of the key ranges that a zone touches: nearly always just one, and the same as last time. */
function router(boundaries: readonly Key[], prefix: number, piles: readonly Pile[]): (zone: Key) => readonly Pile[] {
  const zones = boundaries.map((key) => zoneOf(key, prefix));
  const alone = piles.map((pile) => [pile]);
  const isAbove = (i: number, zone: Key): boolean => i >= boundaries.length || boundaries[i] > zone;
  let first = 0;
  return (zone) => {
    if (isAbove(first, zone) || !isAbove(first + 1, zone)) {
      first = 0;
      for (let step = 1 << (32 - Math.clz32(boundaries.length)); step > 0; step >>= 1)
        if (!isAbove(first + step, zone)) first += step;
    }
    let end = first + 1;
    while (end < zones.length && zones[end] === zone) end++;
    return end === first + 1 ? alone[first] : piles.slice(first, end);
  };
}

/** The positions of the streaks, by offset. Each pair is packed into one 64-bit number, which sorts with no callback. */
function inFileOrder(words: Int32Array): Uint32Array {
  const pairs: number[] = [];
  for (let at = 0; at < words.length; at += streakWords(words, at)) {
    pairs.push(at, words[at + OFFSET]);
  }
  const packed = new Uint32Array(pairs);
  new BigUint64Array(packed.buffer).sort();
  return new Uint32Array(packed.length / 2).map((_, i) => packed[2 * i]);
}

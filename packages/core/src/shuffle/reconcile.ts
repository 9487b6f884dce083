import { sum } from '../lists.js';
import type { Weight } from '../rows/key.js';
import {
  asBytes,
  EntryList,
  entryWords,
  entryWordsFor,
  entryZone,
  HASH,
  HASH_WORDS,
  markAsLeft,
  OFFSET,
  streakLength,
  sameHash,
  sameZone,
  zoneHash,
} from './entry.js';

/** In the index an entry has no offset. That word first adds up the zone's bytes, then flags it as unchanged. */
const NOTE = OFFSET;
const UNCHANGED = -1;

export interface Reconciled {
  /** One entry a zone: tomorrow's `yesterday`. */
  readonly index: EntryList;
  /** For each block, the entries whose zone is new or whose hash differs. */
  readonly candidates: EntryList[];
  /** The zones that have left. */
  readonly left: EntryList;
  /** The heaviest zone of several streaks. */
  readonly heaviest: Weight;
}

/** An open-addressing hash table over the entries of a list. */
class ZoneTable {
  readonly entries: EntryList;
  /** An entry's position plus one; zero is free. */
  readonly #slots: Int32Array;
  readonly #shift: number;

  constructor(words: number) {
    this.entries = new EntryList(words);
    this.#shift = Math.clz32(Math.ceil((1.3 * words) / entryWordsFor(1)) + 1);
    this.#slots = new Int32Array(2 ** (32 - this.#shift));
  }

  /** The position of the entry with the same zone, or else the complement of the free slot where it belongs. */
  find(words: Int32Array, at: number): number {
    const slots = this.#slots;
    for (
      let slot = Math.imul(zoneHash(words, at), 0x2c1b3c6d) >>> this.#shift;
      ;
      slot = (slot + 1) & (slots.length - 1)
    ) {
      if (slots[slot] === 0) return ~slot;
      if (sameZone(this.entries.words, slots[slot] - 1, words, at)) return slots[slot] - 1;
    }
  }

  add(freeSlot: number, words: Int32Array, at: number): number {
    const position = this.entries.add(words, at);
    this.#slots[freeSlot] = position + 1;
    return position;
  }
}

/** Today's zones, gathered block after block. Each loop is a method of its own, which V8 then compiles just once. */
class Today {
  readonly table: ZoneTable;
  heaviest: Weight = { key: '', bytes: 0 };
  #next = 0;

  constructor(words: number) {
    this.table = new ZoneTable(words);
  }

  /** Returns, for each entry, the position of its zone in the index. */
  addBlock(words: Int32Array): Int32Array {
    const homes = new Int32Array(Math.ceil(words.length / entryWordsFor(1)));
    for (let at = 0, entry = 0; at < words.length; at += entryWords(words, at)) homes[entry++] = this.#add(words, at);
    return homes;
  }

  /** Flags the zones whose hash was the same yesterday, and lists in `left` those that today lacks. */
  compareWith(yesterday: Int32Array, left: EntryList): void {
    for (let at = 0; at < yesterday.length; at += entryWords(yesterday, at)) this.#compare(yesterday, at, left);
  }

  #add(words: Int32Array, at: number): number {
    const index = this.table.entries.words;
    const found = this.table.find(words, at);
    if (found < 0) {
      const home = this.table.add(~found, words, at);
      index[home + NOTE] = streakLength(words, at);
      return home;
    }
    // The order of a zone's streaks counts, since the first row of a repeated key wins.
    for (let i = HASH; i < HASH + HASH_WORDS; i++) {
      index[found + i] = Math.imul(index[found + i] ^ (index[found + i] >>> 15), 0x85ebca6b) + words[at + i];
    }
    const bytes = (index[found + NOTE] += streakLength(words, at));
    if (bytes > this.heaviest.bytes) this.heaviest = { key: entryZone(words, asBytes(words), at), bytes };
    return found;
  }

  #compare(yesterday: Int32Array, at: number, left: EntryList): void {
    const index = this.table.entries.words;
    // Most zones follow the zone that they followed yesterday, and trying that first needs no hashing.
    const follows = this.#next < this.table.entries.length && sameZone(index, this.#next, yesterday, at);
    const home = follows ? this.#next : this.table.find(yesterday, at);
    if (home >= 0) this.#next = home + entryWords(index, home);
    if (home < 0) {
      const position = left.add(yesterday, at);
      markAsLeft(left.words, position);
    } else if (sameHash(index, home, yesterday, at)) index[home + NOTE] = UNCHANGED;
  }
}

/** Joins one bucket of today's entries, whose blocks are in file order, with yesterday's. */
export function reconcile(blocks: readonly Int32Array[], yesterday: Int32Array): Reconciled {
  const today = new Today(sum(blocks, (block) => block.length));
  const homes = blocks.map((words) => today.addBlock(words));
  const left = new EntryList();
  today.compareWith(yesterday, left);
  const { table, heaviest } = today;
  const candidates = blocks.map((words, block) => pickCandidates(words, homes[block], table.entries.words));
  return { index: table.entries, candidates, left, heaviest };
}

function pickCandidates(words: Int32Array, homes: Int32Array, index: Int32Array): EntryList {
  const picked = new EntryList();
  for (let at = 0, entry = 0; at < words.length; at += entryWords(words, at)) {
    const home = homes[entry++];
    if (index[home + NOTE] !== UNCHANGED) picked.add(words, at);
  }
  return picked;
}

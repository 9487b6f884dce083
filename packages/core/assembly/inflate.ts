// Inflates DEFLATE's blocks (RFC 1951). It can stop between any two symbols, and go on from there in another thread.
// sources/src/unpack/gzip-reader.ts has the rest of the gzip format, and leaves room around the input and the output.
import {
  buildCode, buildDistances, buildLengthTable, buildSteps, decodeSlowly, DISTANCE_CODE, DISTANCE_SYMBOLS, distanceExtraBits, DISTANCES,
  END_OF_BLOCK, leastDistance, leastLength, LENGTH_CODE_BITS, LENGTH_TABLE, lengthExtraBits, LITERAL_CODE, LITERAL_SYMBOLS, NO_DISTANCE,
  NO_STEP, OFFSET_MASKS, STEP_BITS, STEPS, USED_DISTANCE_SYMBOLS, USED_LITERAL_SYMBOLS,
} from './huffman';

/** In the order of `OUTCOMES` in sources/src/unpack/gzip-reader.ts. */
const enum Outcome { Paused, Ended, BadBlockType, BadStoredLength, BadCodes, BadSymbol, BadDistance }

const enum Phase { BeforeBlock, Stored, Coded }

/** All that must be known of the block to go on within it. The lengths of its two codes follow, a byte a symbol. */
@unmanaged class Block {
  phase: Phase;
  isLast: bool;
  storedLeft: u16;
}

export const BLOCK_BYTES = 8 + LITERAL_SYMBOLS + DISTANCE_SYMBOLS;
export const BLOCK: usize = memory.data(BLOCK_BYTES, 16);
const LITERAL_LENGTHS = BLOCK + 8, DISTANCE_LENGTHS = LITERAL_LENGTHS + LITERAL_SYMBOLS;
/** A dynamic block's lengths are themselves coded, and the lengths of that code come in this order. */
const LENGTH_ORDER = memory.data<u8>([16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15]);
const LENGTH_SYMBOLS = 19;
const ALL_LENGTHS = memory.data(LITERAL_SYMBOLS + DISTANCE_SYMBOLS + 16, 16);
/** A match of up to this many bytes is copied with no loop. */
const SHORT_MATCH: usize = 32;

/** The next bit to read, as eight times its address plus its rank, and where the next byte is written. */
export let inputBit: u32 = 0;
export let output: usize = 0;

@inline function block(): Block {
  return changetype<Block>(BLOCK);
}

/** At least the next 57 bits. */
@inline function peek(): u64 {
  return load<u64>(inputBit >> 3) >> (inputBit & 7);
}

@inline function take(bits: i32): i32 {
  const value = i32(peek()) & ((1 << bits) - 1);
  inputBit += bits;
  return value;
}

/** Builds the block's codes from their lengths: once they are read, and when the caller has put a block back. */
export function prepareBlock(): bool {
  if (block().phase != Phase.Coded) return true;
  if (!buildCode(LITERAL_CODE, LITERAL_LENGTHS, LITERAL_SYMBOLS, true) || !buildCode(DISTANCE_CODE, DISTANCE_LENGTHS, DISTANCE_SYMBOLS, true)) return false;
  buildSteps();
  buildDistances();
  return true;
}

function setFixedLengths(): void {
  for (let symbol = 0; symbol < LITERAL_SYMBOLS; symbol++) store<u8>(LITERAL_LENGTHS + symbol, symbol < 144 ? 8 : symbol < 256 ? 9 : symbol < 280 ? 7 : 8);
  memory.fill(DISTANCE_LENGTHS, 5, DISTANCE_SYMBOLS);
}

function readDynamicLengths(): bool {
  const literals = 257 + take(5), distances = 1 + take(5), listed = 4 + take(4);
  if (literals > USED_LITERAL_SYMBOLS || distances > USED_DISTANCE_SYMBOLS) return false;
  v128.store(ALL_LENGTHS, i8x16.splat(0), 16);
  for (let i = 0; i < LENGTH_SYMBOLS; i++) store<u8>(ALL_LENGTHS + load<u8>(LENGTH_ORDER + i), i < listed ? take(3) : 0);
  // The distances' code is not built yet, so its room serves meanwhile.
  if (!buildCode(DISTANCE_CODE, ALL_LENGTHS, 32, false)) return false;
  buildLengthTable(DISTANCE_CODE);
  for (let filled = 0; filled < literals + distances; ) {
    const entry = i32(load<u8>(usize(peek()) & ((1 << LENGTH_CODE_BITS) - 1), LENGTH_TABLE)), symbol = entry >> 3;
    inputBit += entry & 7;
    if (symbol < 16) {
      store<u8>(ALL_LENGTHS + filled++, symbol);
      continue;
    }
    // 16 repeats the last length, and 17 and 18 are runs of zeros.
    const times = symbol == 16 ? 3 + take(2) : symbol == 17 ? 3 + take(3) : 11 + take(7);
    if ((symbol == 16 && filled == 0) || filled + times > literals + distances) return false;
    const lengths = i8x16.splat(symbol == 16 ? load<u8>(ALL_LENGTHS + filled - 1) : 0);
    for (let at = 0; at < times; at += 16) v128.store(ALL_LENGTHS + filled + at, lengths);
    filled += times;
  }
  memory.fill(LITERAL_LENGTHS, 0, LITERAL_SYMBOLS + DISTANCE_SYMBOLS);
  memory.copy(LITERAL_LENGTHS, ALL_LENGTHS, literals);
  memory.copy(DISTANCE_LENGTHS, ALL_LENGTHS + literals, distances);
  return load<u8>(LITERAL_LENGTHS + END_OF_BLOCK) != 0;
}

function readBlockHeader(): Outcome {
  block().isLast = take(1) == 1;
  const type = take(2);
  if (type == 3) return Outcome.BadBlockType;
  if (type == 0) {
    inputBit = (inputBit + 7) & ~7;
    block().phase = Phase.Stored;
    block().storedLeft = u16(take(16));
    return (i32(block().storedLeft) ^ take(16)) == 0xffff ? Outcome.Paused : Outcome.BadStoredLength;
  }
  block().phase = Phase.Coded;
  if (type == 1) setFixedLengths();
  return (type == 1 || readDynamicLengths()) && prepareBlock() ? Outcome.Paused : Outcome.BadCodes;
}

function copyStored(inputEnd: usize, outputEnd: usize): Outcome {
  const from = usize(inputBit >> 3), bytes = min(usize(block().storedLeft), min(inputEnd - from, outputEnd - output));
  memory.copy(output, from, bytes);
  output += bytes;
  inputBit += 8 * u32(bytes);
  block().storedLeft -= u16(bytes);
  return block().storedLeft == 0 ? Outcome.Ended : Outcome.Paused;
}

/** A match may overlap its own output, and then repeats its first `distance` bytes. */
@inline function copyMatch(to: usize, length: usize, distance: usize): void {
  if (distance >= 16) for (let at: usize = 0; at < length; at += 16) v128.store(to + at, v128.load(to + at - distance));
  else for (let at: usize = 0; at < length; at++) store<u8>(to + at, load<u8>(to + at - distance));
}

/** Decodes one literal or match, whatever the length of its codes, or the end of the block. */
function decodeOne(textStart: usize): Outcome {
  const decoded = decodeSlowly(LITERAL_CODE, peek()), symbol = decoded >> 4;
  if (decoded < 0 || symbol >= USED_LITERAL_SYMBOLS) return Outcome.BadSymbol;
  inputBit += decoded & 15;
  if (symbol == END_OF_BLOCK) return Outcome.Ended;
  if (symbol < END_OF_BLOCK) {
    store<u8>(output++, symbol);
    return Outcome.Paused;
  }
  const length = leastLength(symbol) + take(lengthExtraBits(symbol));
  const far = decodeSlowly(DISTANCE_CODE, peek());
  if (far < 0 || far >> 4 >= USED_DISTANCE_SYMBOLS) return Outcome.BadSymbol;
  inputBit += far & 15;
  const distance = usize(leastDistance(far >> 4) + take(distanceExtraBits(far >> 4)));
  if (output - distance < textStart) return Outcome.BadDistance;
  copyMatch(output, length, distance);
  output += length;
  return Outcome.Paused;
}

/**
 * Takes steps until an end is reached, or a symbol is met that `decodeOne` must see to. In a dump, literals and matches
 * alternate at random, and a processor that guesses wrong loses as long as a step takes. So every step does the work of
 * both: it writes two literals and copies a short match, and then counts only the bytes that were real.
 */
function takeSteps(inputEnd: usize, outputEnd: usize, textStart: usize): void {
  // `bits` starts two bits early, so that a mask alone turns it into the offset of an entry of four bytes.
  let bit = inputBit - 2, to = output, bits = peek() << 2;
  const lastBit: u32 = (u32(inputEnd) << 3) - 2;
  while (to < outputEnd) {
    const step = usize(bits) & usize((4 << STEP_BITS) - 4);
    store<u16>(to, load<u16>(step, STEPS + 2));
    if (bit >= lastBit) break;
    const counts = u32(load<u8>(step, STEPS)), length = usize(load<u8>(step, STEPS + 1));
    // A step takes 34 bits at most, so the next one's index is there already, and need not wait for this load.
    bits = load<u64>(bit >> 3) >> (bit & 7) >> u64(counts);
    const far = select<usize>(usize(bits) & usize(4 * NO_DISTANCE - 4), 4 * NO_DISTANCE, length != 0);
    const distance = usize(load<u16>(far, DISTANCES + 2)) + ((u32(bits) >> load<u8>(far, DISTANCES)) & load<u32>(far, OFFSET_MASKS));
    const match = to + (counts >> 6), from = match - distance;
    if (from < textStart) break;
    const low = v128.load(from), high = v128.load(from, 16);
    v128.store(match, low);
    v128.store(match, high, 16);
    if (length > min(distance, SHORT_MATCH)) {
      if (length == NO_STEP || distance == 0) break;
      copyMatch(match, length, distance);
    }
    to = match + length;
    const distanceBits = u32(load<u8>(far, DISTANCES + 1));
    bit += (counts & 63) + distanceBits;
    bits >>= u64(distanceBits);
  }
  inputBit = bit + 2;
  output = to;
}

/**
 * Inflates until the stream ends, or the input or the output has reached its end. Either may be overrun by a block's header
 * or by a match. No match may reach back before `textStart`.
 */
export function inflate(inputEnd: usize, outputEnd: usize, textStart: usize): Outcome {
  while (inputBit < u32(inputEnd) << 3 && output < outputEnd) {
    const phase = block().phase;
    if (phase == Phase.Coded) takeSteps(inputEnd, outputEnd, textStart);
    if (inputBit >= u32(inputEnd) << 3 || output >= outputEnd) break;
    const outcome = phase == Phase.Coded ? decodeOne(textStart) : phase == Phase.Stored ? copyStored(inputEnd, outputEnd) : readBlockHeader();
    if (outcome == Outcome.Paused) continue;
    if (outcome != Outcome.Ended) return outcome;
    block().phase = Phase.BeforeBlock;
    if (block().isLast) return Outcome.Ended;
  }
  return Outcome.Paused;
}

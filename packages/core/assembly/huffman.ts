// The Huffman codes of a DEFLATE block (RFC 1951), and the tables that decode their short codes in one step.
import { copy } from './bytes';

const MAX_CODE_BITS = 15;
export const END_OF_BLOCK = 256;
export const LITERAL_SYMBOLS = 288, DISTANCE_SYMBOLS = 32;
/** The symbols from these on have a code in a fixed block, but no meaning. */
export const USED_LITERAL_SYMBOLS = 286, USED_DISTANCE_SYMBOLS = 30;

/** A code is how many symbols have each length, in 32 bits each, then the symbols in the order of their codes. */
const SYMBOLS_AT: usize = 4 * (MAX_CODE_BITS + 1);
export const LITERAL_CODE = memory.data(4 * (16 + LITERAL_SYMBOLS), 16);
export const DISTANCE_CODE = memory.data(4 * (16 + DISTANCE_SYMBOLS), 16);
const CODED_SYMBOLS = memory.data(4 * LITERAL_SYMBOLS, 16);
const NEXT_OF_LENGTH = memory.data(4 * (MAX_CODE_BITS + 2), 16);

/**
 * Indexed by the next bits of the input, a step is up to two literals, or a literal and a match's length, or either alone.
 * Where those bits hold no whole symbol, or one that is none of these, it is `NO_STEP`.
 *
 *     │ byte 0: the number of literals, above 6 bits for the bits that it takes │ byte 1: the length │ bytes 2, 3: the literals │
 */
export const STEP_BITS = 12;
export const STEPS = memory.data(4 << STEP_BITS, 16);
const ONE_LITERAL: u32 = 1 << 6;
/** A length that no step has. */
export const NO_STEP = 255;

/** The steps of one symbol, each with its index. Those of `n` bits are listed from place 2ⁿ on, and counted apart. */
const SINGLE_STEPS = memory.data(16 << STEP_BITS, 16);
const SINGLE_STEP_COUNTS = memory.data(4 * (STEP_BITS + 1), 16);

/**
 * Indexed by the bits that follow a length: the distance's code, and a mask for the offset that follows that code. Both are zero
 * where those bits hold no whole code, and at `NO_DISTANCE`.
 *
 *     │ byte 0: the bits of the code, plus 2 │ byte 1: the bits of the code and the offset │ bytes 2, 3: the least distance │
 */
export const DISTANCE_BITS = 9;
export const NO_DISTANCE = 1 << DISTANCE_BITS;
export const DISTANCES = memory.data(4 * (NO_DISTANCE + 1), 16), OFFSET_MASKS = memory.data(4 * (NO_DISTANCE + 1), 16);

/** For the code in which a block gives the lengths of the other two: a byte of a symbol, above three bits for its code's length. */
export const LENGTH_CODE_BITS = 7;
export const LENGTH_TABLE = memory.data(16 + (1 << LENGTH_CODE_BITS), 16);

@inline export function lengthExtraBits(symbol: i32): i32 {
  return symbol < 265 || symbol == 285 ? 0 : (symbol - 261) >> 2;
}

@inline export function leastLength(symbol: i32): i32 {
  return symbol < 265 ? symbol - 254 : symbol == 285 ? 258 : 3 + ((4 + ((symbol - 261) & 3)) << lengthExtraBits(symbol));
}

@inline export function distanceExtraBits(symbol: i32): i32 {
  return max(0, (symbol >> 1) - 1);
}

@inline export function leastDistance(symbol: i32): i32 {
  return symbol < 4 ? symbol + 1 : 1 + ((2 + (symbol & 1)) << distanceExtraBits(symbol));
}

@inline function countOf(code: usize, bits: i32): i32 {
  return load<i32>(code + 4 * bits);
}

/** Lists at `CODED_SYMBOLS` those that have a code, and returns the end of the list. Text has few of the 256 bytes. */
@inline function listCodedSymbols(lengths: usize, symbols: i32): usize {
  let end = CODED_SYMBOLS;
  for (let first = 0; first < symbols; first += 16) {
    for (let coded = i8x16.bitmask(i8x16.ne(v128.load(lengths + first), i8x16.splat(0))); coded != 0; coded &= coded - 1, end += 4) store<i32>(end, first + ctz(coded));
  }
  return end;
}

/**
 * Builds a code from its symbols' lengths, a byte each, of which there is a multiple of 16. False unless they use every
 * string of bits just once. With `maySparse`, a code of no symbol or of a single bit passes too, as it does in zlib.
 */
export function buildCode(code: usize, lengths: usize, symbols: i32, maySparse: bool): bool {
  const end = listCodedSymbols(lengths, symbols);
  for (let at: usize = 0; at < SYMBOLS_AT; at += 16) v128.store(code + at, i8x16.splat(0));
  for (let at = CODED_SYMBOLS; at < end; at += 4) {
    const bits = i32(load<u8>(lengths + load<usize>(at)));
    store<i32>(code + 4 * bits, countOf(code, bits) + 1);
  }
  let unused = 1, used = 0;
  for (let bits = 1; bits <= MAX_CODE_BITS; bits++) {
    store<i32>(NEXT_OF_LENGTH + 4 * bits, used);
    used += countOf(code, bits);
    unused = 2 * unused - countOf(code, bits);
    if (unused < 0) return false;
  }
  for (let at = CODED_SYMBOLS; at < end; at += 4) {
    const next = NEXT_OF_LENGTH + 4 * i32(load<u8>(lengths + load<usize>(at)));
    store<i32>(code + 4 * load<i32>(next), load<i32>(at), SYMBOLS_AT);
    store<i32>(next, load<i32>(next) + 1);
  }
  return unused == 0 || (maySparse && used == countOf(code, 1));
}

/** Decodes one symbol, a bit at a time. Gives it above the four bits of its code's length, or -1 if the bits are no code. */
@inline export function decodeSlowly(code: usize, input: u64): i32 {
  let found = -1;
  for (let bits = 1, rank = 0, shorter = 0; bits <= MAX_CODE_BITS; bits++, input >>= 1) {
    rank = 2 * rank + i32(input & 1);
    if (rank < countOf(code, bits)) {
      found = (load<i32>(code + 4 * (shorter + rank), SYMBOLS_AT) << 4) | bits;
      break;
    }
    rank -= countOf(code, bits);
    shorter += countOf(code, bits);
  }
  return found;
}

/** Codes count upwards, but the input has their bits in reverse. So this adds one from the top of `bits` bits. */
@inline function nextCode(reversed: u32, bits: i32): u32 {
  const highestZero = u32(1 << 31) >> clz(~reversed & ((1 << bits) - 1));
  return (reversed & (highestZero - 1)) | highestZero;
}

@inline function singleSteps(bits: i32): usize {
  return SINGLE_STEPS + (8 << bits);
}

@inline function singleStepsEnd(bits: i32): usize {
  return singleSteps(bits) + 8 * countOf(SINGLE_STEP_COUNTS, bits);
}

@inline function addSingleStep(index: u32, bits: i32, content: u32): void {
  store<u32>(singleStepsEnd(bits), index);
  store<u32>(singleStepsEnd(bits), content | bits, 4);
  store<i32>(SINGLE_STEP_COUNTS + 4 * bits, countOf(SINGLE_STEP_COUNTS, bits) + 1);
}

/** A length's extra bits are taken as part of its code. */
function listSingleSteps(): void {
  memory.fill(SINGLE_STEP_COUNTS, 0, 4 * (STEP_BITS + 1));
  for (let bits = 1, index: u32 = 0, symbols = LITERAL_CODE + SYMBOLS_AT; bits <= STEP_BITS; bits++) {
    for (let left = countOf(LITERAL_CODE, bits); left > 0; left--, symbols += 4, index = nextCode(index, bits)) {
      const symbol = load<i32>(symbols);
      if (symbol < END_OF_BLOCK) addSingleStep(index, bits, (symbol << 16) | ONE_LITERAL);
      if (symbol <= END_OF_BLOCK || symbol >= USED_LITERAL_SYMBOLS) continue;
      const least = leastLength(symbol), allBits = bits + lengthExtraBits(symbol);
      for (let extra = 0; allBits <= STEP_BITS && extra < 1 << (allBits - bits) && least + extra < NO_STEP; extra++)
        addSingleStep(index | (extra << bits), allBits, (least + extra) << 8);
    }
  }
}

/** Adds the steps of a literal of `firstBits` and any symbol of `secondBits`. */
@inline function addPairs(firstBits: i32, secondBits: i32): void {
  const seconds = singleSteps(secondBits), secondsEnd = singleStepsEnd(secondBits);
  for (let first = singleSteps(firstBits), end = singleStepsEnd(firstBits); first < end && seconds < secondsEnd; first += 8) {
    const index = load<u32>(first), literal = load<u32>(first, 4);
    if ((literal & ONE_LITERAL) == 0) continue;
    for (let second = seconds; second < secondsEnd; second += 8) {
      const step = load<u32>(second, 4);
      store<u32>(4 * (index | (load<u32>(second) << firstBits)), literal + (step & 0xffff) + ((step >> 16) << 24), STEPS);
    }
  }
}

// gzip starts a block every few thousand symbols, so building the tables must cost little. Each grows a bit at a time: it is
// doubled, which repeats the shorter codes, and then gets the codes of just that many bits.

export function buildSteps(): void {
  listSingleSteps();
  store<u32>(STEPS, NO_STEP << 8);
  for (let bits = 1; bits <= STEP_BITS; bits++) {
    copy(STEPS, 2 << bits, STEPS + (2 << bits));
    for (let at = singleSteps(bits), end = singleStepsEnd(bits); at < end; at += 8) store<u32>(4 * load<u32>(at), load<u32>(at, 4), STEPS);
    for (let firstBits = 1; firstBits < bits; firstBits++) addPairs(firstBits, bits - firstBits);
  }
}

export function buildDistances(): void {
  store<u32>(DISTANCES, 0);
  store<u32>(OFFSET_MASKS, 0);
  for (let bits = 1, index: u32 = 0, symbols = DISTANCE_CODE + SYMBOLS_AT; bits <= DISTANCE_BITS; bits++) {
    copy(DISTANCES, 2 << bits, DISTANCES + (2 << bits));
    copy(OFFSET_MASKS, 2 << bits, OFFSET_MASKS + (2 << bits));
    for (let left = countOf(DISTANCE_CODE, bits); left > 0; left--, symbols += 4, index = nextCode(index, bits)) {
      const symbol = load<i32>(symbols), extraBits = distanceExtraBits(symbol);
      if (symbol >= USED_DISTANCE_SYMBOLS) continue;
      store<u32>(DISTANCES + 4 * index, (leastDistance(symbol) << 16) | ((bits + extraBits) << 8) | (bits + 2));
      store<u32>(OFFSET_MASKS + 4 * index, (1 << extraBits) - 1);
    }
  }
}

export function buildLengthTable(code: usize): void {
  for (let bits = 1, index: u32 = 0, symbols = code + SYMBOLS_AT; bits <= LENGTH_CODE_BITS; bits++) {
    copy(LENGTH_TABLE, 1 << (bits - 1), LENGTH_TABLE + (1 << (bits - 1)));
    for (let left = countOf(code, bits); left > 0; left--, symbols += 4, index = nextCode(index, bits)) store<u8>(index, (load<i32>(symbols) << 3) | bits, LENGTH_TABLE);
  }
}

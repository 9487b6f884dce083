// Finds where a JSON document's lists, and their items, start and end. It checks nothing else.

const QUOTE: u8 = 0x22, BACKSLASH: u8 = 0x5c, LINE_FEED: u8 = 0x0a, SPACE: u8 = 0x20, OPEN_BRACKET: u8 = 0x5b;
/** `[` and `]` differ from `{` and `}` by one bit. */
const BRACE_BIT: u8 = 0x20, OPEN: u8 = 0x7b, CLOSE: u8 = 0x7d;

/** Where the text so far has left off. `Nesting` in src/json-brackets.ts describes them. */
export let depth = 0, listDepth = 0, isInString = false, isEscaped = false;
let found: usize = 0;

@inline function bracket(at: usize): void {
  const byte = load<u8>(at);
  const opens = (byte | BRACE_BIT) == OPEN;
  if (opens) depth++;
  if (byte == OPEN_BRACKET && listDepth == 0) listDepth = depth;
  if (listDepth == 0 || depth <= listDepth + 1) {
    store<usize>(found, at);
    found += 4;
  }
  if (opens) return;
  if (depth == listDepth) listDepth = 0;
  depth--;
}

function byteByByte(at: usize, end: usize): void {
  for (; at < end; at++) {
    const byte = load<u8>(at);
    // A string may not hold a line break, nor this byte, so its row stays a bad one.
    if (byte == LINE_FEED) store<u8>(at, isInString ? 1 : SPACE);
    if (isEscaped) isEscaped = false;
    else if (byte == QUOTE) isInString = !isInString;
    else if (isInString) isEscaped = byte == BACKSLASH;
    else if ((byte | BRACE_BIT) == OPEN || (byte | BRACE_BIT) == CLOSE) bracket(at);
  }
}

/** A bit for each of 64 bytes that is `byte`, once it has the bits `added`. */
@inline function bitsOf(at: usize, byte: u8, added: u8): u64 {
  let bits: u64 = 0;
  for (let i: usize = 0; i < 64; i += 16)
    bits |= u64(i8x16.bitmask(i8x16.eq(v128.or(v128.load(at + i), i8x16.splat(added)), i8x16.splat(byte)))) << u64(i);
  return bits;
}

/**
 * Lists at `out` the addresses of the brackets that are not within an item of a list, and returns the end of that list.
 * Line feeds become spaces.
 */
export function findBrackets(at: usize, end: usize, out: usize): usize {
  found = out;
  for (; at + 64 <= end; at += 64) {
    // Each bit says whether an odd number of quotes stand up to its byte.
    let inString = bitsOf(at, QUOTE, 0);
    for (let shift: u64 = 1; shift < 64; shift <<= 1) inString ^= inString << shift;
    if (isInString) inString = ~inString;
    let breaks = bitsOf(at, LINE_FEED, 0);
    if (isEscaped || (bitsOf(at, BACKSLASH, 0) | (breaks & inString)) != 0) {
      byteByByte(at, at + 64);
      continue;
    }
    isInString = inString >> 63 != 0;
    for (; breaks != 0; breaks &= breaks - 1) store<u8>(at + usize(ctz(breaks)), SPACE);
    for (let bits = (bitsOf(at, OPEN, BRACE_BIT) | bitsOf(at, CLOSE, BRACE_BIT)) & ~inString; bits != 0; bits &= bits - 1)
      bracket(at + usize(ctz(bits)));
  }
  byteByByte(at, end);
  return found;
}

// Shortens a text to one that has the same CRC-32, by Samuel Russell's method ("Chorba", 2024). Some builds of Node take a
// third as long for a gzip's CRC as we take to inflate it, and WebAssembly has no instruction for it.
//
// x³⁰⁰ + x¹⁵⁵ + x¹¹⁷ + x⁸⁹ + 1 is a multiple of the CRC's polynomial, and stays one if each x stands for a word of 128 bits.
// So a word can be cleared by adding it to the words 145, 183, 211 and 300 places further on.

const WORD: usize = 16;
const SPAN: usize = 300 * WORD;

/** What the cleared words before it add to the word whose own place among them is `at + SPAN`. */
@inline function carriedTo(at: usize): v128 {
  return v128.xor(v128.xor(v128.load(at), v128.load(at, 89 * WORD)), v128.xor(v128.load(at, 117 * WORD), v128.load(at, 155 * WORD)));
}

/**
 * Folds a text of at least twice `SPAN` bytes, whose length is a multiple of a word, into `SPAN` bytes at `spare`. `register`
 * is the CRC's own state before the text. `spare` has room for the text and `SPAN` more.
 */
export function foldForCrc(text: usize, length: usize, register: u32, spare: usize): void {
  const cleared = length - SPAN;
  memory.fill(spare, 0, SPAN);
  store<u32>(spare, register);
  for (let at: usize = 0; at < cleared; at += WORD) v128.store(spare + at, v128.xor(v128.load(text + at), carriedTo(spare + at)), SPAN);
  memory.fill(spare + SPAN + cleared, 0, SPAN);
  for (let at = cleared; at < length; at += WORD) v128.store(spare + at - cleared, v128.xor(v128.load(text + at), carriedTo(spare + at)));
}

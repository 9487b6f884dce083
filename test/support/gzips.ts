// Gzips of every form that the format allows, including those that zlib reads and never writes.
import { constants, crc32, deflateRawSync } from 'node:zlib';
import fc from 'fast-check';

class Bits {
  readonly bytes: number[] = [];
  #count = 0;

  number(value: number, bits: number) {
    for (let i = 0; i < bits; i++, this.#count++)
      this.bytes[this.#count >> 3] |= ((value >> i) & 1) << (this.#count & 7);
  }

  code([value, bits]: [number, number]) {
    for (let i = bits - 1; i >= 0; i--) this.number(value >> i, 1);
  }
}

/** Each symbol's code and its length. */
function codesOf(lengths: number[]) {
  const codes: [number, number][] = [];
  for (let bits = 1, next = 0; bits <= 15; bits++, next *= 2)
    lengths.forEach((length, symbol) => length === bits && (codes[symbol] = [next++, bits]));
  return codes;
}

type Random = (below: number) => number;

/** A random code for just these symbols. It is often lopsided, so that some codes are as long as can be. */
function randomLengths(symbols: number[], size: number, random: Random) {
  const leaves = [1, 1];
  while (leaves.length < symbols.length) {
    const at = random(2) === 0 ? leaves.length - 1 : random(leaves.length);
    if (leaves[at] < 15) leaves.push(++leaves[at]);
  }
  const lengths = Array<number>(size).fill(0);
  for (const symbol of symbols) [lengths[symbol]] = leaves.splice(random(leaves.length), 1);
  return lengths;
}

/** The symbols of lengths or of distances, each with the least value that it stands for and its extra bits. */
function ranges(count: number, least: number, bitsOf: (i: number) => number) {
  return Array.from({ length: count }, (_, i) => ({
    least: (least += 1 << bitsOf(i)) - (1 << bitsOf(i)),
    bits: bitsOf(i),
  }));
}
const LENGTHS = [...ranges(28, 3, (i) => Math.max(0, (i >> 2) - 1)), { least: 258, bits: 0 }];
const DISTANCES = ranges(30, 1, (i) => Math.max(0, (i >> 1) - 1));

/** Dynamic blocks of random literals and matches under random codes, and the text that they make. */
function oddStream(seed: number) {
  const random: Random = (below) => ((seed = (Math.imul(seed, 1664525) + 1013904223) | 0) >>> 8) % below;
  const [out, text] = [new Bits(), [] as number[]];
  for (let blocks = 1 + random(3); blocks > 0; blocks--) {
    const tokens = Array.from({ length: random(4) === 0 ? random(3) : random(900) }, () => {
      if (text.length === 0 || random(3) > 0) return { symbol: text[text.push(random(1 + random(256))) - 1] };
      const length = 3 + random([8, 40, 256][random(3)]);
      const distance = Math.min(text.length, [1 + random(40), 1 + random(32768), 32768][random(3)]);
      for (let i = 0; i < length; i++) text.push(text[text.length - distance]);
      const [near, far] = [
        LENGTHS.findLastIndex(({ least }) => least <= length),
        DISTANCES.findLastIndex(({ least }) => least <= distance),
      ];
      return { symbol: 257 + near, match: { length, distance, near, far } };
    });
    const literals = randomLengths([...new Set([256, ...tokens.map(({ symbol }) => symbol)])], 286, random);
    const distances = randomLengths([...new Set(tokens.flatMap(({ match }) => match?.far ?? []))], 30, random);
    [
      [Number(blocks === 1), 1],
      [2, 2],
      [29, 5],
      [29, 5],
      [15, 4],
    ].forEach(([value, bits]) => out.number(value, bits));
    // The lengths 0 to 15 get four bits each, and runs no code.
    for (let i = 0; i < 19; i++) out.number(i < 3 ? 0 : 4, 3);
    for (const length of [...literals, ...distances]) out.code([length, 4]);
    const [literalCodes, distanceCodes] = [codesOf(literals), codesOf(distances)];
    for (const { symbol, match } of [...tokens, { symbol: 256, match: undefined }]) {
      out.code(literalCodes[symbol]);
      if (!match) continue;
      out.number(match.length - LENGTHS[match.near].least, LENGTHS[match.near].bits);
      out.code(distanceCodes[match.far]);
      out.number(match.distance - DISTANCES[match.far].least, DISTANCES[match.far].bits);
    }
  }
  return { stream: Buffer.from(out.bytes), text: Buffer.from(text) };
}

const { Z_DEFAULT_STRATEGY, Z_FIXED, Z_HUFFMAN_ONLY, Z_RLE, Z_SYNC_FLUSH } = constants;

/** Stored, fixed and dynamic blocks, of a few symbols or of many. */
export const zlibOptions = fc.record({
  level: fc.constantFrom(0, 1, 6, 9),
  strategy: fc.constantFrom(Z_DEFAULT_STRATEGY, Z_FIXED, Z_HUFFMAN_ONLY, Z_RLE),
  memLevel: fc.constantFrom(1, 8),
});

const someText = fc
  .array(fc.tuple(fc.oneof(fc.uint8Array({ maxLength: 300, size: 'max' }), fc.string()), fc.constantFrom(1, 1, 9, 700)))
  .map((runs) => Buffer.concat(runs.flatMap(([run, times]) => Array(times).fill(Buffer.from(run)))));

/** One stream, in parts that each have their own kind of block. */
const zlibStream = fc.array(fc.tuple(someText, zlibOptions), { minLength: 1, maxLength: 3 }).map((parts) => ({
  text: Buffer.concat(parts.map(([text]) => text)),
  stream: Buffer.concat(
    parts.map(([text, options], i) =>
      deflateRawSync(text, i < parts.length - 1 ? { ...options, finishFlush: Z_SYNC_FLUSH } : options),
    ),
  ),
}));

function littleEndian(value: number, bytes: number) {
  return Buffer.from(Uint32Array.of(value).buffer, 0, bytes);
}

/** `flags` say which of its optional fields the header has. */
function member({ stream, text }: { stream: Buffer; text: Buffer }, flags: number) {
  const optional = [flags & 4 ? '\x03\0a\0b' : '', flags & 8 ? 'day.csv\0' : '', flags & 16 ? 'note\0' : ''];
  const header = Buffer.concat([Buffer.of(0x1f, 0x8b, 8, flags, 0, 0, 0, 0, 0, 3), Buffer.from(optional.join(''))]);
  const check = littleEndian(crc32(header), flags & 2);
  return Buffer.concat([header, check, stream, littleEndian(crc32(text), 4), littleEndian(text.length, 4)]);
}

/** A gzip of one member or several, and its text. */
export const gzips = fc
  .array(fc.tuple(fc.oneof(zlibStream, fc.integer().map(oddStream)), fc.nat(31)), { minLength: 1, maxLength: 3 })
  .map((members) => ({
    bytes: Buffer.concat(members.map(([content, flags]) => member(content, flags))),
    text: Buffer.concat(members.map(([{ text }]) => text)),
  }));

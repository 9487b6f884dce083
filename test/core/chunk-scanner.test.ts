import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { asWords, BYTES, ChunkScanner, OFFSET, Scanner, streakWords } from '#core';
import { SEED } from '../support/random-days';

const NAMES = ['id', 'rue', 'ville'];
const key = fc.oneof(
  { weight: 12, arbitrary: fc.constantFrom('a-long-shared-zone-1', 'a-long-shared-zone-2', 'a-long-shared-zona') },
  fc.constantFrom('a', 'a-', '', ' ', '  ', 'id', 'ID ', 'idx', '"a-long"', 'a-long"', 'a-long'.padEnd(1100, '-')),
);
const cell = fc.oneof(
  { weight: 12, arbitrary: fc.constantFrom('', 'é', 'x') },
  fc.constantFrom('ville', 'rue', ';', '"', '"a\nb"', '\ufeff', '\ufeffrue'),
);
const ending = fc.oneof({ weight: 8, arbitrary: fc.constant('\n') }, fc.constantFrom('\r\n', '\r\r\n', '\n\n', ''));

const layoutOf = (names: string[], keyField = 0, columns: (string | null)[] = names) => ({
  ...{ delimiter: 0x3b, newline: 0x0a, names, columns, fields: names.length, keyFields: [keyField] },
  ...{ headerBytes: names.join(';').length, dataStart: 0, dataLine: 1 },
});

function textOfStreaks(block: Buffer, bytes: Buffer) {
  let text = '';
  for (let words = asWords(block), at = 0; at < words.length; at += streakWords(words, at))
    text += bytes.toString('utf8', words[at + OFFSET], words[at + OFFSET] + words[at + BYTES]);
  return text;
}

/** Feeds the text a few bytes at a time, as a stream may. */
function scanChunk(layout, text: string, prefix: number, piece = Infinity) {
  const bytes = Buffer.from(text);
  const scanner = new ChunkScanner({ layout, encodingKnown: true, prefix, seed: 'seed', buckets: 1 }, 0);
  const rejected: number[] = [];
  scanner.startChunk(bytes.length + 1);
  while (!scanner.scan((line) => rejected.push(line))) {
    const copied = bytes.subarray(scanner.end, scanner.end + piece).copy(scanner.space());
    scanner.filled(copied, scanner.end + copied === bytes.length);
  }
  const { summary, blocks } = scanner.finishChunk();
  scanner.release();
  return { ...summary, rejected, block: blocks[0], text: textOfStreaks(blocks[0], bytes) };
}

function recordByRecord(layout, text: string) {
  const [scanner, bytes] = [new Scanner(layout), Buffer.from(text)];
  const seen = { rows: 0, lines: 0, rejected: [] as number[], halt: null, text: '' };
  scanner.load(bytes, true);
  for (let at = 0; at < bytes.length; at = scanner.record.next) {
    const kind = scanner.scan(at);
    if (kind === 'other-header') return { ...seen, halt: kind };
    if (kind === 'reject') seen.rejected.push(seen.lines);
    if (kind === 'row') seen.text += bytes.toString('utf8', at, scanner.record.next);
    seen.rows += Number(kind === 'row');
    seen.lines += scanner.record.lines;
  }
  return seen;
}

test('the kernel takes just the rows that the scanner would, however the text comes', () => {
  const lines = fc.array(fc.tuple(key, cell, cell, ending), { maxLength: 30, size: 'max' });
  const shape = fc.tuple(fc.nat(2), fc.constantFrom(1, 2, 6, 16, 18, 19), fc.integer({ min: 1, max: 60 }));
  const property = fc.property(lines, shape, (rows, [keyField, prefix, piece]) => {
    const placed = ([first, ...others]) => others.toSpliced(keyField, 0, first);
    const layout = layoutOf(placed(NAMES), keyField);
    const text = rows.map(([id, a, b, end]) => placed([id, a, b]).join(';') + end).join('');
    const whole = scanChunk(layout, text, prefix);
    expect(whole).toMatchObject(recordByRecord(layout, text));
    expect(scanChunk(layout, text, prefix, piece)).toEqual(whole);
  });
  fc.assert(property, { seed: SEED, numRuns: 1000 });
});

const hashOf = (text: string, columns?: (string | null)[]) =>
  scanChunk(layoutOf(NAMES, 0, columns), text, 1).block.toString('hex', 12, 28);

test('a zone’s hash ignores quoting, line ends, ignored columns and the order of different keys', () => {
  const plain = hashOf('a1;x;y\na2;;z\n');
  for (const same of ['"a1";"x";y\r\na2;"";z', 'a2;;z\na1;x;y\n']) expect(hashOf(same)).toBe(plain);
  const columns = ['id', null, 'ville'];
  expect(hashOf('a1;x;y\na2;;z\n', columns)).toBe(hashOf('a1;"p;q";y\na2;r;z\n', columns));
});

test('a zone’s hash differs if a value does, or if the rows of one key change places', () => {
  const texts = ['a1;x;y\na2;;z\na1;w;y\n', 'a1;w;y\na2;;z\na1;x;y\n', 'a1;x;y\na2;z;\na1;w;y\n'];
  const quoted = ['a1;"x;";y\n', 'a1;x;";y"\n', 'a1;x;"y\r"\n', 'a1;x;y\r\n', 'a1;"""x""";y\n'];
  expect(new Set([...texts, ...quoted].map((text) => hashOf(text))).size).toBe(texts.length + quoted.length);
});

import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { StreakHasher, saltOf, Scanner } from '#core';
import { SEED } from '../support/random-days';

class LineByLine extends Scanner {
  skipZone() {
    return 0;
  }
}

const NAMES = ['id', 'rue', 'ville'];
const header = NAMES.join(';');
const key = fc.oneof(
  { weight: 12, arbitrary: fc.constantFrom('a-long-shared-zone-1', 'a-long-shared-zone-2', 'a-long-shared-zona') },
  fc.constantFrom('a', 'a-', '', ' ', '  ', 'id', 'ID ', 'idx', '"a-long"', 'a-long"', 'a-long'.padEnd(1100, '-')),
);
const cell = fc.oneof(
  { weight: 12, arbitrary: fc.constantFrom('', 'é', 'x') },
  fc.constantFrom('ville', 'rue', ';', '"', '"a\nb"', '\ufeff', '\ufeffrue'),
);
const ending = fc.oneof({ weight: 8, arbitrary: fc.constant('\n') }, fc.constantFrom('\r\n', '\r\r\n', '\n\n', ''));

function scanAll(scanner: Scanner, layout, bytes: Buffer, prefix: number, to: number) {
  const streaks = new StreakHasher(scanner, saltOf(layout), prefix, 1);
  const verdicts = [];
  let [at, calls] = [0, 0];
  for (scanner.load(bytes, true); at < to; at = scanner.record.next, calls++) {
    const verdict = scanner.scan(at);
    verdicts.push(...Array(verdict === 'row' ? streaks.add(at, to) : 1).fill(verdict));
  }
  streaks.finish();
  return { calls, read: { verdicts, stop: at, entries: streaks.buckets[0].toBytes().toString('hex') } };
}

test('passing over a zone’s plain lines gives the rows and hashes that reading each one gives', () => {
  let skipped = 0;
  const lines = fc.array(fc.tuple(key, cell, cell, ending), { maxLength: 30, size: 'max' });
  const shape = fc.tuple(fc.nat(2), fc.constantFrom(1, 2, 6, 16, 18, 19), fc.nat(40));
  const property = fc.property(lines, shape, (rows, [keyField, prefix, short]) => {
    const placed = ([first, ...others]) => others.toSpliced(keyField, 0, first);
    const names = placed(NAMES);
    const layout = { delimiter: 0x3b, newline: 0x0a, names, columns: names, fields: 3, keyFields: [keyField] };
    Object.assign(layout, { headerBytes: header.length });
    const bytes = Buffer.from(rows.map(([id, a, b, end]) => placed([id, a, b]).join(';') + end).join(''));
    const [fast, slow] = [Scanner, LineByLine].map((Kind) =>
      scanAll(new Kind(layout), layout, bytes, prefix, bytes.length - short),
    );
    expect(fast.read).toEqual(slow.read);
    skipped += slow.calls - fast.calls;
  });
  fc.assert(property, { seed: SEED, numRuns: 2000 });
  expect(skipped).toBeGreaterThan(2000);
});

import { createCipheriv } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { deflateRawSync, gunzipSync, gzipSync } from 'node:zlib';
import { beforeAll, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { GzipReader, sourceFile } from '#sources';
import { gzips } from '../support/gzips';
import { SEED } from '../support/random-days';
import { workspace } from '../support/workspace';

const RUNS = Number(process.env.BALISE_TEST_FUZZ ?? 3000);
const TIMEOUT_MS = 60_000 + 20 * RUNS;
let path: string;
beforeAll(() => void (path = workspace().path('day.gz')));

/** After each `step` bytes, a new reader goes on from the last one's bookmark, as the next task would. */
async function inflate(bytes: Buffer, step?: number) {
  writeFileSync(path, bytes);
  const [file, pieces] = [sourceFile('day.gz', path), [] as Buffer[]];
  let reader = new GzipReader(file);
  try {
    while (!reader.hasEnded) {
      pieces.push(Buffer.from(await reader.read(step)));
      if (step === undefined) continue;
      const last = reader;
      reader = new GzipReader(file, JSON.parse(JSON.stringify(last.bookmark())));
      last.release();
    }
  } finally {
    reader.release();
  }
  return Buffer.concat(pieces);
}

/** Null where zlib refuses the file, or stops before its end without a word. */
function zlibText(bytes: Buffer) {
  try {
    const { buffer, engine } = gunzipSync(bytes, { info: true });
    return bytes.subarray(engine.bytesWritten).every((byte) => byte === 0) ? buffer : null;
  } catch {
    return null;
  }
}

async function expectZlibsVerdict(bytes: Buffer) {
  const text = zlibText(bytes);
  if (text === null) await expect(inflate(bytes)).rejects.toMatchObject({ code: 'SOURCE_CUT' });
  else expect((await inflate(bytes)).equals(text)).toBe(true);
}

test(
  'a sound gzip gives zlib’s text, wherever it is put down and taken up again',
  async () => {
    const property = fc.asyncProperty(gzips, fc.integer({ min: 1, max: 40 }), async ({ bytes, text }, stops) => {
      expect(gunzipSync(bytes).equals(text)).toBe(true);
      for (const step of [undefined, Math.ceil((text.length + 1) / stops)])
        expect((await inflate(bytes, step)).equals(text)).toBe(true);
    });
    await fc.assert(property, { seed: SEED, numRuns: RUNS / 20, endOnFailure: true });
  },
  TIMEOUT_MS,
);

test(
  'a gzip that is cut or damaged is refused, unless zlib reads it, and then gives zlib’s text',
  async () => {
    // Most bits are text, so the start, with the first block's codes, gets half of the damage.
    const harm = fc.tuple(
      fc.oneof(fc.nat(120), fc.noBias(fc.nat())),
      fc.constantFrom('flip', 'flip', 'cut', 'drop'),
      fc.nat(7),
    );
    const property = fc.asyncProperty(
      gzips,
      fc.array(harm, { minLength: 20, maxLength: 20 }),
      async ({ bytes }, harms) => {
        for (const [place, kind, bit] of harms) {
          const at = 1 + (place % (bytes.length - 1));
          const rest = {
            flip: [Buffer.of(bytes[at] ^ (1 << bit)), bytes.subarray(at + 1)],
            cut: [],
            drop: [bytes.subarray(at + 1 + bit)],
          };
          await expectZlibsVerdict(Buffer.concat([bytes.subarray(0, at), ...rest[kind]]));
        }
      },
    );
    await fc.assert(property, { seed: SEED, numRuns: RUNS / 20, endOnFailure: true });
  },
  TIMEOUT_MS,
);

const ROWS = Array.from({ length: 60 }, (_, row) => `${row};Rue de la Paix;${row * row}\n`).join('');

test('so it is for each bit of a gzip of stored, fixed and dynamic blocks, and for each place to cut it', async () => {
  const bytes = Buffer.concat([gzipSync('id\n', { level: 0 }), gzipSync('a;a;a;a\n'), gzipSync(ROWS)]);
  for (let at = 1; at < bytes.length; at++) {
    await expectZlibsVerdict(bytes.subarray(0, at));
    for (let bit = 0; bit < 8; bit++)
      await expectZlibsVerdict(Buffer.from(bytes).fill(bytes[at] ^ (1 << bit), at, at + 1));
  }
});

test.each([0, 1, 6])('a gzip of level %i that is many times the reader’s input comes whole', async (level) => {
  const noise = createCipheriv('aes-128-ctr', Buffer.alloc(16), Buffer.alloc(16)).update(Buffer.alloc(1 << 20));
  const text = Buffer.concat([Buffer.from(noise.toString('hex')), noise]);
  for (const step of [undefined, 100_003])
    expect((await inflate(gzipSync(text, { level }), step)).equals(text)).toBe(true);
});

test('a match may not reach into the member before', async () => {
  const whole = gzipSync(ROWS);
  const stream = deflateRawSync(ROWS, { dictionary: Buffer.from(ROWS) });
  const bytes = Buffer.concat([whole, whole.subarray(0, 10), stream, whole.subarray(-8)]);
  await expect(inflate(bytes)).rejects.toThrow('a match reaches too far back');
});

test('a few zeros may follow the last member, but not a megabyte of them, nor anything else', async () => {
  expect(String(await inflate(Buffer.concat([gzipSync(ROWS), Buffer.alloc(512)])))).toBe(ROWS);
  for (const rest of [Buffer.alloc(1 << 20), Buffer.of(0, 0, 1), Buffer.from('\n')])
    await expect(inflate(Buffer.concat([gzipSync(ROWS), rest]))).rejects.toThrow(
      `byte ${gzipSync(ROWS).length} is not gzip`,
    );
});

test('a gzip that stops within a header is said to', async () => {
  await expect(inflate(gzipSync(ROWS).subarray(0, 5))).rejects.toThrow('an unfinished or wrong header at byte 0');
});

import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { pipeline } from 'node:stream/promises';
import { gzipSync } from 'node:zlib';

/** igzip writes this much, then inflates as much again. Taking it all before using any lets the two programs overlap. */
const BURST_BYTES = 1 << 20;

/**
 * Inflates with ISA-L's `igzip`, which is two to three times as fast as zlib, on a core of its own. Returns whether that
 * was the whole text. It was not if the program is missing or met anything wrong: zlib then takes over, and says what.
 */
export async function* igzip(packed: AsyncIterable<Uint8Array>): AsyncGenerator<Buffer, boolean> {
  // igzip stops without a word at a damaged member. It only reaches one more, of our own, if all before it were sound.
  const mark = randomBytes(16);
  const child = spawn('igzip', ['-d', '-c'], { stdio: ['pipe', 'pipe', 'ignore'] });
  const ended = new Promise<boolean>((resolve) => {
    child.once('error', () => resolve(false)).once('close', (code) => resolve(code === 0));
  });
  const fed = pipeline(async function* (): AsyncGenerator<Uint8Array> {
    yield* packed;
    yield gzipSync(mark);
  }, child.stdin).then(
    () => true,
    () => false,
  );
  try {
    const burst: Buffer[] = [];
    let bytes = 0;
    for await (const piece of child.stdout as AsyncIterable<Buffer>) {
      bytes += piece.length;
      // A piece as long as the mark shows that the mark is not in the pieces before it.
      if (bytes >= BURST_BYTES && piece.length >= mark.length) {
        yield* burst.splice(0);
        bytes = 0;
      }
      burst.push(piece);
    }
    const rest = Buffer.concat(burst);
    if (!(await ended) || !(await fed) || !rest.subarray(-mark.length).equals(mark)) return false;
    yield rest.subarray(0, -mark.length);
    return true;
  } finally {
    child.kill();
  }
}

import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { pipeline } from 'node:stream/promises';
import { gzipSync } from 'node:zlib';
import { systemCode } from '#core';
import { openBurstPipe } from './burst-pipe.js';

/** igzip writes this much, then inflates as much again. Taking it all before using any lets the two programs overlap. */
const BURST_BYTES = 1 << 20;

/**
 * Inflates with ISA-L's `igzip`, which is two to three times as fast as zlib, on a core of its own. Returns whether that
 * was the whole text. It was not if the program is missing, cannot be connected to, or met anything wrong: zlib then takes
 * over, and says what. Each piece is overwritten once the next is asked for.
 */
export async function* igzip(packed: AsyncIterable<Uint8Array>): AsyncGenerator<Buffer, boolean> {
  // igzip stops without a word at a damaged member. It only reaches one more, of our own, if all before it were sound.
  const mark = randomBytes(16);
  const pipe = await openBurstPipe(BURST_BYTES, mark.length).catch((error: unknown) => {
    if (systemCode(error) === undefined) throw error;
    return null;
  });
  if (pipe === null) return false;
  const child = spawn('igzip', ['-d', '-c'], { stdio: ['pipe', pipe.writer, 'ignore'] });
  pipe.writer.destroy();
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
    const rest = yield* pipe.bursts();
    if (!(await ended) || !(await fed) || !rest.subarray(-mark.length).equals(mark)) return false;
    yield rest.subarray(0, -mark.length);
    return true;
  } finally {
    child.kill();
    pipe.close();
  }
}

import { once } from 'node:events';
import { mkdtemp, rm } from 'node:fs/promises';
import { connect, createServer, type OnReadOpts, type Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

// Node gives each read of a child's own pipe a new buffer, and collecting those takes a tenth of a gzipped day. A socket
// that we open ourselves can read into the same memory again and again.

/** Two connected sockets. They meet in a folder that only this user can enter, and that is then removed. */
async function socketPair(onread: OnReadOpts): Promise<{ reader: Socket; writer: Socket }> {
  const folder = await mkdtemp(join(tmpdir(), 'balise-'));
  const path = join(folder, 'pipe');
  const server = createServer({ pauseOnConnect: true });
  try {
    await once(server.listen(path), 'listening');
    const reader = connect({ path, onread });
    const [[writer]] = await Promise.all([once(server, 'connection') as Promise<[Socket]>, once(reader, 'connect')]);
    return { reader, writer };
  } finally {
    server.close();
    await rm(folder, { recursive: true });
  }
}

export interface BurstPipe {
  /** For a child process to write to. Destroy it once the child has it. */
  readonly writer: Socket;
  /** Yields each full burst, which is overwritten once the next is asked for. Returns the bytes that are left at the end. */
  bursts(): AsyncGenerator<Buffer, Buffer>;
  close(): void;
}

/** The last `heldBack` bytes that are written are never in a burst. */
export async function openBurstPipe(burstBytes: number, heldBack: number): Promise<BurstPipe> {
  let [filling, full] = [Buffer.allocUnsafeSlow(burstBytes + heldBack), Buffer.allocUnsafeSlow(burstBytes + heldBack)];
  let filled = 0;
  const { reader, writer } = await socketPair({
    buffer: () => filling.subarray(filled),
    callback(bytes) {
      filled += bytes;
      if (filled < filling.length) return true;
      [filling, full] = [full, filling];
      filled = full.copy(filling, 0, burstBytes);
      reader.emit('stop', 'full');
      // The socket is paused until the burst has been used.
      return false;
    },
  });
  reader.once('end', () => reader.emit('stop', 'end')).pause();
  return {
    writer,
    async *bursts() {
      while ((await once(reader.resume(), 'stop'))[0] === 'full') yield full.subarray(0, burstBytes);
      return filling.subarray(0, filled);
    },
    close: () => void reader.destroy(),
  };
}

import { createReadStream } from 'node:fs';
import { rm, stat } from 'node:fs/promises';
import { basename, extname } from 'node:path';
import { addAbortSignal } from 'node:stream';
import type { FastifyReply } from 'fastify';
import { makeScratch } from '#runtime';
import type { Limits } from './limits.js';
import type { FileOrder } from './questions/file-order.js';
import { Turns } from './turns.js';

export const FILE_TYPES: Readonly<Record<string, string>> = {
  csv: 'text/csv; charset=utf-8',
  parquet: 'application/vnd.apache.parquet',
  ndjson: 'application/x-ndjson',
  geojson: 'application/geo+json',
};

/** Bounds the scratch space that slow clients can hold. */
const FILES_AT_ONCE = 4;

/** Makes each file whole before it sends a byte, so that a failure is an error and never a short file. */
export class Downloads {
  readonly #files: Turns;
  /** One is made at a time, which leaves the other threads to the pages. */
  readonly #making = new Turns(1, FILES_AT_ONCE);

  constructor(
    private readonly scratchRoot: string,
    private readonly limits: Limits,
  ) {
    this.#files = new Turns(FILES_AT_ONCE, limits.waiting);
  }

  send(reply: FastifyReply, signal: AbortSignal, make: (order: FileOrder) => Promise<string>): Promise<void> {
    return this.#files.take(signal, async () => {
      const folder = makeScratch(this.scratchRoot, 'download-').dir;
      try {
        const path = await this.#making.take(signal, () => make({ folder, maxRows: this.limits.downloadRows }));
        const { size } = await stat(path);
        signal.throwIfAborted();
        const file = addAbortSignal(signal, createReadStream(path));
        void reply
          .type(FILE_TYPES[extname(path).slice(1)])
          .headers({ 'content-length': size, 'content-disposition': `attachment; filename="${basename(path)}"` })
          .send(file);
        // The reply itself may never settle if the connection is cut as it ends, and the turn would be held for good.
        await new Promise<void>((resolve) => file.once('close', resolve));
      } finally {
        await rm(folder, { recursive: true, force: true });
      }
    });
  }

  idle(): Promise<void> {
    return this.#files.idle();
  }
}

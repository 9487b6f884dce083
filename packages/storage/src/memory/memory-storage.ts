import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { compareText, uniqueName } from '#core';
import type { Body, ByteRange, Storage, StoredObject } from '../storage.js';

/** Objects in a map, for tests and simulations. Only the thread that made it sees it. */
export class MemoryStorage implements Storage {
  readonly disk = null;
  readonly location = `memory://${uniqueName()}`;
  readonly #objects = new Map<string, Buffer>();

  get(key: string, range?: ByteRange): Promise<Buffer | null> {
    const bytes = this.#objects.get(key);
    return Promise.resolve(bytes ? Buffer.from(bytes.subarray(range?.start, range?.end)) : null);
  }

  async stream(key: string): Promise<AsyncIterable<Uint8Array> | null> {
    const bytes = await this.get(key);
    return bytes && Readable.from([bytes]);
  }

  async put(key: string, body: Body): Promise<void> {
    this.#objects.set(key, body instanceof Uint8Array ? Buffer.from(body) : await buffer(body));
  }

  create(key: string, bytes: Uint8Array): Promise<boolean> {
    const isFree = !this.#objects.has(key);
    if (isFree) this.#objects.set(key, Buffer.from(bytes));
    return Promise.resolve(isFree);
  }

  flush(): Promise<void> {
    return Promise.resolve();
  }

  list(prefix: string, after = ''): Promise<StoredObject[]> {
    const found = [...this.#objects].filter(([key]) => key.startsWith(prefix) && key > after);
    return Promise.resolve(
      found.map(([key, { length }]) => ({ key, size: length })).sort((a, b) => compareText(a.key, b.key)),
    );
  }

  delete(keys: readonly string[]): Promise<void> {
    for (const key of keys) this.#objects.delete(key);
    return Promise.resolve();
  }
}

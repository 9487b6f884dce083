import { BaliseError, cancelled, messageOf } from '#core';
import { locationOf, type ByteRange, type Storage } from '../storage.js';
import { loadHttpClient } from './load-client.js';

/** More than any file of a store. */
const MAX_OBJECT_BYTES = 96 << 20;
const RETRIES = 3;
const FIRST_PAUSE_MS = 200;
/** Each part starts with no dot, so no key leads out of the store. */
const SAFE_KEY = /^[\w-][\w.=-]*(\/[\w-][\w.=-]*)*$/;

export interface HttpAccess {
  /** Sent only to the store's own server. By default, the token in `BALISE_STORE_TOKEN`. */
  readonly headers?: Readonly<Record<string, string>>;
  readonly signal?: AbortSignal;
}

function headersOfToken(): Record<string, string> {
  const token = process.env.BALISE_STORE_TOKEN ?? '';
  return token === '' ? {} : { authorization: `Bearer ${token}` };
}

export function onlyReadable({ location }: Storage): BaliseError {
  return new BaliseError(
    'USAGE',
    `${location} is on the web, where files can only be read.`,
    `Name a folder or s3://BUCKET/PREFIX. For a copy of that store, run \`balise follow ${location} --store FOLDER\`.`,
  );
}

/** The first bytes of a body. The rest is never read. */
async function startOf(body: AsyncIterable<Buffer>, bytes: number): Promise<Buffer> {
  const pieces: Buffer[] = [];
  let size = 0;
  for await (const piece of body) {
    pieces.push(piece);
    if ((size += piece.length) >= bytes) break;
  }
  return Buffer.concat(pieces, Math.min(size, bytes));
}

/** A store that any static web server serves. It takes nothing but GET, not even `Range`. */
export class HttpStorage implements Storage {
  readonly disk = null;
  readonly isOnTheWeb = true;

  constructor(
    readonly location: string,
    private readonly access: HttpAccess = {},
  ) {}

  async get(key: string, range?: ByteRange): Promise<Buffer | null> {
    const bytes = await this.#fetch(key, Math.min(range?.end ?? Infinity, MAX_OBJECT_BYTES + 1));
    if (bytes === null || bytes.length <= MAX_OBJECT_BYTES) return bytes?.subarray(range?.start) ?? null;
    throw new BaliseError(
      'LIMIT_EXCEEDED',
      `${locationOf(this, key)} is over ${MAX_OBJECT_BYTES >> 20} MiB, which no file of a store is.`,
      'Check the URL.',
    );
  }

  async stream(key: string): Promise<AsyncIterable<Uint8Array> | null> {
    const [bytes, { Readable }] = await Promise.all([this.get(key), import('node:stream')]);
    return bytes && Readable.from([bytes]);
  }

  readonly list = (): Promise<never[]> => Promise.resolve([]);

  readonly put = (): Promise<never> => this.#refuse();
  readonly create = (): Promise<never> => this.#refuse();
  readonly flush = (): Promise<never> => this.#refuse();
  readonly delete = (): Promise<never> => this.#refuse();

  #refuse(): Promise<never> {
    return Promise.reject(onlyReadable(this));
  }

  async #fetch(key: string, bytes: number): Promise<Buffer | null> {
    if (!SAFE_KEY.test(key))
      throw new BaliseError(
        'SOURCE_UNREADABLE',
        `${this.location} names ${JSON.stringify(key.slice(0, 200))}, which is no path within a store.`,
        'Do not trust that server, and tell its publisher.',
      );
    const [{ default: pRetry }, { signal }] = [await import('p-retry'), this.access];
    try {
      return await pRetry(() => this.#ask(key, bytes), {
        retries: RETRIES,
        minTimeout: FIRST_PAUSE_MS,
        // p-retry leaves a listener on each signal that it is given.
        signal: signal && AbortSignal.any([signal]),
        shouldRetry: (error) => !(error instanceof BaliseError),
      });
    } catch (error) {
      if (signal?.aborted === true) throw cancelled();
      if (error instanceof BaliseError) throw error;
      const message = `${locationOf(this, key)} cannot be fetched: ${messageOf(error).replace(/\.$/, '')}.`;
      throw new BaliseError('SERVICE', message, 'Check the URL and the network, and try again.', { cause: error });
    }
  }

  /** What may pass is thrown as a plain error. */
  async #ask(key: string, bytes: number): Promise<Buffer | null> {
    const { headers = headersOfToken(), signal } = this.access;
    const { statusCode: status, body } = await (
      await loadHttpClient()
    ).sendRequest(locationOf(this, key), {
      // Only the files at the top of a store ever change.
      headers: { 'accept-encoding': 'identity', 'cache-control': key.includes('/') ? undefined : 'no-cache' },
      secretHeaders: headers,
      signal,
    });
    if (status === 200) return startOf(body, bytes);
    await body.dump();
    if (status === 404 || status === 410) return null;
    if (status >= 500 || status === 408 || status === 429) throw new Error(`it answers HTTP ${status}`);
    throw new BaliseError(
      'SERVICE',
      `${locationOf(this, key)} answers HTTP ${status}.`,
      status < 400
        ? 'It redirects without end. Check the URL.'
        : 'Check the URL. If it takes a token, set BALISE_STORE_TOKEN, or in a feed, `headers`. A console offers no store that has a transform.',
    );
  }
}

import { setTimeout as sleep } from 'node:timers/promises';
import pRetry, { type Options } from 'p-retry';
import type { Dispatcher } from 'undici';
import { BaliseError, certificateHint, messageOf, redactUrl } from '#core';
import type { Control, Job } from '#runtime';
import type { SourceFile } from '../files/source-file.js';
import { spool } from '../files/spool.js';
import { isHttpUrl, sendRequest, type HttpRequest } from './http-client.js';

const RETRIES = 4;
const FIRST_PAUSE_MS = 500;
/** A server that asks for a longer wait is left for the next run. */
const MAX_RETRY_AFTER_MS = 600_000;

/** What a server says that tells one version of a file from the next. */
export interface Version {
  readonly etag?: string;
  readonly modified?: string;
}

/** `missing` is HTTP 404 or 410. */
export type Downloaded<Saved> =
  | { readonly kind: 'saved'; readonly saved: Saved; readonly version: Version }
  | { readonly kind: 'unchanged' }
  | { readonly kind: 'missing'; readonly error: BaliseError };

export interface DownloadOptions extends Pick<Control, 'signal' | 'onProgress'> {
  /** The version at hand, which need not be fetched again. */
  readonly known?: Version;
}

/** A failure that may pass, and how long the server asked to be left alone. */
class Setback extends BaliseError {
  waitMs = 0;
}

/** What was saved so far is of no use: the file has changed, or its server cannot send the rest alone. */
class MustStartAgain extends BaliseError {}

type Response = Dispatcher.ResponseData;

function headerOf({ headers }: Response, name: string): string | undefined {
  return [headers[name]].flat()[0];
}

/** A body that is never read would keep its connection open. Ending it raises an error that says only that. */
function hangUp({ body }: Response): void {
  body.on('error', () => undefined).destroy();
}

/** One file, asked for as many times as it takes. */
class Transfer {
  readonly #name: string;

  constructor(
    private readonly url: string,
    private readonly options: DownloadOptions,
  ) {
    this.#name = redactUrl(url);
  }

  retrying<T>(attempt: () => Promise<T>, shouldRetry: Options['shouldRetry']): Promise<T> {
    const { signal } = this.options;
    return pRetry(attempt, {
      retries: RETRIES,
      minTimeout: FIRST_PAUSE_MS,
      signal,
      shouldRetry,
      async onFailedAttempt(error) {
        if (!(error instanceof Setback) || error.retriesLeft === 0) return;
        if (error.waitMs > MAX_RETRY_AFTER_MS) throw error;
        await sleep(error.waitMs, undefined, { signal });
      },
    });
  }

  /** Gives any answer but one that says to try again. */
  open(headers: HttpRequest['headers']): Promise<Response> {
    const unreachable = (why: string): Setback =>
      new Setback('SERVICE', `Cannot fetch ${this.#name}: ${why}.`, 'Check the URL, or try again later.');
    const ask = async (): Promise<Response> => {
      const response = await sendRequest(this.url, { headers, signal: this.options.signal }).catch((error: unknown) => {
        const hint = certificateHint(error);
        const setback = unreachable(messageOf(error));
        // A refused certificate would only be refused again.
        throw hint === null ? setback : new BaliseError(setback.code, setback.message, hint);
      });
      const { statusCode } = response;
      if (statusCode < 500 && statusCode !== 408 && statusCode !== 429) return response;
      hangUp(response);
      const wait = headerOf(response, 'retry-after') ?? '0';
      const waitMs = /^\d+$/.test(wait) ? 1000 * Number(wait) : Date.parse(wait) - Date.now();
      throw Object.assign(unreachable(`HTTP ${statusCode}`), { waitMs: waitMs > 0 ? waitMs : 0 });
    };
    return this.retrying(ask, (error) => error instanceof Setback);
  }

  /** The whole body. After a cut it asks for the rest, for as long as each try brings something. */
  async *chunksOf(first: Response, { etag, modified }: Version): AsyncGenerator<Uint8Array> {
    const total = Number(headerOf(first, 'content-length') ?? 0);
    // A weak tag does not promise the same bytes.
    const validator = etag === undefined ? modified : etag.startsWith('W/') ? undefined : etag;
    let done = 0;
    for (let response = first; ;) {
      const from = done;
      let why = 'the body ended early';
      try {
        for await (const chunk of response.body as AsyncIterable<Buffer>) {
          yield chunk;
          done += chunk.length;
          this.options.onProgress?.({ stage: 'download', done, total, unit: 'bytes' });
        }
        if (done >= total) return;
      } catch (error) {
        why = messageOf(error);
      }
      const cut = new MustStartAgain(
        'SOURCE_CUT',
        `The download of ${this.#name} was cut short (${why}).`,
        'Try again later.',
      );
      if (validator === undefined || done === from) throw cut;
      response = await this.open({ range: `bytes=${done}-`, 'if-range': validator });
      const isRest =
        response.statusCode === 206 && headerOf(response, 'content-range')?.startsWith(`bytes ${done}-`) === true;
      if (isRest && (headerOf(response, 'etag') ?? etag) === etag) continue;
      hangUp(response);
      throw cut;
    }
  }
}

/**
 * Fetches an http(s) URL as it is served: a compressed body is left for `unpack`, which checks its trailer. `save` is given
 * the whole body, and is called anew if the download must start again.
 */
export function downloadTo<Saved>(
  url: string,
  options: DownloadOptions,
  save: (chunks: AsyncIterable<Uint8Array>) => Promise<Saved>,
): Promise<Downloaded<Saved>> {
  if (!isHttpUrl(url))
    throw new BaliseError('USAGE', `${redactUrl(url)} is not a URL.`, 'Check it, and percent-encode any password.');
  const transfer = new Transfer(url, options);
  const { etag, modified } = options.known ?? {};
  const attempt = async (): Promise<Downloaded<Saved>> => {
    const response = await transfer.open(
      etag === undefined ? { 'if-modified-since': modified } : { 'if-none-match': etag },
    );
    const { statusCode } = response;
    const version = { etag: headerOf(response, 'etag'), modified: headerOf(response, 'last-modified') };
    try {
      if (statusCode === 200)
        return { kind: 'saved', saved: await save(transfer.chunksOf(response, version)), version };
    } finally {
      hangUp(response);
    }
    if (statusCode === 304 && options.known) return { kind: 'unchanged' };
    const error = new BaliseError(
      'SOURCE_UNREADABLE',
      `${redactUrl(url)} answers HTTP ${statusCode}.`,
      'Check the URL.',
    );
    if (statusCode === 404 || statusCode === 410) return { kind: 'missing', error };
    throw error;
  };
  return transfer.retrying(attempt, (error) => error instanceof MustStartAgain);
}

/** Fetches a URL to a job's scratch space. */
export async function download(job: Job, url: string): Promise<SourceFile> {
  const downloaded = await downloadTo(url, { signal: job.signal, onProgress: job.report }, (chunks) =>
    spool(job, redactUrl(url), chunks),
  );
  if (downloaded.kind === 'saved') return downloaded.saved;
  throw downloaded.kind === 'missing'
    ? downloaded.error
    : new Error('A download with no condition was said to be unchanged.');
}

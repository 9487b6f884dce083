import { setTimeout as sleep } from 'node:timers/promises';
import pRetry, { type Options } from 'p-retry';
import type { Dispatcher } from 'undici';
import { BaliseError, certificateHint, messageOf, redactUrl, sha256 } from '#core';
import type { Control, Job } from '#runtime';
import { isHttpUrl, sendRequest, type HttpRequest } from '#storage/http';
import type { SourceFile } from '../files/source-file.js';
import { spool } from '../files/spool.js';
import { codingsIn, decodeBody } from './content-encoding.js';

const RETRIES = 4;
const FIRST_PAUSE_MS = 500;
/** A server that asks for a longer wait is left for the next run. */
const MAX_RETRY_AFTER_MS = 600_000;

/** What a server says that tells one version of a file from the next. */
export interface Version {
  readonly etag?: string;
  readonly modified?: string;
  /** The size that the server announced, if it did. */
  readonly bytes?: number;
  /** A hash of the URL that answered, after any redirect. The other fields say nothing about another URL's file. */
  readonly from?: string;
}

/** `missing` is HTTP 404 or 410. */
export type Downloaded<Saved> =
  | { readonly kind: 'saved'; readonly saved: Saved; readonly version: Version }
  | { readonly kind: 'unchanged' }
  | { readonly kind: 'missing'; readonly error: BaliseError };

export interface DownloadOptions extends Pick<Control, 'signal' | 'onProgress'>, Pick<HttpRequest, 'secretHeaders'> {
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

function codingsOf({ headers }: Response): string[] {
  return codingsIn(headers['content-encoding']);
}

function headerOf({ headers }: Response, name: string): string | undefined {
  return [headers[name]].flat()[0];
}

/** A body that is never read would keep its connection open. Ending it raises an error that says only that. */
function hangUp({ body }: Response): void {
  body.on('error', () => undefined).destroy();
}

/** A URL is kept only as a hash, and without its password, since it may hold secrets. */
function hashOfUrls(urls: readonly URL[]): string {
  const parts = urls.map(({ username, origin, pathname, search }, i) => {
    // A redirect to a signed link has another query each time, for the same file.
    const isSigned = i > 0 && /[?&]([\w-]*signature|sig)=/i.test(search);
    return [username, origin, pathname, isSigned ? '' : search];
  });
  return sha256(JSON.stringify(parts)).slice(0, 16);
}

function versionOf(url: string, response: Response): Version {
  // undici lists the URLs that it asked, the first included.
  const { history = [] }: { history?: URL[] } = response.context;
  const [modified, length] = [headerOf(response, 'last-modified'), headerOf(response, 'content-length')];
  return {
    etag: headerOf(response, 'etag'),
    // A file that was read in the very second of its last change may change again under the same date.
    modified: modified === headerOf(response, 'date') ? undefined : modified,
    bytes: length === undefined ? undefined : Number(length),
    from: hashOfUrls([new URL(url), ...history.slice(1).slice(-1)]),
  };
}

/** A weak tag does not promise the same bytes. */
function isStrong(etag: string | undefined): etag is string {
  return etag !== undefined && !etag.startsWith('W/');
}

/** Whether an answer shows that the file is still the known version. Some servers never say 304, and send it all again. */
function isKnown(statusCode: number, version: Version, known: Version | undefined): boolean {
  if (known === undefined || known.from !== version.from) return false;
  if (statusCode === 304) return true;
  return statusCode === 200 && isStrong(known.etag) && known.etag === version.etag && known.bytes === version.bytes;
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
      const { signal, secretHeaders } = this.options;
      const response = await sendRequest(this.url, { headers, secretHeaders, signal }).catch((error: unknown) => {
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

  /** The whole body, still in its coding, since a range counts the bytes that are sent. After a cut it asks for the rest, for as long as each try brings something. */
  async *chunksOf(first: Response, version: Version): AsyncGenerator<Uint8Array> {
    const { etag, modified, bytes: total = 0 } = version;
    const validator = etag === undefined ? modified : isStrong(etag) ? etag : undefined;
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
      if (this.#isRest(response, version, done) && codingsOf(response).join() === codingsOf(first).join()) continue;
      hangUp(response);
      throw cut;
    }
  }

  /** Whether an answer goes on from a byte of the same file. A server may honour `Range` and ignore `If-Range`. */
  #isRest(response: Response, first: Version, from: number): boolean {
    const [, start, size] = /^bytes (\d+)-\d+\/(\d+|\*)/.exec(headerOf(response, 'content-range') ?? '') ?? [];
    const isSame = (header: string, value: string | undefined): boolean =>
      (headerOf(response, header) ?? value) === value;
    return (
      response.statusCode === 206 &&
      Number(start) === from &&
      (first.bytes === undefined || size === '*' || Number(size) === first.bytes) &&
      versionOf(this.url, response).from === first.from &&
      (first.etag === undefined ? isSame('last-modified', first.modified) : isSame('etag', first.etag))
    );
  }
}

/**
 * Fetches an http(s) URL. A body in gzip or zstd is left for `unpack`, which checks its trailer. `save` is given
 * the whole file, and is called anew if the download must start again.
 */
export function downloadTo<Saved>(
  url: string,
  options: DownloadOptions,
  save: (chunks: AsyncIterable<Uint8Array>) => Promise<Saved>,
): Promise<Downloaded<Saved>> {
  if (!isHttpUrl(url))
    throw new BaliseError('USAGE', `${redactUrl(url)} is not a URL.`, 'Check it, and percent-encode any password.');
  const transfer = new Transfer(url, options);
  const attempt = async (known: Version | undefined): Promise<Downloaded<Saved>> => {
    const response = await transfer.open(
      known?.etag === undefined ? { 'if-modified-since': known?.modified } : { 'if-none-match': known.etag },
    );
    const { statusCode } = response;
    const version = versionOf(url, response);
    try {
      if (isKnown(statusCode, version, known)) return { kind: 'unchanged' };
      if (statusCode === 200) {
        const file = decodeBody(redactUrl(url), codingsOf(response), transfer.chunksOf(response, version));
        return { kind: 'saved', saved: await save(file), version };
      }
    } finally {
      hangUp(response);
    }
    // The condition was about another URL's file, which only the answer shows when there are redirects.
    if (statusCode === 304 && known) return attempt(undefined);
    const error = new BaliseError(
      'SOURCE_UNREADABLE',
      `${redactUrl(url)} answers HTTP ${statusCode}.`,
      statusCode === 401 || statusCode === 403
        ? 'Check the URL and its credentials. A feed can send a token in its `headers`.'
        : 'Check the URL.',
    );
    if (statusCode === 404 || statusCode === 410) return { kind: 'missing', error };
    throw error;
  };
  return transfer.retrying(
    () => attempt(options.known),
    (error) => error instanceof MustStartAgain,
  );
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

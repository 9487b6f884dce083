import { basename } from 'node:path';
import pRetry from 'p-retry';
import { request } from 'undici';
import { BaliseError, isPercentEncoded, messageOf, redactUrl, silenceMs } from '#core';
import type { Job } from '#runtime';
import type { SourceFile } from '../files/source-file.js';
import { spool, withProgress } from '../files/spool.js';

const RETRIES = 4;
const FIRST_PAUSE_MS = 500;
const MAX_REDIRECTS = 10;

/** Fetches an http(s) URL as it is served: a compressed body is left for `unpack`, which checks its trailer. */
export function download(job: Job, url: string): Promise<SourceFile> {
  if (!URL.canParse(url) || !isPercentEncoded(new URL(url).username + new URL(url).password))
    throw new BaliseError('USAGE', `${redactUrl(url)} is not a URL.`, 'Check it, and percent-encode any password.');
  return pRetry(() => attempt(job, new URL(url), redactUrl(url)), {
    retries: RETRIES,
    minTimeout: FIRST_PAUSE_MS,
    signal: job.signal,
    shouldRetry: (error) => error instanceof BaliseError && (error.code === 'SERVICE' || error.code === 'SOURCE_CUT'),
  });
}

async function attempt(job: Job, url: URL, name: string): Promise<SourceFile> {
  const unreachable = (why: string): BaliseError =>
    new BaliseError('SERVICE', `Cannot fetch ${name}: ${why}.`, 'Check the URL, or try again later.');
  const cut = (why: string): BaliseError =>
    new BaliseError('SOURCE_CUT', `The download of ${name} was cut short (${why}).`, 'Try again later.');
  const credentials = Buffer.from(decodeURIComponent(`${url.username}:${url.password}`)).toString('base64');
  const { statusCode, headers, body } = await request(url, {
    headers: {
      'user-agent': 'balise',
      ...(url.username + url.password === '' ? {} : { authorization: `Basic ${credentials}` }),
    },
    maxRedirections: MAX_REDIRECTS,
    headersTimeout: silenceMs(),
    bodyTimeout: silenceMs(),
    signal: job.signal,
  }).catch((error: unknown) => {
    throw unreachable(messageOf(error));
  });
  if (statusCode !== 200) {
    await body.dump();
    if (statusCode >= 500 || statusCode === 408 || statusCode === 429) throw unreachable(`HTTP ${statusCode}`);
    throw new BaliseError('SOURCE_UNREADABLE', `${name} answers HTTP ${statusCode}.`, 'Check the URL.');
  }

  async function* chunks(): AsyncGenerator<Uint8Array> {
    try {
      yield* body;
    } catch (error) {
      throw cut(messageOf(error));
    }
  }
  const length = Number(headers['content-length'] ?? 0);
  const file = await spool(job, name, withProgress(job, 'download', length, chunks())).finally(() => {
    // A body that was never read would keep its connection open. Ending it raises an error that says only that.
    body.on('error', () => undefined).destroy();
  });
  if (length === 0 || file.size === length) return file;
  await job.files.scratch.delete([basename(file.path)]);
  throw cut(`${file.size} bytes of ${length}`);
}

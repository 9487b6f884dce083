import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { afterAll } from '@jest/globals';

const closers: (() => void)[] = [];
afterAll(() => closers.forEach((close) => close()));

export const HOOK_PATH = '/hooks/T0-secret-of-the-hook';

/** A web server on loopback that publishes files, with ETags and ranges, and takes a feed's notices. */
export async function startPublisher() {
  const publisher = {
    url: '',
    files: new Map<string, string | Buffer>(),
    /** The next bodies are cut after these shares of their length. `onCut` is then called. */
    cuts: [] as number[],
    onCut: () => undefined as unknown,
    /** The next requests for files are answered 503, with these values of Retry-After. */
    refusals: [] as string[],
    /** The paths that answer 302, and where they lead. */
    redirects: new Map<string, string>(),
    /** If set, the ETag of every file, whatever it holds. */
    fixedTag: undefined as string | undefined,
    validator: 'etag' as 'etag' | 'date' | 'none',
    isHookDown: false,
    requests: [] as { path: string; headers: IncomingHttpHeaders; status: number; bytes: number }[],
    notices: [] as { id: string; feed: string; date: string; status: string; text: string }[],
  };
  const server = createServer(async (request, response) => {
    const { headers } = request;
    const path = new URL(request.url!, 'http://publisher').pathname;
    if (path === HOOK_PATH) {
      const notice = JSON.parse(await text(request));
      if (!publisher.isHookDown) publisher.notices.push(notice);
      return response.writeHead(publisher.isHookDown ? 500 : 200).end();
    }
    const answer = (status: number, extra = {}, body: Buffer = Buffer.alloc(0)) => {
      const cut = body.length > 0 ? publisher.cuts.shift() : undefined;
      const sent = body.subarray(0, Math.floor((cut ?? 1) * body.length));
      publisher.requests.push({ path: request.url!, headers, status, bytes: sent.length });
      response.writeHead(status, { ...extra, ...(status !== 304 && { 'content-length': body.length }) });
      if (cut === undefined) return response.end(body);
      // The pause lets the client read what was sent before it sees the cut.
      response.write(sent, () => setTimeout(() => (publisher.onCut(), response.destroy()), 100));
    };
    const [wait, file] = [publisher.refusals.shift(), publisher.files.get(request.url!) ?? publisher.files.get(path)];
    if (wait !== undefined) return answer(503, { 'retry-after': wait });
    if (publisher.redirects.has(path)) return answer(302, { location: publisher.redirects.get(path) });
    if (file === undefined) return answer(404);

    const body = Buffer.from(file);
    const hash = createHash('sha1').update(body).digest();
    const [etag, modified] = [
      publisher.fixedTag ?? `"${hash.toString('hex')}"`,
      new Date(1000 * hash.readUInt32LE()).toUTCString(),
    ];
    const version = { etag: { etag }, date: { 'last-modified': modified }, none: {} }[publisher.validator];
    if (headers['if-none-match'] === etag || headers['if-modified-since'] === modified) return answer(304, version);
    const start = Number(/^bytes=(\d+)-$/.exec(headers.range ?? '')?.[1] ?? 0);
    if (start === 0 || ![etag, modified].includes(headers['if-range'] as string)) return answer(200, version, body);
    answer(
      206,
      { ...version, 'content-range': `bytes ${start}-${body.length - 1}/${body.length}` },
      body.subarray(start),
    );
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  closers.push(() => server.close().closeAllConnections());
  publisher.url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  return publisher;
}

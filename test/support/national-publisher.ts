import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { gzipSync } from 'node:zlib';
import { afterAll } from '@jest/globals';

const closers: (() => void)[] = [];
afterAll(() => closers.forEach((close) => close()));

/** How long a client that already has the file is given to hang up, before it is sent the body again. */
const TIME_TO_HANG_UP_MS = 2000;

/**
 * A server on loopback that behaves as the national publisher's does. It has one file, in gzip of one member. It sends an ETag
 * and Last-Modified and honours `Range`, but reads no `If-*` header. When its storage is down it sends a web page, with 200.
 */
export async function startNationalPublisher() {
  let [body, edition] = [Buffer.alloc(0), 0];
  const editionsSent = new Set<number>();
  const publisher = {
    url: '',
    isDown: false,
    sendsTag: true,
    /** If set, the next body is cut in half, and this is then called. */
    onCut: null as (() => void) | null,
    /** How many bodies were sent to their end. */
    downloads: 0,
    publish(text: string) {
      [body, edition] = [gzipSync(text), edition + 1];
    },
  };
  const server = createServer((request, response) => {
    if (publisher.isDown)
      return response
        .writeHead(200, { 'content-type': 'text/html' })
        .end('<!DOCTYPE html><html><body>Oups</body></html>');
    const start = Number(/^bytes=(\d+)-$/.exec(request.headers.range ?? '')?.[1] ?? 0);
    const [rest, sending, { onCut }] = [body.subarray(start), edition, publisher];
    response.writeHead(start > 0 ? 206 : 200, {
      ...(publisher.sendsTag && { etag: `"edition-${edition}"` }),
      ...(start > 0 && { 'content-range': `bytes ${start}-${body.length - 1}/${body.length}` }),
      'last-modified': new Date(Date.UTC(2025, 0, edition)).toUTCString(),
      'content-length': rest.length,
    });
    if (onCut) {
      publisher.onCut = null;
      // The pause lets the client read what was sent before it sees the cut.
      const cut = () => setTimeout(() => (onCut(), response.destroy()), 100);
      return response.write(rest.subarray(0, rest.length >> 1), cut);
    }
    // A small file fits in the socket's buffers, so only holding it back shows whether the client wanted it.
    response.flushHeaders();
    const send = () => {
      publisher.downloads++;
      editionsSent.add(sending);
      response.end(rest);
    };
    const timer = setTimeout(send, editionsSent.has(sending) ? TIME_TO_HANG_UP_MS : 0);
    return response.on('close', () => clearTimeout(timer));
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  closers.push(() => server.close().closeAllConnections());
  publisher.url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/latest/csv-bal/adresses-france.csv.gz`;
  return publisher;
}

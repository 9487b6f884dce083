import { once } from 'node:events';
import { createServer, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';

/** Gives the body to send in place of a file's, or answers by itself and gives nothing. */
export type Meddle = (path: string, body: Buffer, response: ServerResponse) => Buffer | undefined;

/** Stands before a web server, notes what is asked for, and may change the answers. */
export async function startMeddler(upstream: string) {
  const state = { meddle: null as Meddle | null, asked: [] as string[] };
  const server = createServer(({ url = '' }, response) => {
    state.asked.push(url);
    void fetch(upstream + url).then(async (answer) => {
      const body = Buffer.from(await answer.arrayBuffer());
      const sent = answer.ok && state.meddle ? state.meddle(url, body, response) : body;
      if (sent) response.writeHead(answer.status, { 'content-length': sent.length }).end(sent);
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const stop = () => {
    server.closeAllConnections();
    return once(server.close(), 'close');
  };
  return Object.assign(state, { url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`, stop });
}

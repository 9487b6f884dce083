// usage: slow-proxy.mjs UPSTREAM_URL MILLISECONDS
// Passes requests on to a server on this machine, each after a delay. Prints its own URL. `GET /requests` gives the
// number passed on since it was last asked.
import { Agent, createServer, request } from 'node:http';

const [upstream, delay] = [new URL(process.argv[2]), Number(process.argv[3])];
const agent = new Agent({ keepAlive: true });
let requests = 0;

const server = createServer((incoming, reply) => {
  if (incoming.url === '/requests') {
    reply.end(String(requests));
    requests = 0;
    return;
  }
  requests++;
  setTimeout(() => {
    const { method, url: path, headers } = incoming;
    const outgoing = request({ host: upstream.hostname, port: upstream.port, method, path, headers, agent }, (answer) =>
      answer.pipe(reply.writeHead(answer.statusCode, answer.headers)),
    );
    incoming.pipe(outgoing.on('error', (error) => reply.destroy(error)));
  }, delay);
});
server.listen(0, '127.0.0.1', () => console.log(`http://127.0.0.1:${server.address().port}`));

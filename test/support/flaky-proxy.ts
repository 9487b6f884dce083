import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';

interface Link {
  ends: [Socket, Socket];
  /** A silent link passes nothing, not even a hang-up. */
  isSilent: boolean;
}

/** A TCP proxy on loopback in front of `targetPort`, whose connections fail in the ways that a network's do. */
export async function startFlakyProxy(targetPort: number) {
  const links = new Set<Link>();
  let delay = 0;
  let silencesNewLinks = false;
  let waiting: (() => void)[] = [];

  function release() {
    const released = waiting;
    waiting = [];
    for (const proceed of released) proceed();
  }

  function drop(link: Link) {
    links.delete(link);
    for (const end of link.ends) end.destroy();
  }

  async function passable(link: Link) {
    if (delay > 0) await new Promise((resolve) => setTimeout(resolve, delay));
    while (link.isSilent && links.has(link)) await new Promise<void>((resolve) => waiting.push(resolve));
  }

  /** Carries one direction, in order. What arrives during a silence is kept, as TCP would send it again. */
  function carry(link: Link, from: Socket, to: Socket) {
    let queue = Promise.resolve();
    const inTurn = (step: () => void) => (queue = queue.then(() => passable(link)).then(step));
    from.on('data', (bytes) => {
      from.pause();
      inTurn(() => to.write(bytes, () => from.resume()));
    });
    from.on('end', () => inTurn(() => to.end()));
    from.on('error', () => inTurn(() => drop(link)));
    from.on('close', () => inTurn(() => link.ends.every((end) => end.destroyed) && drop(link)));
  }

  const options = { allowHalfOpen: true, noDelay: true };
  const server = createServer(options, (client) => {
    const target = connect({ ...options, host: '127.0.0.1', port: targetPort });
    const link: Link = { ends: [client, target], isSilent: silencesNewLinks };
    links.add(link);
    carry(link, client, target);
    carry(link, target, client);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');

  const proxy = {
    port: (server.address() as AddressInfo).port,

    /** How many connections are open. */
    connections: () => links.size,

    /** Resets the open connections. New ones are served. */
    cut() {
      for (const link of links) {
        const [client] = link.ends;
        if (!client.destroyed && !client.writableEnded) client.resetAndDestroy();
        drop(link);
      }
      release();
    },

    /** Holds back each piece of data, of up to 64 kB, in both directions. */
    slow(milliseconds: number) {
      delay = milliseconds;
    },

    /** The open connections stay open and pass nothing, as behind a firewall that forgot them. New ones are served. */
    silenceOpen() {
      for (const link of links) link.isSilent = true;
    },

    /** The same, and new connections are accepted but never answered. */
    silenceAll() {
      silencesNewLinks = true;
      proxy.silenceOpen();
    },

    /** New connections are served at full speed. Silent ones stay so for good, unless `wake` lets their bytes through. */
    recover({ wake = false } = {}) {
      delay = 0;
      silencesNewLinks = false;
      if (wake) for (const link of links) link.isSilent = false;
      release();
    },

    async close() {
      const closed = once(server.close(), 'close');
      proxy.cut();
      await closed;
    },
  };
  return proxy;
}

export type FlakyProxy = Awaited<ReturnType<typeof startFlakyProxy>>;

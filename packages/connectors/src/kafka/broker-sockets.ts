import { connect, isIP, type Socket } from 'node:net';
import { connect as connectTls } from 'node:tls';
import type { ISocketFactory } from 'kafkajs';

const KEEP_ALIVE_MS = 60_000;

/**
 * Opens a client's sockets as kafkajs would, and keeps them, since kafkajs cannot be told to give up. Its retries
 * would go on behind a job that has failed, and could deliver an old batch after the next job's.
 */
export class BrokerSockets {
  readonly #open = new Set<Socket>();
  #isAbandoned = false;

  readonly factory: ISocketFactory = ({ host, port, ssl, onConnect }) => {
    if (this.#isAbandoned) throw new Error('the brokers were given up on');
    const socket = this.tls
      ? connectTls({ host, port, servername: isIP(host) === 0 ? host : undefined, ...ssl }, onConnect)
      : connect({ host, port }, onConnect);
    this.#open.add(socket);
    return socket.setKeepAlive(true, KEEP_ALIVE_MS).once('close', () => this.#open.delete(socket));
  };

  constructor(private readonly tls: boolean) {}

  /** Fails the requests under way, and every later one. */
  abandon(): void {
    this.#isAbandoned = true;
    for (const socket of this.#open) socket.destroy(new Error('the brokers were given up on'));
  }
}

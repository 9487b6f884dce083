// Preloaded into a process: it stops itself before each write to a socket, so that a test can step through what it sends.
import { Socket } from 'node:net';

for (const name of ['_write', '_writev']) {
  const real = Socket.prototype[name];
  Socket.prototype[name] = function (...args) {
    process.kill(process.pid, 'SIGSTOP');
    return real.apply(this, args);
  };
}

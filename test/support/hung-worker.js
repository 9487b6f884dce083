// A worker whose tasks hang in a system call, where no thread can be stopped: they open a FIFO that nobody writes to.
import { readFileSync } from 'node:fs';
import { isMainThread } from 'node:worker_threads';

export default function hang({ task }) {
  readFileSync(task);
}

if (isMainThread) {
  const [{ runWorker }, { pino }] = await Promise.all([import('#cluster/worker'), import('pino')]);
  const options = { redis: process.env.REDIS_URL, concurrency: 1, lockSeconds: 2, taskMinutes: 0.005 };
  const logger = pino(pino.destination({ sync: true }));
  await runWorker({ ...options, entry: new URL(import.meta.url) }, logger, new AbortController().signal);
}

/**
 * Ends this process now. `process.exit` would wait for a thread that is stuck in native code. The first process of a
 * container is spared every signal that it sends itself, even SIGKILL, but not the fault that `abort` falls back on.
 */
export function endProcess(): never {
  process.kill(process.pid, 'SIGKILL');
  process.abort();
}

/** A second SIGTERM or Ctrl-C ends a process by default, but the first process of a container has no such default. */
export function endAtSecondSignal(first: AbortSignal): void {
  if (process.pid !== 1) return;
  first.addEventListener('abort', () => {
    // After the first signal has been handed to all its listeners.
    setImmediate(() => process.on('SIGTERM', endProcess).on('SIGINT', endProcess));
  });
}

import type { Logger } from 'pino';
import type { Control, Progress } from '#runtime';
import { markInterrupted } from './failure.js';
import { createLogger } from './logger.js';
import { progressLog } from './progress-log.js';

export interface ProgressView {
  update(progress: Progress): void;
  close(): void;
}

export interface Session {
  readonly control: Required<Pick<Control, 'signal' | 'onProgress'>>;
  readonly logger: Logger;
  /** In a terminal, wipes the progress bar and prints lines in its place. Null elsewhere, where the logger is used. */
  readonly say: ((lines: readonly string[]) => void) | null;
}

const STOP_SIGNALS = ['SIGINT', 'SIGTERM'] as const;

/** Runs a command with progress on standard error. A first Ctrl-C asks it to stop; a second ends it, which is safe too. */
export async function withSession<T>(work: (session: Session) => Promise<T>): Promise<T> {
  const logger = createLogger();
  const view = process.stderr.isTTY ? (await import('./progress-bar.js')).progressBar() : progressLog(logger);
  const stop = new AbortController();
  const interrupt = (): void => {
    markInterrupted();
    stop.abort();
  };
  for (const name of STOP_SIGNALS) process.once(name, interrupt);
  try {
    const onProgress = (progress: Progress): void => {
      view.update(progress);
    };
    const say = (lines: readonly string[]): void => {
      view.close();
      process.stderr.write(`${lines.join('\n')}\n`);
    };
    const control = { signal: stop.signal, onProgress };
    const result = await work({ control, logger, say: process.stderr.isTTY ? say : null });
    process.exitCode = 0;
    return result;
  } finally {
    for (const name of STOP_SIGNALS) process.off(name, interrupt);
    view.close();
  }
}

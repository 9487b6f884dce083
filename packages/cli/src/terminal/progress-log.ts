import type { Logger } from 'pino';
import type { ProgressView } from './session.js';

const INTERVAL_MS = 10_000;

/** A line as each stage ends, and one every ten seconds of a long one. */
export function progressLog(logger: Logger): ProgressView {
  let current = { stage: '', began: 0, logged: 0, finished: false };
  return {
    update(progress) {
      if (progress.waitingFor !== undefined) {
        logger.warn(progress, `waiting for ${progress.waitingFor}`);
        return;
      }
      const now = performance.now();
      if (progress.stage !== current.stage || progress.done === 0)
        current = { stage: progress.stage, began: now, logged: now, finished: false };
      const finished = progress.total > 0 && progress.done >= progress.total;
      if (finished === current.finished && now - current.logged < INTERVAL_MS) return;
      current = { ...current, logged: now, finished };
      logger.info(
        { ...progress, ms: Math.round(now - current.began) },
        `${progress.stage} ${finished ? 'done' : 'under way'}`,
      );
    },
    close() {
      logger.flush();
    },
  };
}

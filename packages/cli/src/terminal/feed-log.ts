import type { Logger } from 'pino';
import type { FeedResult } from '#feeds';

/** Logs one run of a feed that is being watched. */
export function logRun(logger: Logger, { name, date, status, earlier, errors, warnings }: FeedResult): void {
  const level = status === 'failed' ? 'error' : errors.length + warnings.length > 0 ? 'warn' : 'info';
  logger[level]({ feed: name, date, status, earlier, errors, warnings }, `${name}: ${date} ${status}`);
}

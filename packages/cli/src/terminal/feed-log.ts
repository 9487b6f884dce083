import type { Logger } from 'pino';
import type { FeedResult } from '#feeds';
import { printable } from './format.js';

const SAID = {
  committed: 'is stored',
  'already-stored': 'was already stored',
  'not-yet': 'is not there yet: the publisher has nothing new',
  held: 'is held: its dump is kept for `balise accept` or `balise discard`',
  failed: 'failed: run this again',
} as const;

/** What one run of a feed did, in sentences. */
export function linesOfRun(feed: FeedResult): string[] {
  const { name, earlier, pruned, errors } = feed;
  const span =
    pruned.length > 1 ? `the ${pruned.length} days from ${pruned[0]} to ${pruned[pruned.length - 1]}` : pruned[0];
  return [
    ...[...earlier, feed].map(({ date, status }) => `${name}: ${date} ${SAID[status]}.`),
    ...(pruned.length > 0 ? [`${name}: pruned ${span}, as \`keep\` asks.`] : []),
    ...errors.map(({ message, hint }) => printable(`  ${message} ${hint}`)),
  ];
}

/** The same with its warnings, for someone who is watching in a terminal. */
export function sentencesOfRun(feed: FeedResult): string[] {
  return [...linesOfRun(feed), ...feed.warnings.map((warning) => printable(`  Warning: ${warning}`))];
}

/** Logs one run of a feed that is being watched. */
export function logRun(logger: Logger, result: FeedResult): void {
  const { name, date, status, earlier, pruned, errors, warnings, findings } = result;
  const level = status === 'failed' ? 'error' : errors.length + warnings.length > 0 ? 'warn' : 'info';
  logger[level](
    { feed: name, date, status, earlier, pruned, errors, warnings, findings },
    `${name}: ${date} ${status}`,
  );
}

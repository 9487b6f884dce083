// A commit file holds one action a line, as JSON.
import type { Action } from './actions.js';

export function encodeCommit(actions: Iterable<Action>): Buffer {
  return Buffer.concat(Array.from(actions, (action) => Buffer.from(`${JSON.stringify(action)}\n`)));
}

/** Throws if the file is not lines of JSON. What the lines hold is not checked. */
export function decodeCommit(bytes: Buffer): unknown[] {
  const lines = new TextDecoder('utf-8', { fatal: true }).decode(bytes).trimEnd().split('\n');
  return lines.map((line): unknown => JSON.parse(line));
}

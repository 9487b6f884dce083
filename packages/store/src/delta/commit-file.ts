import { sha256 } from '#core';
import type { Action } from './actions.js';

// A commit file holds one action a line, as JSON. Delta gives it no checksum, but lets `commitInfo` have further fields. So
// the first line has the start of the SHA-256 of the whole file, taken with zeros in that place.

const LABEL = '"baliseChecksum":"';
/** Shows that a file had a checksum, should the label itself be damaged. */
const BEFORE_LABEL = '"engineInfo":"balise",';
const BLANK = '0'.repeat(16);

function checksumOf(file: Buffer, at: number): string {
  const blanked = Buffer.concat([file.subarray(0, at), Buffer.from(BLANK), file.subarray(at + BLANK.length)]);
  return sha256(blanked).slice(0, BLANK.length);
}

/** The first action must be a `commitInfo`. */
export function encodeCommit(actions: Iterable<Action>): Buffer {
  const lines = Array.from(actions, (action) =>
    action.commitInfo ? { commitInfo: { ...action.commitInfo, baliseChecksum: BLANK } } : action,
  );
  const file = Buffer.concat(lines.map((line) => Buffer.from(`${JSON.stringify(line)}\n`)));
  const at = file.indexOf(LABEL) + LABEL.length;
  file.write(checksumOf(file, at), at);
  return file;
}

/** Throws if the file is damaged. One that version 0.2.0 wrote has no checksum. */
export function decodeCommit(file: Buffer): unknown[] {
  const at = file.indexOf(LABEL) + LABEL.length;
  const isSound =
    at >= LABEL.length
      ? file.toString('latin1', at, at + BLANK.length) === checksumOf(file, at)
      : !file.includes(BEFORE_LABEL);
  if (!isSound) throw new Error('its checksum is wrong');
  const lines = new TextDecoder('utf-8', { fatal: true }).decode(file).trimEnd().split('\n');
  return lines.map((line): unknown => JSON.parse(line));
}

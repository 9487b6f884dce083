import { sha256 } from '#core';

/**
 * JSON that carries its own checksum, over the exact bytes of `body`:
 *
 *     {"sha256":"<64 hex digits>","body":…}⏎
 */
const HEAD = /^\{"sha256":"([0-9a-f]{64})","body":$/;
const HEAD_LENGTH = '{"sha256":"","body":'.length + 64;
const TAIL = '}\n';

export interface Sealed<T> {
  readonly sha256: string;
  readonly body: T;
}

export function seal(body: unknown): Sealed<string> {
  const json = JSON.stringify(body);
  const checksum = sha256(json);
  return { sha256: checksum, body: `{"sha256":"${checksum}","body":${json}${TAIL}` };
}

/** Null if any byte has changed. */
export function unseal<T>(bytes: Buffer): Sealed<T> | null {
  const checksum = HEAD.exec(bytes.toString('latin1', 0, HEAD_LENGTH))?.[1];
  const json = bytes.subarray(HEAD_LENGTH, -TAIL.length);
  if (checksum !== sha256(json) || bytes.toString('latin1', bytes.length - TAIL.length) !== TAIL) return null;
  return { sha256: checksum, body: JSON.parse(json.toString()) as T };
}

import { hash, randomBytes } from 'node:crypto';

/** A name for some bytes, which no other bytes have. */
export function sha256(bytes: Uint8Array | string): string {
  return hash('sha256', bytes, 'hex');
}

/** A name that no other attempt, run or file has had. */
export function uniqueName(): string {
  return randomBytes(8).toString('hex');
}

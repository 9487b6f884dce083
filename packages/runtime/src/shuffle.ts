import type { Run, ShuffleKind } from './run.js';

/** One attempt at scanning one chunk. Its blocks never change. */
export interface Attempt {
  readonly chunk: number;
  readonly attempt: string;
}

/** Carries entries from the scan of each chunk to the reduce of each bucket. It may lose them. */
export interface Shuffle {
  readonly kind: ShuffleKind;
  /** Refuses a run whose blocks would not fit. */
  reserve(bytes: number): Promise<void>;
  /** `blocks` has one block a bucket. */
  put(run: Run, attempt: Attempt, blocks: readonly Uint8Array[]): Promise<void>;
  /** Each attempt's block for one bucket; null for a block that is gone. */
  get(run: Run, attempts: readonly Attempt[], bucket: number): Promise<(Uint8Array | null)[]>;
  clear(run: Run): Promise<void>;
}

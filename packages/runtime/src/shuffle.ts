import type { Run, ShuffleKind } from './run.js';

/** Carries streaks from the scan of each chunk to the reduce of each bucket. It may lose them. */
export interface Shuffle {
  readonly kind: ShuffleKind;
  /** Refuses a run whose blocks would not fit. */
  reserve(bytes: number): Promise<void>;
  /** `attempt` names one scan of one chunk, whose blocks never change. There is one block a bucket. */
  put(run: Run, attempt: string, blocks: readonly Uint8Array[]): Promise<void>;
  /** Each attempt's block for one bucket; null for a block that is gone. */
  get(run: Run, attempts: readonly string[], bucket: number): Promise<(Uint8Array | null)[]>;
  clear(run: Run): Promise<void>;
}

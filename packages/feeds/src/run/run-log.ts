import { BaliseError, cancelled, type Failure } from '#core';
import type { Feed } from '../config/config.js';
import type { Notices } from './notices.js';

export type DayStatus = 'committed' | 'already-stored' | 'not-yet' | 'held' | 'failed';

/** A failure with the configuration's secrets taken out. */
export function hiddenFailure({ hide }: Feed, thrown: unknown): Failure {
  const { code, message, hint } = BaliseError.from(thrown);
  return { code, message: hide(message), hint: hide(hint) };
}

/** What one run of a feed has done so far, and what went wrong. */
export class RunLog {
  readonly days = new Map<string, DayStatus>();
  readonly errors: Failure[] = [];
  readonly warnings: string[] = [];
  /** Set by a step that only gave a warning, and is worth trying again soon. */
  hasLeftovers = false;

  constructor(
    private readonly feed: Feed,
    private readonly notices: Notices,
    private readonly signal: AbortSignal | undefined,
  ) {}

  /** Runs a step, such as `the download`. False if it failed, which is then noted and told. */
  async attempt(date: string, step: string, work: () => Promise<void>): Promise<boolean> {
    try {
      await work();
      return true;
    } catch (thrown) {
      if (this.signal?.aborted === true) throw cancelled();
      const failure = hiddenFailure(this.feed, thrown);
      this.errors.push(failure);
      await this.notices.failed(date, step, failure);
      return false;
    }
  }
}

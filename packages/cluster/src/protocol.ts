import type { Outcome, Progress } from '#runtime';

// All that the client, the master and the workers share through Redis. None of it is needed after a restart.

export const TASK_QUEUE = 'balise-tasks';
export const REQUEST_QUEUE = 'balise-requests';
/** Present while a master lives; it names the master's journal. */
export const MASTER_KEY = 'balise:master';
export const SHUFFLE_PREFIX = 'balise:shuffle:';

export type JobState = 'queued' | 'running' | 'done' | 'failed' | 'cancelled';

export interface JobStatus {
  readonly id: string;
  readonly job: string;
  readonly store: string;
  readonly dryRun: boolean;
  readonly state: JobState;
  readonly submitted: string;
  readonly started?: string;
  readonly ended?: string;
  /** Each stage so far, the current one last. */
  readonly stages: readonly Progress[];
  readonly outcome?: Outcome;
}

export type Request =
  | { readonly kind: 'submit'; readonly id: string; readonly job: string; readonly options: unknown }
  | { readonly kind: 'status' | 'cancel'; readonly id: string }
  /** Like `status`, but answered as soon as the job ends, or else after a moment. */
  | { readonly kind: 'watch'; readonly id: string }
  | { readonly kind: 'list' };

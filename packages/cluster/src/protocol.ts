import type { Outcome, Progress, TaskMessage } from '#runtime';

// All that the client, the master and the workers share through Redis. None of it is needed after a restart.
//
// A full Redis refuses a script only at its first write, and never refuses a removal. So the scripts that tell who is
// there and how a job ended begin with a removal, and get through when other keys have filled Redis.

export const TASK_QUEUE = 'balise-tasks';
export const REQUEST_QUEUE = 'balise-requests';
/** Present while a master lives; it names the master's journal. */
export const MASTER_KEY = 'balise:master';
export const WORKERS_KEY = 'balise:workers';
export const STATUS_PREFIX = 'balise:status:';
export const SHUFFLE_PREFIX = 'balise:shuffle:';

export interface QueuedTask extends TaskMessage {
  /** The ids of the workers that must leave it to another. */
  readonly avoid?: readonly string[];
}

/** `unreachable` says that the task was not begun, because the worker cannot see the run's scratch space. */
export type TaskOutcome = Outcome & { readonly unreachable?: boolean };

export type TaskReply = (TaskOutcome | { readonly kind: 'passed' }) & {
  readonly stage: string;
  readonly worker: { readonly id: string; readonly name: string };
  /** How long the worker had the task. */
  readonly ms: number;
};

export type JobState = 'queued' | 'running' | 'done' | 'failed' | 'cancelled';

export interface JobStatus {
  readonly id: string;
  readonly job: string;
  readonly store: string;
  readonly dryRun: boolean;
  /** The day that the job is about, if it names one. */
  readonly date?: string;
  readonly state: JobState;
  readonly submitted: string;
  readonly started?: string;
  readonly ended?: string;
  /** Each stage so far, the current one last. */
  readonly stages: readonly Progress[];
  readonly outcome?: Outcome;
  /** The version of Balise that gave the outcome. A master keeps ended jobs across an upgrade. */
  readonly version?: string;
}

export type Request =
  | { readonly kind: 'submit'; readonly id: string; readonly job: string; readonly options: unknown }
  | { readonly kind: 'status' | 'cancel'; readonly id: string }
  | { readonly kind: 'list' };

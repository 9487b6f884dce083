import { setImmediate } from 'node:timers/promises';
import { Job, type Runtime } from './job.js';
import type { Run } from './run.js';
import type { Outcome, TaskMessage } from './stage.js';
import taskThread from './task-thread.js';
import { volumeShuffle } from './volume-shuffle.js';

/** Runs tasks on the caller's own thread, for one that is already a pool's. Between two, a cancel can be heard. */
export function inlineRuntime(scratchRoot: string): Runtime {
  const execute = async (message: TaskMessage): Promise<Outcome> => {
    await setImmediate();
    return taskThread(message);
  };
  return { executor: { slots: 1, capacity: 1, isLocal: true, execute }, shuffle: volumeShuffle, scratchRoot };
}

/** For a task that calls code which was written for drivers. */
export function jobWithin(run: Run): Job {
  return new Job(run, inlineRuntime(run.dir), {});
}

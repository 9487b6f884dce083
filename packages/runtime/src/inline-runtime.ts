import { setImmediate } from 'node:timers/promises';
import { Job, type Runtime } from './job.js';
import { runTask, STAGES_STARTED } from './run-task.js';
import type { Run } from './run.js';
import { isRunOpen } from './scratch.js';
import type { Outcome, TaskMessage } from './stage.js';
import { volumeShuffle } from './volume-shuffle.js';

/** Runs tasks on the caller's own thread, for one that is already a pool's. Between two, a cancel can be heard. */
export function inlineRuntime(scratchRoot: string): Runtime {
  const execute = async (message: TaskMessage): Promise<Outcome> => {
    await setImmediate();
    return runTask(message, [...STAGES_STARTED], volumeShuffle);
  };
  return { executor: { slots: 1, capacity: 1, isLocal: true, execute }, shuffle: volumeShuffle, scratchRoot };
}

const WATCH_MS = 2000;

/** For a long task that calls code written for drivers. Its job is cancelled once the run has ended, or after `maxMs`. */
export async function withJobWithin<T>(run: Run, work: (job: Job) => Promise<T>, maxMs = Infinity): Promise<T> {
  const [stop, deadline] = [new AbortController(), performance.now() + maxMs];
  const watch = setInterval(() => {
    if (performance.now() > deadline) stop.abort();
    // If the scratch space cannot be reached, the task's own next write says so.
    void Promise.allSettled([isRunOpen(run).then((isOpen) => isOpen || stop.abort())]);
  }, WATCH_MS);
  try {
    return await work(new Job(run, inlineRuntime(run.dir), { signal: stop.signal }));
  } finally {
    clearInterval(watch);
  }
}

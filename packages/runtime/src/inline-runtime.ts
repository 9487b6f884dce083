import { setImmediate } from 'node:timers/promises';
import taskThread from './task-thread.js';
import type { Runtime } from './job.js';

import type { Outcome, TaskMessage } from './stage.js';
import { volumeShuffle } from './volume-shuffle.js';

/** Runs tasks on the caller's own thread, for one that is already a pool's. Between two, a cancel can be heard. */
export function inlineRuntime(scratchRoot: string): Runtime {
  const execute = async (message: TaskMessage): Promise<Outcome> => {
    await setImmediate();
    return taskThread(message);
  };
  return { executor: { capacity: 1, isLocal: true, execute }, shuffle: volumeShuffle, scratchRoot };
}

import { runTask, type AnyStage } from './run-task.js';
import type { Outcome, TaskMessage } from './stage.js';
import { volumeShuffle } from './volume-shuffle.js';

/** What a thread of this process does with a task. A cluster's workers load no module that a message names. */
export default async function taskThread(message: TaskMessage): Promise<Outcome> {
  const { STAGES } = (await import(message.module)) as { STAGES: readonly AnyStage[] };
  return runTask(message, STAGES, volumeShuffle);
}

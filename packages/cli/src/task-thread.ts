import { runTask, volumeShuffle, type Outcome, type TaskMessage } from '#runtime';
import { stagesOf } from './stages.js';

/** What a thread of a command, or of the library, does with a task. */
export default async function taskThread(message: TaskMessage): Promise<Outcome> {
  return runTask(message, await stagesOf(message.module), volumeShuffle);
}

import { Piscina } from 'piscina';
import { handOnFor, runTask, volumeShuffle, type Outcome, type ThreadMessage } from '#runtime';
import { stagesOf } from './stages.js';

if (typeof Piscina.workerData === 'string') await stagesOf(Piscina.workerData);

/** What a thread of a command, or of the library, does with a task. */
export default async function taskThread(message: ThreadMessage): Promise<Outcome> {
  return runTask(message, await stagesOf(message.module), volumeShuffle, handOnFor(message));
}

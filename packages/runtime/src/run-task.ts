import { BaliseError, withTaskMemory } from '#core';
import { Files } from '#store';
import type { Shuffle } from './shuffle.js';
import { outcomeOf, type HandOn, type Outcome, type Stage, type TaskMessage } from './stage.js';

export type AnyStage = Stage<never, unknown>;

/** Those that a driver on this thread has handed out tasks of. An inline runtime needs no others. */
export const STAGES_STARTED = new Set<AnyStage>();

/** `onHandOn` is given on a pool's thread, which runs one task at a time, and nothing else. */
export async function runTask(
  { stage, run, task }: TaskMessage,
  stages: readonly AnyStage[],
  shuffle: Shuffle,
  onHandOn?: HandOn,
): Promise<Outcome> {
  let handedOn: object | undefined;
  const handOn: HandOn = (fields) => {
    handedOn = fields;
    onHandOn?.(fields);
  };
  const outcome = await outcomeOf(() => {
    const found = stages.find(({ name }) => name === stage);
    if (found === undefined)
      throw new BaliseError(
        'SERVICE',
        `This worker has no stage named ${stage}.`,
        'Run one version of Balise on the master and all workers.',
      );
    const work = (): unknown => found.run(task as never, { run, files: new Files(run), shuffle, handOn });
    return found.reusesMemory === true && onHandOn ? withTaskMemory(work) : work();
  });
  return outcome.kind === 'done' ? { ...outcome, handedOn } : outcome;
}

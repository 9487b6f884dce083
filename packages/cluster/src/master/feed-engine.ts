import { once } from 'node:events';
import { uniqueName } from '#core';
import type { Engine } from '#feeds';
import { resultOf, storeLocation, type Control, type StoreOption } from '#runtime';
import type { Scheduler } from './scheduler.js';

/** Runs a feed's heavy steps as jobs of this master, so that they take their turn and show with the others. */
export function engineOn(scheduler: Scheduler): Engine {
  const jobNamed =
    <Result>(job: string) =>
    async (options: StoreOption, { signal }: Control): Promise<Result> => {
      const id = uniqueName();
      await scheduler.submit(id, job, { ...options, store: storeLocation(options) });
      for (;;) {
        const { outcome } = scheduler.status(id);
        if (outcome !== undefined) return resultOf(outcome) as Result;
        await once(scheduler, 'ended', { signal });
      }
    };
  return { integrate: jobNamed('integrate'), prune: jobNamed('prune') };
}

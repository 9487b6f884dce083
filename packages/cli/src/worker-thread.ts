import type { RedisOptions } from 'ioredis';
import { Piscina } from 'piscina';
import { taskRunner } from '#cluster/task-runner';
import { allStages } from './stages.js';

/** What each of a worker's threads runs. */
export default taskRunner(Piscina.workerData as RedisOptions, await allStages());

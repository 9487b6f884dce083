// What each of a worker's threads runs. It lives here because only this package may know every stage.

import type { RedisOptions } from 'ioredis';
import { Piscina } from 'piscina';
import { taskRunner } from '#cluster/task-runner';
import { STAGES } from '#engine';
import { STAGES as PIPELINE_STAGES } from '#pipelines/stages';

export default taskRunner(Piscina.workerData as RedisOptions, [...STAGES, ...PIPELINE_STAGES]);

// What each of a worker's threads runs. It lives here because only this package may know every stage.

import type { RedisOptions } from 'ioredis';
import { Piscina } from 'piscina';
import { taskRunner } from '#cluster/task-runner';
import { STAGES as SOURCE_STAGES } from '#sources/stages';
import { STAGES as CAPTURE_STAGES } from '#capture/stages';
import { STAGES as QUERY_STAGES } from '#query/stages';
import { STAGES as UPKEEP_STAGES } from '#upkeep/stages';
import { STAGES as PIPELINE_STAGES } from '#pipelines/stages';

export default taskRunner(Piscina.workerData as RedisOptions, [
  ...SOURCE_STAGES,
  ...CAPTURE_STAGES,
  ...QUERY_STAGES,
  ...UPKEEP_STAGES,
  ...PIPELINE_STAGES,
]);

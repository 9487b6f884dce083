import type { Queue } from 'bullmq';
import type { Redis } from 'ioredis';
import { askBriefly, redisProblem } from '../health.js';
import type { JobStatus } from '../protocol.js';
import { presentWorkers } from '../roster.js';
import type { Scheduler } from './scheduler.js';

/** What the master can say of the cluster. While Redis is down or silent, it knows of no worker and no task. */
export interface ClusterView {
  jobs(): readonly JobStatus[];
  hasRedis(): Promise<boolean>;
  workers(): Promise<readonly string[]>;
  tasks(): Promise<Readonly<Record<string, number>>>;
}

export function viewCluster(redis: Redis, scheduler: Scheduler, tasks: Queue): ClusterView {
  return {
    jobs: () => scheduler.list(),
    hasRedis: async () => (await redisProblem(redis)) === null,
    workers: async () => (await askBriefly(redis, () => presentWorkers(redis)))?.map(({ name }) => name).sort() ?? [],
    tasks: async () => (await askBriefly(redis, () => tasks.getJobCounts('waiting', 'active'))) ?? {},
  };
}

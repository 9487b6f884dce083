import { z } from 'zod';
import type { ClusterView } from '#cluster/master/cluster-view';
import type { ClusterAnswer } from './answers.js';

const MAX_JOBS = 50;
const RANKS = { running: 0, queued: 1, done: 2, failed: 2, cancelled: 2 };

/** What the results of many kinds of job have in common. */
const countsIn = z.object({ inserts: z.number(), updates: z.number(), deletes: z.number() });
const warningsIn = z.object({ warnings: z.array(z.string()) });

/** Of each job's result, which may be large, it gives only the counts and the warnings. */
export async function clusterStatus(cluster: ClusterView): Promise<ClusterAnswer> {
  const [redis, workers, tasks] = await Promise.all([cluster.hasRedis(), cluster.workers(), cluster.tasks()]);
  const jobs = cluster
    .jobs()
    .toSorted((a, b) => RANKS[a.state] - RANKS[b.state] || Date.parse(b.submitted) - Date.parse(a.submitted))
    .slice(0, MAX_JOBS)
    .map(({ outcome, ...job }) => {
      const failure = outcome?.kind === 'failed' ? outcome.failure : undefined;
      const result = outcome?.kind === 'done' ? outcome.result : undefined;
      return {
        ...job,
        failure: failure?.message,
        hint: failure?.hint,
        counts: countsIn.safeParse(result).data,
        warnings: warningsIn.safeParse(result).data?.warnings ?? [],
      };
    });
  return { redis, workers, tasks, jobs };
}

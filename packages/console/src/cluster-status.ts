import { z } from 'zod';
import type { ClusterView } from '#cluster/master/cluster-view';
import type { Finding } from '#core';
import type { Answers } from './answers.js';
import { worded } from './worded-finding.js';

const MAX_JOBS = 50;
const RANKS = { running: 0, queued: 1, done: 2, failed: 2, cancelled: 2 };

/** What the results of many kinds of job have in common. */
const countsIn = z.object({ inserts: z.number(), updates: z.number(), deletes: z.number() });
const findingsIn = z.object({ findings: z.array(z.custom<Finding>()) });

/** Of each job's result, which may be large, it gives only the counts and the findings. */
export async function clusterStatus(cluster: ClusterView): Promise<Answers['cluster']> {
  const [redis, workers, tasks] = await Promise.all([cluster.hasRedis(), cluster.workers(), cluster.tasks()]);
  const jobs = cluster
    .jobs()
    .toSorted((a, b) => RANKS[a.state] - RANKS[b.state] || Date.parse(b.submitted) - Date.parse(a.submitted))
    .slice(0, MAX_JOBS)
    .map(({ outcome, ...job }) => {
      const failure = outcome?.kind === 'failed' ? outcome.failure : undefined;
      const result = outcome?.kind === 'done' ? outcome.result : undefined;
      const findings = findingsIn.safeParse(result).data?.findings.map(worded) ?? [];
      return {
        ...job,
        failure: failure?.message,
        hint: failure?.hint,
        counts: countsIn.safeParse(result).data,
        reasons: failure?.findings?.map(worded) ?? [],
        findings,
        warnings: findings.map(({ words }) => words.en),
      };
    });
  return { redis, workers, tasks, jobs };
}

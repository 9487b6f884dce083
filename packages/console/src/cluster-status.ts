import { z } from 'zod';
import type { ClusterView } from '#cluster/master/cluster-view';
import type { Finding } from '#core';
import type { Answers, WordedFinding } from './answers.js';
import { withWholeCommands } from './commands.js';
import { worded } from './worded-finding.js';

const MAX_JOBS = 50;
const RANKS = { running: 0, queued: 1, done: 2, failed: 2, cancelled: 2 };

/** What the results of many kinds of job have in common. */
const countsIn = z.object({ inserts: z.number(), updates: z.number(), deletes: z.number() });
const findingsIn = z.object({ findings: z.array(z.custom<Finding>()) });

/** What `verify` and `repair` give when they end with damage, and their commands with a failure. */
const problemsIn = z.union([
  z.object({ problems: z.array(z.string()) }).transform(({ problems }) => problems),
  z.object({ lost: z.array(z.string()) }).transform(({ lost }) => lost),
]);
const MAX_PROBLEMS = 20;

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
      const place = { location: job.store };
      const word = (finding: Finding): WordedFinding => worded(finding, place, job.date);
      const findings = findingsIn.safeParse(result).data?.findings.map(word) ?? [];
      return {
        ...job,
        code: failure?.code,
        failure: failure?.message,
        hint: failure && withWholeCommands(failure.hint, place),
        problems: problemsIn.safeParse(result).data?.slice(0, MAX_PROBLEMS) ?? [],
        counts: countsIn.safeParse(result).data,
        reasons: failure?.findings?.map(word) ?? [],
        findings,
        warnings: findings.map(({ words }) => words.en),
      };
    });
  return { redis, workers, tasks, jobs };
}

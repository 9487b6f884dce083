import type { ClusterView } from '#cluster/master/cluster-view';
import type { ClusterAnswer } from './answers.js';

const MAX_JOBS = 50;
const RANKS = { running: 0, queued: 1, done: 2, failed: 2, cancelled: 2 };

/** Leaves out each job's result, which may be large. */
export async function clusterStatus(cluster: ClusterView): Promise<ClusterAnswer> {
  const [workers, tasks] = await Promise.all([cluster.workers(), cluster.tasks()]);
  const jobs = cluster
    .jobs()
    .toSorted((a, b) => RANKS[a.state] - RANKS[b.state] || Date.parse(b.submitted) - Date.parse(a.submitted))
    .slice(0, MAX_JOBS)
    .map(({ id, job, state, submitted, started, ended, stages, outcome }) => {
      const failure = outcome?.kind === 'failed' ? outcome.failure.message : undefined;
      return { id, job, state, submitted, started, ended, stages, failure };
    });
  return { workers, tasks, jobs };
}

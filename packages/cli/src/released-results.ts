import type { Changes, Report } from '#query';

// A master keeps the results of ended jobs across an upgrade. Those of version 0.1.0 speak only of addresses.

const ADDRESSES = { noun: 'address', levels: ['department', 'commune'] };

function fromReport({ addresses, communes, departments, trend }: Report): Partial<Report> {
  return {
    rows: addresses,
    groups: departments.map((each) => ({ group: each.departement, rows: each.addresses })),
    finestGroups: { count: communes, gain: trend?.communes ?? null },
  };
}

function fromChanges({ communes }: Changes): Partial<Changes> {
  return { finestGroups: communes.map(({ commune, ...counts }) => ({ group: commune, ...counts })) };
}

/** A job's result, with the fields that today's plain output reads. */
export function withProfileFields(job: string, result: object): object {
  if (job === 'report') return { ...ADDRESSES, ...fromReport(result as Report), ...result };
  if (job === 'changes') return { ...ADDRESSES, ...fromChanges(result as Changes), ...result };
  return job === 'recompute' ? { ...ADDRESSES, ...result } : result;
}

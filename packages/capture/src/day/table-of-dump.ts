import type { Job } from '#runtime';
import type { Dump } from '#sources';
import { emptyState } from '#store';
import type { DayOptions } from '../jobs.js';
import { applyDump, type AppliedDump } from './apply-dump.js';
import { findEdits } from './find-edits.js';
import { withGroupFilter } from './group-filter.js';
import { transformDump } from './transform-dump.js';

/** A dump as sorted files in the scratch space. It takes the steps of a first day, short of the guard. */
export async function tableOfDump(job: Job, opened: Dump, options: DayOptions): Promise<AppliedDump> {
  const dump = withGroupFilter(await transformDump(job, opened, options));
  const empty = emptyState(dump.settings);
  return applyDump(job, empty, await findEdits(job, dump, empty, null, options));
}

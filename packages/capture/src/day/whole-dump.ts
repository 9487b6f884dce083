import { withZonesToCompare } from '../zones/plan.js';
import { applyAndCarry } from './carry.js';
import type { DayContext, DumpKind } from './dump-kind.js';
import { findEdits } from './find-edits.js';
import { withGroupFilter } from './group-filter.js';
import { indexOfDump } from './next-index.js';

/** A dump that holds every row of its day. */
export function wholeDump(context: DayContext): DumpKind {
  const { job, before, options } = context;
  return {
    isChangeOnly: false,
    laidOver: before,
    findEdits: (dump, { base, index }) => findEdits(job, withGroupFilter(dump), base, index, options),
    patch: (found, { base }) => applyAndCarry(context, base, found),
    nextIndex: async (found, { state, keptKeys, carriedKeys }) =>
      withZonesToCompare(job, await indexOfDump(job, found, options), state.settings.key, [
        ...keptKeys,
        ...carriedKeys,
      ]),
  };
}

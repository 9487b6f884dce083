import {
  addDigests,
  BaliseError,
  checkDate,
  formatList,
  groupsNamed,
  meaningOf,
  sum,
  Tally,
  type Finding,
} from '#core';
import type { Control, Job, StoreOption } from '#runtime';
import {
  findingsOf,
  groupCountsOf,
  stepsOf,
  viewOfState,
  viewsOfDay,
  viewsOfState,
  type CarriedKeysFile,
  type Day,
  type Draft,
  type State,
  type Store,
  type View,
} from '#store';
import { compareFurtherRows, compareViews } from './compare/plan.js';
import { pathOfCarried } from './day/carry.js';
import { checkNoChangeOnlyFollows } from './day/change-only.js';
import { redraftAfter } from './day/corrections.js';
import { resultOfDay, type IntegrateResult } from './integrate.js';
import { withReader } from './mend/readers.js';
import { withMendingWriter } from './mend/writers.js';
import { forFurtherRows, rebuild, stateOf } from './rebuild/plan.js';
import { redraft } from './rebuild/redraft.js';

export interface DeleteCarriedOptions extends StoreOption {
  readonly date: string;
  /** Their codes, at any level. By default, all that the day carries. */
  readonly groups?: readonly string[];
  /** Count the changes, and commit nothing. */
  readonly dryRun?: boolean;
}

/** A state without some keys, and the change in how many cells of each column have a value. */
async function withoutKeys(
  job: Job,
  state: State,
  keys: readonly CarriedKeysFile[],
): Promise<{ state: State; filled: NonNullable<Day['filled']> }> {
  const withDeletes = (view: View): View => ({
    ...view,
    layers: { ...view.layers, steps: stepsOf({ changes: keys }, false) },
  });
  const { table, further } = viewsOfState(state);
  const files = await rebuild(job, withDeletes(table));
  const { effect } = await compareViews(job, table, viewOfState({ ...state, files }));
  const furtherFiles = state.further ? await rebuild(forFurtherRows(job), withDeletes(further)) : [];
  const furtherEffect = (await compareFurtherRows(job, further, viewOfState({ ...further, files: furtherFiles })))
    .effect;
  const furtherRows = (state.further?.rows ?? 0) + furtherEffect.rows;
  return {
    filled: effect.signs.filled,
    state: {
      ...state,
      files,
      rows: state.rows + effect.rows,
      keys: state.keys - effect.deletes,
      digest: addDigests([state.digest, effect.digest]),
      groups: Tally.sum([state.groups, effect.groups]),
      further:
        furtherRows === 0
          ? undefined
          : { rows: furtherRows, digest: addDigests([further.digest, furtherEffect.digest]), files: furtherFiles },
    },
  };
}

async function draftWithout(given: Job, store: Store, { date, groups }: DeleteCarriedOptions): Promise<Draft> {
  const { before, on, after } = store.around(date);
  const stored = on && (await store.day(on));
  const isNamed = stored && groups ? groupsNamed(meaningOf(stored.settings), groups) : (): boolean => true;
  const keys = stored?.carriedKeys?.filter(({ carriedWith }) => isNamed(carriedWith)) ?? [];
  if (on === undefined || stored === undefined || keys.length === 0)
    throw new BaliseError(
      'NO_SUCH_DAY',
      `${date} lists no carried rows${groups ? ` of ${formatList(groups)}` : ''}.`,
      '`balise log` names the groups that each day carries. A day from before format 3 needs its dump again.',
    );
  await checkNoChangeOnlyFollows(store, date);

  // Only the last day's rows are wanted in the store.
  const job = after ? given.using({ prefix: null }) : given;
  const { state, filled } = await withoutKeys(job, await stateOf(job, store, on), keys);
  const [gone, left] = [true, false].map((named) =>
    (stored.carried ?? []).filter((each) => isNamed(pathOfCarried(each)) === named),
  );
  const groupsGone = gone.map(({ group }) => group);
  const isOutdated = (finding: Finding): boolean =>
    finding.code === 'same-content' || (finding.code === 'group-carried' && groupsGone.includes(finding.group));
  const deleted: Finding = { code: 'carried-deleted', rows: sum(gone, ({ rows }) => rows), groups: groupsGone };
  const corrected: Day = {
    ...stored,
    rows: state.rows,
    keys: state.keys,
    digest: state.digest,
    ...groupCountsOf(state),
    filled: stored.filled && Tally.sum([stored.filled, filled]),
    further: state.further && { rows: state.further.rows, digest: state.further.digest, closing: [], changes: [] },
    carried: left.length > 0 ? left : undefined,
    carriedKeys: left.length > 0 ? stored.carriedKeys?.filter((file) => !keys.includes(file)) : undefined,
    findings: [...findingsOf(stored).filter((finding) => !isOutdated(finding)), deleted],
  };
  const day = await redraft(job, corrected, before ? await viewsOfDay(store, before) : null, viewsOfState(state));
  return after
    ? { kind: 'replace', days: [day, ...(await redraftAfter(job, store, after, on, state))], state: store.state }
    : // The zones of carried rows are compared again anyway.
      { kind: 'replace', days: [day], state, index: store.manifest.index };
}

/** Corrects a stored day by deleting rows that it carried. It then holds what its dump held, though the dump is not needed. */
export async function deleteCarried(options: DeleteCarriedOptions, control: Control = {}): Promise<IntegrateResult> {
  checkDate(options.date);
  if (options.dryRun === true) {
    const { days } = await withReader(options, control, (job, store) => draftWithout(job, store, options));
    return resultOfDay(days[0], 'dry-run');
  }
  return withMendingWriter(options, control, async (job, writer) => {
    const draft = await draftWithout(job, writer.store, options);
    job.stopIfCancelled();
    return resultOfDay(draft.days[0], 'committed', await writer.commit(draft));
  });
}

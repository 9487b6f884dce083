import { compareFurtherRows, compareViews, tableOfDump } from '#capture';
import {
  changeCount,
  cleanName,
  columnFindings,
  findName,
  isWholeRowKey,
  renamed,
  sameNames,
  settleReading,
  storedSelection,
  withWarnings,
  type ChangeCounts,
  type DuplicateRule,
  type Finding,
  type Findings,
  type Settings,
} from '#core';
import { withJob, type Control, type Job } from '#runtime';
import { chooseProfile, prepare, SPARK_HASH_COLUMN, withFilesRead } from '#sources';
import { viewsOfState, type View } from '#store';
import type { DiffOptions } from '../jobs.js';
import { numberedParts, withOutput, type Output } from '../output/output-folder.js';
import { groupFindings } from './group-findings.js';
import { withSide, type Side } from './side.js';

export interface DiffResult extends ChangeCounts, Findings {
  readonly changedColumns: Readonly<Record<string, number>>;
  readonly output: string | null;
}

export async function diff(given: DiffOptions, control: Control = {}): Promise<DiffResult> {
  const options = await withFilesRead(given);
  const { output } = options;
  const work = (job: Job): Promise<Output<DiffResult>> =>
    withSide(job, options.before, (before) =>
      withSide(job, options.after, (after) => compareSides(job, [before, after], options)),
    );
  return output === undefined ? (await withJob(control, work)).result : withOutput(output, 'changes', control, work);
}

async function compareSides(job: Job, sides: readonly Side[], options: DiffOptions): Promise<Output<DiffResult>> {
  const { output } = options;
  const profile = await chooseProfile(options);
  const noted = sides.flatMap(({ own }) => own?.settings ?? []);
  const duplicates: DuplicateRule =
    options.duplicates ??
    (isWholeRowKey(options.key) || noted.some((each) => each.duplicates === 'keep') ? 'keep' : 'first');
  const rules = { ...options, profile, duplicates, ignore: [SPARK_HASH_COLUMN, ...(options.ignore ?? [])] };
  const findings: Finding[] = [];
  const before = await viewOfSide(job, sides[0], { ...rules, key: options.key ?? noted.at(-1)?.key }, findings);
  const after = await viewOfSide(job, sides[1], { ...rules, key: before.settings.key }, findings);
  if (profile !== undefined)
    findings.push(
      ...(await groupFindings(job, profile, { ...before, name: sides[0].name }, { ...after, name: sides[1].name })),
    );

  const { effect, changes } = await compareViews(job, before, after, output === undefined ? 'count' : 'output');
  const unknownIgnored = (options.ignore ?? []).filter((name) =>
    [before, after].every(({ names }) => findName(names, cleanName(name)) === undefined),
  );
  findings.push(
    ...columnFindings({ before, after, effect, unknownIgnored }),
    ...(await furtherFindings(job, before, after)),
  );
  const { inserts, updates, deletes } = effect;
  const changedColumns = Object.fromEntries(effect.changedColumns);
  return {
    result: { inserts, updates, deletes, changedColumns, output: output ?? null, ...withWarnings(findings) },
    files: numberedParts(changes),
  };
}

interface SideView extends View {
  /** All its columns, ignored or not. */
  readonly names: readonly string[];
  /** The further rows of its repeated keys. A table that Balise wrote does not show them. */
  readonly further?: View;
}

/** Like a store's counts, those of `diff` go by each key's first row. */
async function furtherFindings(job: Job, before: SideView, after: SideView): Promise<Finding[]> {
  if (before.further === undefined || after.further === undefined) return [];
  const keys = changeCount((await compareFurtherRows(job, before.further, after.further, 'count')).effect);
  return keys === 0 ? [] : [{ code: 'further-rows-differ', keys }];
}

async function viewOfSide(
  job: Job,
  { own, fetch }: Side,
  rules: DiffOptions & Pick<Settings, 'profile'>,
  findings: Finding[],
): Promise<SideView> {
  const reading = settleReading(rules);
  if (
    own &&
    reading?.transform === undefined &&
    !isWholeRowKey(rules.key) &&
    storedSelection(reading).length === 0 &&
    sameNames(renamed(own.columns, reading?.rename), own.columns) &&
    sameNames(own.settings.key, rules.key ?? []) &&
    (own.settings.duplicates !== 'keep' || rules.duplicates === 'keep')
  ) {
    return {
      ...own,
      names: own.columns,
      columns: own.columns.filter((column) => findName(rules.ignore ?? [], column) === undefined),
    };
  }
  const dump = await prepare(job, await fetch(), { ...rules, isForScan: true, spellings: [] });
  const { state, findings: raised } = await tableOfDump(job, dump, rules);
  findings.push(...raised.map((finding) => ('file' in finding ? finding : { ...finding, about: dump.name })));
  const { table, further } = viewsOfState(state);
  return { ...table, further, names: dump.names };
}

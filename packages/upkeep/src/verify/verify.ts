import { BaliseError } from '#core';
import { storeFolder, withJob, type Control, type Job, type StoreOption } from '#runtime';
import type { ReadOptions } from '#sources';
import { lastCommit, StoreLayout } from '#store';
import { checkDigests } from './check-digests.js';
import { findFileFaults, findPublicFaults } from './check-files.js';
import { checkLog } from './check-log.js';

export interface VerifyOptions extends StoreOption, Pick<ReadOptions, 'delimiter' | 'encoding'> {
  /** Also replay every day against its digest. */
  readonly deep?: boolean;
  /** Also prove that `date`, by default the last day, rebuilds to this dump. */
  readonly against?: string;
  readonly date?: string;
}

export interface Verdict {
  readonly ok: boolean;
  readonly problems: readonly string[];
  /** Damage that no stored day depends on. */
  readonly warnings: readonly string[];
  /** The SHA-256 of the last log entry, which vouches for all before it. Null if that entry is damaged. */
  readonly head: string | null;
}

export async function verify(options: VerifyOptions = {}, control: Control = {}): Promise<Verdict> {
  if (options.date !== undefined && options.against === undefined) {
    throw new BaliseError('USAGE', '--date goes with --against.', 'Name the dump to compare that day with.');
  }
  const layout = new StoreLayout(storeFolder(options));
  for (;;) {
    const commit = lastCommit(layout);
    const verdict = await withJob(control, (job) => verifyOnce(job, layout, options));
    // A commit in the meantime moves the public folders on, which is no fault.
    if (verdict.ok || lastCommit(layout) === commit) return verdict;
  }
}

async function verifyOnce(job: Job, layout: StoreLayout, options: VerifyOptions): Promise<Verdict> {
  const { entries, broken, manifestFault, store } = checkLog(layout);
  const faults = await findFileFaults(job, store, entries);
  const warnings = faults
    .filter(({ role }) => role === 'superseded')
    .map(({ message }) => `${message} Its day has since been replaced or undone.`);
  const damage = [
    ...broken,
    ...(manifestFault === null ? [] : [manifestFault]),
    ...faults.filter(({ role }) => role !== 'superseded').map(({ message }) => message),
  ];
  const problems = [...damage];
  if (store)
    problems.push(
      ...findPublicFaults(store, manifestFault === null).map(
        ({ folder }) => `${folder} does not hold what the log says.`,
      ),
    );
  if (store && damage.length === 0) {
    if (options.deep === true) problems.push(...(await checkDigests(job, store)));
    if (options.against !== undefined) {
      const { checkAgainst } = await import('./check-against.js');
      problems.push(...(await checkAgainst(job, store, store.dayAt(options.date), options.against, options)));
    }
  }
  return { ok: problems.length === 0, problems, warnings, head: store?.head?.sha256 ?? null };
}

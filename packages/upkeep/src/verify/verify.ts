import { BaliseError, isDamage, orDamage, withWarnings, type Findings } from '#core';
import { storeLocation, withJob, type Control, type Job } from '#runtime';
import { locationOf, openStorage } from '#storage';
import { lastCommit, publishedCommit } from '#store';
import { findDeltaFaults, findPublicFaults } from '../check/derived.js';
import { checkFiles } from '../check/files.js';
import { asHarmless } from '../check/harmless.js';
import { Inspection } from '../check/inspection.js';
import { checkLog } from '../check/log.js';
import { checkHeldDumps } from '../feed-folder/held-dumps.js';
import type { VerifyOptions } from '../jobs.js';
import { checkDigests } from './check-digests.js';
import { checkerOn } from './task.js';

/** Its findings are of damage that no stored day depends on. */
export interface Verdict extends Findings {
  readonly ok: boolean;
  readonly problems: readonly string[];
  /** The SHA-256 of the last log entry, which vouches for all before it. Null if that entry is damaged. */
  readonly head: string | null;
}

export async function verify(options: VerifyOptions = {}, control: Control = {}): Promise<Verdict> {
  if (options.date !== undefined && options.against === undefined) {
    throw new BaliseError('USAGE', '--date goes with --against.', 'Name the dump to compare that day with.');
  }
  const storage = openStorage(storeLocation(options));
  for (;;) {
    const commit = await lastCommit(storage);
    const verdict = await orDamage(
      withJob(control, (job) => verifyOnce(job.using({ store: storage.location }), options)),
    );
    const isClean = !isDamage(verdict) && verdict.ok && verdict.findings.length === 0;
    // A commit in the meantime moves files on, which is no fault.
    if (!isClean && (await lastCommit(storage)) > commit) continue;
    if (isDamage(verdict)) throw verdict;
    return verdict;
  }
}

async function verifyOnce(job: Job, options: VerifyOptions): Promise<Verdict> {
  const inspection = new Inspection(job.files.store);
  const checked = await checkLog(inspection);
  await checkFiles(inspection, checked, checkerOn(job));
  const { store } = checked;
  const findings = inspection.faults.flatMap((fault) => asHarmless(fault, store) ?? []);
  const damage = new Set(inspection.faults.flatMap((fault) => (asHarmless(fault, store) ? [] : fault.message)));
  await checkHeldDumps(inspection);
  const problems = [...damage, ...inspection.faultsOf('dump').map(({ message }) => message)];
  if (store === null) return { ok: false, problems, ...withWarnings(findings), head: null };

  const isBehind = ((await publishedCommit(store.storage)) ?? store.commit) < store.commit;
  const derived = [
    ...(await findPublicFaults(inspection, store)).map(
      ({ folder }) => `${locationOf(store, folder)} does not hold what the log says.`,
    ),
    ...(await findDeltaFaults(inspection, store)).map(({ message }) => message),
  ];
  // A writer may be between its commit and these, or have died there. Either way nothing is damaged.
  if (derived.length > 0 && isBehind) findings.push({ code: 'folders-behind' });
  else problems.push(...derived);

  if (damage.size === 0 && options.deep === true) problems.push(...(await checkDigests(job, store)));
  if (damage.size === 0 && options.against !== undefined) {
    const { checkAgainst } = await import('./check-against.js');
    problems.push(...(await checkAgainst(job, store, store.dayAt(options.date), options.against, options)));
  }
  return { ok: problems.length === 0, problems, ...withWarnings(findings), head: store.head?.sha256 ?? null };
}

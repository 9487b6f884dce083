import { addFindings, BaliseError, isDamage, type Finding, type Findings } from '#core';
import { withWriter, type Control, type Job, type StoreOption } from '#runtime';
import { isRewritten, lastCommit, type Writer } from '#store';
import { mend } from './mend.js';

/**
 * A job that may commit to a store, and that damage does not stop. When `work` meets a damaged file, a repair is
 * committed if one can be, and `work` is run again, knowing what to avoid. Whatever else it met is repaired after it.
 */
export function withMendingWriter<T extends Findings>(
  options: StoreOption,
  control: Control,
  work: (job: Job, writer: Writer) => Promise<T>,
): Promise<T> {
  return withWriter(options, control, async (job, writer) => {
    const { damage, storage } = writer.store;
    const repaired = new Set<string>();
    const findings: Finding[] = [];
    const commitRepair = async (): Promise<boolean> => {
      writer.goOn();
      const mended = await mend(job.using(writer.places), writer.store);
      if (mended === null) return false;
      job.stopIfCancelled();
      // What this commit leaves unpublished, the next one publishes or reports.
      await writer.commit(mended.draft);
      writer.goOn();
      for (const path of mended.replaced) repaired.add(path);
      for (const { date } of mended.draft.days.filter(isRewritten)) findings.push({ code: 'descriptor-lost', date });
      return true;
    };
    const attempt = async (): Promise<T> => {
      for (;;) {
        const known = damage.paths.length;
        try {
          return await work(job.using(writer.places), writer);
        } catch (error) {
          // Another writer's sweep looks like damage too. `withWriter` then starts again on the store as it now is.
          if (!isDamage(error) || writer.mayHaveCommitted || (await lastCommit(storage)) > writer.store.commit)
            throw error;
          damage.note(error);
          if (!(await commitRepair()) && damage.paths.length === known) throw error;
        }
      }
    };

    const result = await attempt();
    if (damage.paths.length > 0) {
      // The job's own work is done, so nothing that goes wrong from here on makes it fail.
      await commitRepair().catch((error: unknown) => {
        findings.push({ code: 'repair-failed', failure: BaliseError.from(error).toJSON() });
      });
    }
    const [mended, avoided] = [true, false].map((isRepaired) =>
      damage.summary(damage.paths.filter((path) => repaired.has(path) === isRepaired)),
    );
    if (mended) findings.push({ code: 'damage-repaired', ...mended });
    if (avoided) findings.push({ code: 'damage-avoided', ...avoided });
    return addFindings(result, findings);
  });
}

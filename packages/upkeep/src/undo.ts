import { indexBefore, stateOf, withMendingWriter } from '#capture';
import { BaliseError, unlessDamaged, withWarnings, type Findings } from '#core';
import { openStore, type Control, type StoreOption } from '#runtime';
import { overtaken } from '#store';

export interface UndoResult extends Findings {
  /** The day taken back. */
  readonly date: string;
  /** The last day now. */
  readonly latest: string | null;
}

/** A commit of its own: the log keeps the day, and only the calendar loses it. */
export async function undo(options: StoreOption = {}, control: Control = {}): Promise<UndoResult> {
  const opened = await openStore(options);
  const { date } = opened.dayAt();
  return withMendingWriter(options, control, async (job, writer) => {
    const { store } = writer;
    // Starting again after another writer must not take back that writer's day.
    if ((await store.entriesFrom(opened.commit + 1)).some(({ kind }) => kind !== 'repair' && kind !== 'prune'))
      throw overtaken(store);
    const { before } = store.around(date);
    if (before === undefined && store.manifest.horizon !== null) {
      throw new BaliseError(
        'NO_SUCH_DAY',
        `${date} cannot be taken back: the days before it were pruned.`,
        'Correct it with `balise integrate --replace`.',
      );
    }
    const state = before ? await stateOf(job, store, before) : null;
    // The day may be the one that is damaged.
    const index = state && (await unlessDamaged(indexBefore(job, store, state)));
    job.stopIfCancelled();
    const findings = await writer.commit({ kind: 'undo', days: [], removed: [date], state, index });
    return { date, latest: before?.date ?? null, ...withWarnings(findings) };
  });
}

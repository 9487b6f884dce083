import { rebuildState } from '#capture';
import { storeFolder, withJobIn, type Control, type StoreOption } from '#runtime';
import { Store, withWriter } from '#store';

export interface UndoResult {
  /** The day taken back. */
  readonly date: string;
  /** The last day now. */
  readonly latest: string | null;
  readonly warnings: readonly string[];
}

/** A commit of its own: the log keeps the day, and only the calendar loses it. */
export async function undo(options: StoreOption = {}, control: Control = {}): Promise<UndoResult> {
  Store.open(storeFolder(options)).dayAt();
  return withWriter(storeFolder(options), (writer) =>
    withJobIn(writer.scratch, control, async (job) => {
      const { store } = writer;
      const { date } = store.dayAt();
      const { before } = store.around(date);
      const state = before ? await rebuildState(job, store, before) : null;
      job.stopIfCancelled();
      return {
        date,
        latest: before?.date ?? null,
        warnings: await writer.commit({ kind: 'undo', days: [], removed: [date], state }),
      };
    }),
  );
}

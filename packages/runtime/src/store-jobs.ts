import { unlessDamaged } from '#core';
import { hasConditionalWrites, noConditionalWrites, onlyReadable, openStorage } from '#storage';
import { LOCK, openForWriting, readHead, STAGING, untilNotOvertaken, withStoreLock, Writer, type Store } from '#store';
import { withJob, withJobIn, type Control, type Job } from './job.js';
import { makeScratch } from './scratch.js';
import { storeLocation, type StoreOption } from './store-option.js';

/** A job that may commit to a store. `work` is run again if another writer commits first. */
export async function withWriter<T>(
  options: StoreOption,
  control: Control,
  work: (job: Job, writer: Writer) => Promise<T>,
  open: (location: string) => Promise<Store> = openForWriting,
): Promise<T> {
  const storage = openStorage(storeLocation(options));
  if (storage.isOnTheWeb) throw onlyReadable(storage);
  const { disk } = storage;
  const write = (job: Job): Promise<T> =>
    untilNotOvertaken(
      async () => {
        const store = await open(storage.location);
        if (disk === null && !(await hasConditionalWrites(storage, LOCK))) throw noConditionalWrites(storage);
        return new Writer(store, job.run.id, job.run);
      },
      (writer) => work(job.using(writer.places), writer),
    );
  if (disk === null) return withJob(control, write);
  // Refuses a folder that is not ours before anything is written to it. Damage is for `open` to mend or report.
  await unlessDamaged(readHead(storage));
  return withStoreLock(storage, () => withJobIn(makeScratch(disk.pathOf(STAGING)), control, write));
}

import { hasConditionalWrites, noConditionalWrites, openStorage } from '#storage';
import {
  LOCK,
  openForWriting,
  outliveCommits,
  readHead,
  STAGING,
  untilNotOvertaken,
  withStoreLock,
  Writer,
  type Store,
} from '#store';
import { withJob, withJobIn, type Control, type Job } from './job.js';
import { makeScratch } from './scratch.js';
import { openStore, storeLocation, type StoreOption } from './store-option.js';

export type StoreWork<T> = (job: Job, store: Store) => Promise<T>;

/** Runs `read` with tasks that see the store. It is run again if later commits sweep the files that it was reading. */
export function readStore<T>(job: Job, opened: Store, read: StoreWork<T>): Promise<T> {
  return outliveCommits(opened, (store) => read(job.using({ store: store.location }), store));
}

/** A job that only reads a store. */
export async function withReader<T>(options: StoreOption, control: Control, read: StoreWork<T>): Promise<T> {
  const store = await openStore(options);
  return withJob(control, (job) => readStore(job, store, read));
}

/** A job that may commit to a store. `work` is run again if another writer commits first. */
export async function withWriter<T>(
  options: StoreOption,
  control: Control,
  work: (job: Job, writer: Writer) => Promise<T>,
  open: (location: string) => Promise<Store> = openForWriting,
): Promise<T> {
  const storage = openStorage(storeLocation(options));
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
  // Refuses a folder that is not ours before anything is written to it.
  await readHead(storage);
  return withStoreLock(storage, () => withJobIn(makeScratch(disk.pathOf(STAGING)), control, write));
}

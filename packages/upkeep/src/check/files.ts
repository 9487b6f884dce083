import { REJECT_COLUMNS, REMARK_COLUMNS } from '#capture';
import { batchesOf, changeTableNames, inParallel, isDamage, orDamage, unlessDamaged } from '#core';
import type { Job } from '#runtime';
import {
  furtherOfDay,
  keptVersionsIn,
  parquetFilesOf,
  readCheckpoint,
  readDescriptor,
  rowFilesOf,
  type DataFile,
  type DayRef,
  type FileRef,
  type State,
  type Store,
} from '#store';
import type { LogCheck } from './log.js';
import { checkFiles, type ExpectedFile } from '../verify/task.js';

const FILES_PER_TASK = 128;

type Role =
  | { readonly role: 'live' }
  | { readonly role: 'checkpoint' | 'descriptor' | 'changes' | 'rejects' | 'superseded'; readonly date: string };
export type FileFault = Role & { readonly file: FileRef | null; readonly message: string };

/** The checkpoints that can be used. */
export async function checkpointsOf(store: Store): Promise<(DayRef & { state: State })[]> {
  const days = store.manifest.checkpoints.flatMap(({ date }) => store.around(date).on ?? []);
  const states = await inParallel(days, (day) => unlessDamaged(readCheckpoint(store, day)));
  return days.flatMap(({ date, commit }, i) => (states[i] ? { date, commit, state: states[i] } : []));
}

/** Checks the checksum and the footer of every file that the log, the manifest or a checkpoint names. */
export async function findFileFaults(job: Job, { entries, store }: LogCheck): Promise<FileFault[]> {
  const faults: FileFault[] = [];
  const expected: (Role & { file: ExpectedFile })[] = [];
  const expect = (role: Role, files: readonly DataFile[], columns: readonly string[]): void => {
    for (const file of files) expected.push({ ...role, file: { ...file, columns } });
  };
  await inParallel(keptVersionsIn(entries), async (version) => {
    const { date, superseded } = version;
    const day = await orDamage(readDescriptor(job.files.store, version));
    if (isDamage(day))
      faults.push({ role: superseded ? 'superseded' : 'descriptor', date, file: null, message: day.message });
    else if (superseded) expect({ role: 'superseded', date }, parquetFilesOf(day), []);
    else {
      for (const { closing, changes } of [day, furtherOfDay(day)]) {
        expect({ role: 'changes', date }, closing, changeTableNames([]));
        expect({ role: 'changes', date }, changes, changeTableNames(day.columns));
      }
      expect({ role: 'rejects', date }, day.rejects, REJECT_COLUMNS);
      expect({ role: 'rejects', date }, day.remarks ?? [], REMARK_COLUMNS);
      expect({ role: 'rejects', date }, day.carriedKeys ?? [], changeTableNames(day.settings.key));
    }
  });
  if (store?.state) expect({ role: 'live' }, rowFilesOf(store.state), store.state.columns);
  for (const { state, date } of store ? await checkpointsOf(store) : [])
    expect({ role: 'checkpoint', date }, rowFilesOf(state), state.columns);

  const files = expected.map(({ file }) => file);
  const messages = (await job.map(checkFiles, batchesOf(files, FILES_PER_TASK))).flat();
  return [...faults, ...expected.flatMap((each, i) => (messages[i] === null ? [] : { ...each, message: messages[i] }))];
}

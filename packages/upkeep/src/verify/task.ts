import { createRequire } from 'node:module';
import {
  addDigests,
  batchesOf,
  changeBetween,
  digestOf,
  findName,
  formatList,
  groupsOf,
  inParallel,
  isDamage,
  messageOf,
  orDamage,
  rowCount,
  type Group,
  type Key,
  type KeyRange,
} from '#core';
import type { Job, Stage } from '#runtime';
import { locationOf, type Storage } from '#storage';
import { readChangesIn, readChecked, type DataFile } from '#store';
import type { ExpectedFile, FileChecker } from '../check/files.js';

interface Footer {
  readonly num_rows: { valueOf(): number };
  readonly schema: readonly { readonly name: string }[];
}

/** A second opinion from another Parquet reader. It is used for footers only: it misreads rows. */
async function readFooter(bytes: Buffer): Promise<Footer> {
  const { ParquetEnvelopeReader } = createRequire(import.meta.url)('parquetjs-lite') as {
    ParquetEnvelopeReader: { openBuffer(bytes: Buffer): Promise<{ readFooter(): Promise<Footer> }> };
  };
  return (await ParquetEnvelopeReader.openBuffer(bytes)).readFooter();
}

async function faultOf(store: Storage, file: ExpectedFile): Promise<string | null> {
  const [bytes, where] = [await orDamage(readChecked(store, file)), locationOf(store, file.path)];
  if (isDamage(bytes)) return bytes.message;
  try {
    const footer = await readFooter(bytes);
    const rows = Number(footer.num_rows);
    const names = footer.schema.slice(1).map(({ name }) => name);
    if (rows !== file.rows) return `${where} has ${rows} rows, and the log says ${file.rows}.`;
    const lacking = file.columns.filter((name) => findName(names, name) === undefined);
    return lacking.length === 0 ? null : `${where} lacks the columns ${formatList(lacking)}.`;
  } catch (error) {
    return `${where} cannot be read: ${messageOf(error)}`;
  }
}

/** What is wrong with each file; null if nothing. */
export const checkFooters: Stage<readonly ExpectedFile[], (string | null)[]> = {
  name: 'check',
  module: '#upkeep/stages',
  run: (expected, { files }) => inParallel(expected, (file) => faultOf(files.store, file)),
};

const FILES_PER_TASK = 128;

/** Checks the checksum and the footer of each file, on a job's threads. */
export function checkerOn(job: Job): FileChecker {
  return async (files) => (await job.map(checkFooters, batchesOf(files, FILES_PER_TASK))).flat();
}

export interface Summed {
  readonly rows: number;
  readonly digest: string;
}

export interface AuditTask {
  readonly key: readonly string[];
  /** Every column of the era. */
  readonly columns: readonly string[];
  readonly range: KeyRange;
  /** Each day's changes, from the first of the era. */
  readonly days: readonly (readonly DataFile[])[];
}

/** Replays a range of keys day by day. Gives what each day adds, and how many of its changes misstate the old rows. */
export const audit: Stage<AuditTask, (Summed & { misstated: number })[]> = {
  name: 'audit',
  module: '#upkeep/stages',
  run({ key, columns, range, days }, { files: { store } }) {
    const table = new Map<Key, Group>();
    const replayDay = async (files: readonly DataFile[]): Promise<Summed & { misstated: number }> => {
      const added: Group[] = [];
      const removed: Group[] = [];
      let misstated = 0;
      for (const changes of await inParallel(files, (file) => readChangesIn(store, file, key, range))) {
        for (const group of groupsOf(changes.rows, key, range)) {
          const old = table.get(group.key) ?? null;
          const { before, after } = changes.change(group);
          if (changeBetween(old, before, columns) !== null) misstated++;
          if (old) removed.push(old);
          if (after) added.push(after);
          if (after) table.set(group.key, after);
          else table.delete(group.key);
        }
      }
      return {
        rows: rowCount(added) - rowCount(removed),
        digest: addDigests([digestOf(added, columns)], [digestOf(removed, columns)]),
        misstated,
      };
    };
    return inParallel(days, replayDay, 1);
  },
};

import {
  batchesOf,
  cellText,
  ChangeTable,
  groupsOf,
  inParallel,
  keyValues,
  mapRows,
  numbersFrom,
  rowsWithIdentity,
  type Settings,
  type Table,
} from '#core';
import { pauseForCancel, type Job, type Stage } from '#runtime';
import type { Storage } from '#storage';
import { readTable, type DataFile } from '#store';
import { handoverOf } from '../changes/holders.js';
import { meaningInHistory } from './change-sets.js';

const FILES_PER_TASK = 64;

export interface IdentityTask {
  readonly id: string;
  /** The last day's settings. */
  readonly latest: Settings;
  readonly files: readonly (DataFile & { readonly settings: Settings; readonly isChanges: boolean })[];
}

/** A key, as its values, that an identity came to or left. In a file of rows rather than changes, the identity came. */
export interface Sighting {
  readonly values: readonly string[];
  readonly left: boolean;
}

export const findIdentity: Stage<IdentityTask, Sighting[]> = {
  name: 'find',
  module: '#query/stages',
  run: (task, { files }) => sightingsIn(files.store, task),
};

/** Reads files for an identity. A few files are read on this thread, which is quicker than starting others. */
export async function sightingsOf(job: Job, storage: Storage, wanted: IdentityTask): Promise<Sighting[]> {
  await pauseForCancel(job.signal);
  const tasks = batchesOf(wanted.files, FILES_PER_TASK).map((files) => ({ ...wanted, files }));
  return tasks.length > 1 ? (await job.map(findIdentity, tasks)).flat() : sightingsIn(storage, wanted);
}

async function sightingsIn(storage: Storage, { id, latest, files }: IdentityTask): Promise<Sighting[]> {
  const found = await inParallel(files, async (file) => {
    const stored = await readTable(storage, file);
    const [meaning, { key }] = [meaningInHistory(file.settings, latest), file.settings];
    const changes = file.isChanges ? new ChangeTable(stored) : null;
    const table = changes?.rows ?? stored;
    const rows = new Set([...rowsWithIdentity(meaning, table, id), ...(changes ? rowsThatHad(stored, id) : [])]);
    return (rows.size === 0 ? [] : groupsOf(table, key)).flatMap((group): Sighting[] => {
      if (!mapRows(group, (_, row) => rows.has(row)).includes(true)) return [];
      const values = keyValues(group.key, key.length);
      if (changes === null) return [{ values, left: false }];
      const { left = [], came = [] } = handoverOf(meaning, changes.change(group)) ?? {};
      return left.includes(id) || came.includes(id) ? [{ values, left: left.includes(id) }] : [];
    });
  });
  return found.flat();
}

/** The UPDATEs whose old values mention an identity. A look at the column's bytes rules out most files. */
function rowsThatHad(changes: Table, id: string): number[] {
  const [previous, text] = [changes.column('previous'), JSON.stringify(id).slice(1, -1)];
  if (!previous.data.includes(text)) return [];
  return numbersFrom(0, changes.length - 1).filter((row) => cellText(previous, row)?.includes(text) === true);
}

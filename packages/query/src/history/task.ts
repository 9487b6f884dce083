import {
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
import type { Stage } from '#runtime';
import type { Storage } from '#storage';
import { readTable, type DataFile } from '#store';
import { handoverOf } from '../changes/holders.js';
import { meaningInHistory } from './change-sets.js';

export interface IdentityTask {
  readonly id: string;
  /** The last day's settings. */
  readonly latest: Settings;
  readonly files: readonly (DataFile & { readonly settings: Settings; readonly isChanges: boolean })[];
}

/** A key, as its values, that an identity came to or left. A row of a table counts as having come. */
export interface Sighting {
  readonly values: readonly string[];
  readonly left: boolean;
}

export const findIdentity: Stage<IdentityTask, Sighting[]> = {
  name: 'find',
  module: '#query/stages',
  run: (task, { files }) => sightingsIn(files.store, task),
};

export async function sightingsIn(storage: Storage, { id, latest, files }: IdentityTask): Promise<Sighting[]> {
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

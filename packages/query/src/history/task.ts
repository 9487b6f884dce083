import {
  ChangeTable,
  groupsOf,
  inParallel,
  keyValues,
  meaningOf,
  rowsWithIdentity,
  type Group,
  type Settings,
  type Table,
} from '#core';
import type { Stage } from '#runtime';
import { readTable, type DataFile } from '#store';

export interface IdentityTask {
  readonly id: string;
  readonly files: readonly (DataFile & { readonly settings: Settings; readonly isChanges: boolean })[];
}

/** The keys that an identity has in some files, each as its values. */
export const findIdentity: Stage<IdentityTask, string[][]> = {
  name: 'find',
  module: '#query/stages',
  async run({ id, files: searched }, { files }) {
    const found = await inParallel(searched, async (file) => {
      const stored = await readTable(files.store, file);
      const groups = groupsWithIdentity(file.isChanges ? new ChangeTable(stored).rows : stored, file.settings, id);
      return groups.map(({ key }) => keyValues(key, file.settings.key.length));
    });
    return found.flat();
  },
};

export function groupsWithIdentity(table: Table, settings: Settings, id: string): Group[] {
  const rows = rowsWithIdentity(meaningOf(settings), table, id);
  return rows.length === 0
    ? []
    : groupsOf(table, settings.key).filter(({ start, end }) => rows.some((row) => row >= start && row < end));
}

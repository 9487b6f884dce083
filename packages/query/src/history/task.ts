import { addressRows, groupsOf, type Group, type Key, type Table } from '#core';
import type { Stage } from '#runtime';
import { readChangeTable, readTable, type DataFile } from '#store';

export interface AddressTask {
  readonly id: string;
  readonly files: readonly (DataFile & { readonly key: readonly string[]; readonly isChanges: boolean })[];
}

/** The keys that a BAN address id has in some files. */
export const findAddress: Stage<AddressTask, { key: Key; columns: number }[]> = {
  name: 'find',
  module: '#query/stages',
  run: ({ id, files }) =>
    files.flatMap((file) => {
      const table = file.isChanges ? readChangeTable(file).rows : readTable(file);
      return groupsAt(table, file.key, addressRows(table, id)).map(({ key }) => ({ key, columns: file.key.length }));
    }),
};

export function groupsAt(table: Table, key: readonly string[], rows: readonly number[]): Group[] {
  return rows.length === 0
    ? []
    : groupsOf(table, key).filter(({ start, end }) => rows.some((row) => row >= start && row < end));
}

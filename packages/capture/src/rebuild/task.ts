import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  countCommunes,
  filterGroup,
  formatCsv,
  groupsIn,
  inDepartment,
  rowCount,
  Tally,
  type Counts,
  type KeyRange,
  type Settings,
  type Slice,
} from '#core';
import type { Stage } from '#runtime';
import { uniqueName, withFile } from '#storage';
import { asFiles, readLayers, writeRows, type DataFile, type Layers } from '#store';

export interface RangeTask {
  readonly layers: Layers;
  readonly range: KeyRange;
  readonly columns: readonly string[];
  readonly settings: Settings;
  readonly department?: string;
}

/** A range's rows, a file's worth to a table. */
function tablesOf(task: RangeTask): Slice[] {
  const { layers, range, department } = task;
  const rows = readLayers(layers, range);
  if (department === undefined) return asFiles(task, rows);
  const wanted = inDepartment(department);
  const groups = rows.flatMap((slice) => groupsIn(slice, layers.key));
  return asFiles(
    task,
    groups.flatMap((group) => filterGroup(group, wanted) ?? []),
  );
}

/** Rebuilds a range of keys as files of rows. */
export const replay: Stage<RangeTask, { files: DataFile[]; communes: Counts }> = {
  name: 'replay',
  module: '#capture/stages',
  run(task, { run: { dir } }) {
    const rows = tablesOf(task);
    const communes = new Tally();
    countCommunes(communes, rows, 1);
    return { files: rows.length === 0 ? [] : writeRows({ ...task, dir }, rows), communes: communes.counts() };
  },
};

/** Rebuilds a range of keys as lines of CSV. */
export const replayCsv: Stage<RangeTask, { path: string; rows: number }> = {
  name: 'replay-csv',
  module: '#capture/stages',
  run(task, { run }) {
    const rows = tablesOf(task);
    const path = join(run.dir, `lines-${uniqueName()}`);
    withFile(
      path,
      (fd) => {
        for (const { table } of rows) writeFileSync(fd, formatCsv(table));
      },
      'wx',
    );
    return { path, rows: rowCount(rows) };
  },
};

import { crc32 } from 'node:zlib';
import {
  ChangeTable,
  groupColumnsOf,
  groupPathOf,
  groupsOf,
  meaningOf,
  type Group,
  type GroupPath,
  type Key,
  type Shape,
} from '#core';
import type { Stage } from '#runtime';
import { readTable, type DataFile } from '#store';
import { comingsAndGoings } from '../changes/holders.js';
import { markReader } from '../watch/holder.js';

/**
 * A day's guide says where each group's changes lie, which no file says. A line of it is a group, the first and last of its
 * keys in one file, and the hashes of the marks of its rows that came or left there, which lead to their other halves.
 */
export type GuideLine = [group: GroupPath, first: Key, last: Key, marks: number[]];

export interface GuideTask extends Shape {
  readonly files: readonly DataFile[];
}

function linesOf(changes: ChangeTable, shape: Shape): GuideLine[] {
  const [meaning, marksOf, { rows }] = [meaningOf(shape.settings), markReader(shape, []), changes];
  const groups = groupsOf(rows, shape.settings.key);
  const lines = new Map<GroupPath, GuideLine>();
  const note = ({ table, start, end, key }: Group, marks: readonly string[] = []): void => {
    for (let row = start; row < end; row++) {
      const path = groupPathOf(meaning, table, row) ?? '';
      const line = lines.get(path) ?? [path, key, key, []];
      lines.set(path, line);
      [line[1], line[2]] = [key < line[1] ? key : line[1], key > line[2] ? key : line[2]];
      line[3].push(...marks.map((mark) => crc32(mark)));
    }
  };
  // An update may have taken its row out of another group, which only its old values show.
  const { data } = changes.stored.column('previous');
  const mayRegroup = groupColumnsOf(meaning, rows.names).some((name) => data.includes(JSON.stringify(name)));
  for (const group of groups) {
    note(group);
    const { before } = mayRegroup ? changes.change(group) : { before: null };
    if (before) note(before);
  }
  for (const { before, after } of comingsAndGoings(meaning, changes, groups))
    for (const side of [before, after]) if (side) note(side, marksOf(side));
  return [...lines.values()];
}

export const guideFiles: Stage<GuideTask, GuideLine[]> = {
  name: 'guide',
  module: '#query/stages',
  async run(task, { files }) {
    const lines: GuideLine[][] = [];
    for (const file of task.files) lines.push(linesOf(new ChangeTable(await readTable(files.store, file)), task));
    return lines.flat();
  },
};

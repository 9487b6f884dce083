import {
  cellText,
  ChangeTable,
  groupNameColumnOf,
  groupPathOf,
  identityOf,
  meaningOf,
  pathsDownTo,
  positionOf,
  Tally,
  type Counts,
  type GroupPath,
  type Meaning,
  type Shape,
  type Table,
} from '#core';
import type { Stage } from '#runtime';
import { readTable, type DataFile } from '#store';

/** Positions are compared to about a metre, since a new publisher may round them. */
const STEPS_PER_DEGREE = 1e5;

/** What a row can be recognised by under another key: its identity and its position, as far as it has them. */
function tracesOf(meaning: Meaning, table: Table, row: number): string[] {
  const [identity, position] = [identityOf(meaning, table, row), positionOf(meaning, table, row)];
  const traces = identity === null ? [] : [`id ${identity}`];
  if (position)
    traces.push(`at ${Math.round(position[0] * STEPS_PER_DEGREE)} ${Math.round(position[1] * STEPS_PER_DEGREE)}`);
  return traces;
}

export interface SampleTask extends Shape {
  /** Files of the day's changes. */
  readonly files: readonly DataFile[];
  readonly groups: readonly GroupPath[];
  readonly rowsPerGroup: number;
}

/** The rows of one group that the changes delete. */
export interface DeletedRows {
  readonly group: GroupPath;
  readonly count: number;
  /** What the first of them calls its group, if anything. */
  readonly name: string | null;
  /** The traces of each of the first few. */
  readonly sample: readonly (readonly string[])[];
}

/** Counts the deleted rows of some groups, and samples them. */
export const sampleDeleted: Stage<SampleTask, DeletedRows[]> = {
  name: 'sample-deleted',
  module: '#capture/stages',
  async run(task, { files }) {
    const [meaning, wanted] = [meaningOf(task.settings), new Set(task.groups)];
    const nameColumn = groupNameColumnOf(task);
    const found = new Map<GroupPath, { group: GroupPath; count: number; name: string | null; sample: string[][] }>();
    for (const file of task.files) {
      const changes = new ChangeTable(await readTable(files.store, file));
      const { rows } = changes;
      for (let row = 0; row < rows.length; row++) {
        const path = changes.operation(row) === 'DELETE' ? groupPathOf(meaning, rows, row) : null;
        const group = path === null ? undefined : pathsDownTo(path).find((each) => wanted.has(each));
        if (group === undefined) continue;
        const name = nameColumn === undefined ? null : cellText(rows.column(nameColumn), row);
        const deleted = found.get(group) ?? { group, count: 0, name, sample: [] };
        found.set(group, deleted);
        if (deleted.count++ < task.rowsPerGroup) deleted.sample.push(tracesOf(meaning, rows, row));
      }
    }
    return [...found.values()];
  },
};

export interface TraceTask extends Pick<Shape, 'settings'> {
  /** Files of the day's rows. */
  readonly files: readonly DataFile[];
  readonly traces: readonly string[];
}

/** Counts the rows that have each of some traces. */
export const findTraces: Stage<TraceTask, Counts> = {
  name: 'find-traces',
  module: '#capture/stages',
  async run(task, { files }) {
    const [meaning, wanted, found] = [meaningOf(task.settings), new Set(task.traces), new Tally()];
    for (const file of task.files) {
      const table = await readTable(files.store, file);
      for (let row = 0; row < table.length; row++)
        for (const trace of tracesOf(meaning, table, row)) if (wanted.has(trace)) found.add(trace);
    }
    return found.counts();
  },
};

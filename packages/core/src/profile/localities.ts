import { sum } from '../lists.js';
import { ColumnBuilder, sameCell } from '../rows/column.js';
import type { Slice } from '../rows/table.js';
import { columnOf } from './field.js';
import { presetOf } from './groups.js';
import type { Shape } from './settings.js';

/** Whether a table's rows can be localities: named places, such as a lieu-dit, that stand among the houses. */
export function mayHaveLocalities(shape: Shape): boolean {
  const number = presetOf(shape)?.localities.number;
  return number !== undefined && columnOf(number, shape.columns) !== undefined;
}

export function countLocalities(shape: Shape, slices: readonly Slice[]): number {
  const localities = presetOf(shape)?.localities;
  const name = localities && columnOf(localities.number, shape.columns);
  if (localities === undefined || name === undefined) return 0;
  const mark = ColumnBuilder.of([localities.mark]);
  return sum(slices, ({ table, start, end }) => {
    const numbers = table.column(name);
    let count = 0;
    for (let row = start; row < end; row++) if (sameCell(numbers, row, mark, 0)) count++;
    return count;
  });
}

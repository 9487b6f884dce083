import { BaliseError, findLevel, indexOfName, meaningOf, type Field, type RowFilter } from '#core';
import type { Dump, Part } from '#sources';

/** Where a file's rows say which department they are in. */
function filterOf({ name, layout }: Part, field: Field | undefined, codes: readonly string[]): RowFilter {
  const fields = (field?.sources ?? []).map(({ column }) => indexOfName(layout.names, column)).filter((at) => at >= 0);
  if (field === undefined || fields.length === 0)
    throw new BaliseError(
      'USAGE',
      `--department cannot apply: no column of ${name} gives a department.`,
      'Leave it out, or forget it with --no-department.',
    );
  const { prefixOf } = field;
  return { fields, values: prefixOf ? codes.map(prefixOf) : codes, byPrefix: prefixOf !== undefined };
}

/** The same dump, whose scan passes over the rows outside the departments that are to be stored. */
export function withDepartmentFilter(dump: Dump): Dump {
  const codes = dump.settings.reading?.department;
  if (codes === undefined) return dump;
  const field = findLevel(meaningOf(dump.settings), 'department');
  return {
    ...dump,
    parts: dump.parts.map((part) => ({ ...part, layout: { ...part.layout, filter: filterOf(part, field, codes) } })),
    settle: async (unsure) => withDepartmentFilter(await dump.settle(unsure)),
  };
}

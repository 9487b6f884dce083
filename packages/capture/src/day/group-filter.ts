import {
  BaliseError,
  fieldOfColumn,
  findLevel,
  meaningOf,
  storedSelection,
  type Meaning,
  type RowFilter,
  type Selection,
} from '#core';
import type { Dump, Part } from '#sources';

/** Where a file's rows say which group of a level they are in. */
function filterOf({ name, layout }: Part, meaning: Meaning, [level, codes]: Selection[number]): RowFilter {
  const { sources = [], prefixOf } = findLevel(meaning, level) ?? {};
  const fields = sources.map(({ column }) => fieldOfColumn(layout, column)).filter((at) => at >= 0);
  if (fields.length === 0)
    throw new BaliseError(
      'USAGE',
      `--${level} cannot apply: no column of ${name} gives a ${level}.`,
      `Leave it out, or forget it with --no-${level}.`,
    );
  return { fields, values: prefixOf ? codes.map(prefixOf) : codes, byPrefix: prefixOf !== undefined };
}

/** The same dump, whose scan passes over the rows outside the groups that are to be stored. */
export function withGroupFilter(dump: Dump): Dump {
  const stored = storedSelection(dump.settings.reading).at(0);
  if (stored === undefined) return dump;
  const meaning = meaningOf(dump.settings);
  return {
    ...dump,
    parts: dump.parts.map((part) => ({ ...part, layout: { ...part.layout, filter: filterOf(part, meaning, stored) } })),
    revise: async (learnt) => withGroupFilter(await dump.revise(learnt)),
  };
}

import { pluralOf } from '#core/display';
import * as balise from '#library';
import type { Changes } from '#query';
import { jobCommand } from '../command.js';
import { changeLines, printable, table } from '../terminal/format.js';

const SHOWN = 10;

function top<T>(
  title: string,
  items: readonly T[],
  columns: readonly (keyof T & string)[],
  header: readonly string[] = columns,
): string[] {
  if (items.length === 0) return [];
  const heading = items.length > SHOWN ? `${title} (${SHOWN} of ${items.length}; --json has all):` : `${title}:`;
  return [
    '',
    printable(heading),
    ...table(
      header,
      items.slice(0, SHOWN).map((item) => columns.map((column) => item[column])),
    ),
  ];
}

function byFinestGroup({ levels, finestGroups }: Changes): string[] {
  const [level, counts] = [levels.at(-1) ?? '', ['inserts', 'updates', 'deletes'] as const];
  return top(`By ${level}`, finestGroups, ['group', ...counts], [level, ...counts]);
}

function detailsOf(result: Changes): string[] {
  const { watched, noun, recodings } = result;
  if (watched === undefined)
    return [...byFinestGroup(result), ...top(`Recoded ${pluralOf(noun)}`, recodings, ['oldKey', 'newKey', 'metres'])];
  if (watched.length === 0) return ['', 'Nothing on the list changed.'];
  return top('On the list', watched, ['key', 'kind', 'newKey', 'metres', 'label']);
}

export const changes = jobCommand(balise.changes, {
  lines: (result) => [
    `From ${result.from ?? 'nothing'} to ${result.to}`,
    ...changeLines(result, result.changedColumns),
    `Recoded: ${result.recoded}`,
    ...detailsOf(result),
    ...(result.output === null ? [] : [`Changes saved to: ${result.output}`]),
  ],
});

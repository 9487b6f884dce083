import { banLists } from '../ban/fields.js';
import { findName, foldName, unionOfNames } from '../columns.js';
import { formatList, LIST_HINT, parseList, shellWord } from '../comma-list.js';
import { BaliseError } from '../errors.js';
import type { GROUP_FILTERS } from '../options/declaration.js';
import type { ValuesOf } from '../options/option.js';
import { changeBetween, type Change } from '../rows/change.js';
import { filterGroup } from '../rows/group.js';
import type { Table } from '../rows/table.js';
import { compareText } from '../text.js';
import { valueOf, type Field } from './field.js';
import { levelsOf } from './groups.js';
import { meaningOf, type Meaning } from './meaning.js';
import type { Settings, Shape } from './settings.js';

/** Some of a table's groups: a row is selected if, for each level named, it has one of the values. */
export type Selection = readonly (readonly [level: string, values: readonly string[]])[];

export type RowTest = (table: Table, row: number) => boolean;

/** The options that select groups. Each takes one text or several, and a text may be a list: `29,56`. */
export type GroupOptions = ValuesOf<typeof GROUP_FILTERS>;

function splitGroup(typed: string): [level: string, list: string] {
  const at = typed.indexOf('=');
  if (at > 0) return [typed.slice(0, at).trim(), typed.slice(at + 1)];
  throw new BaliseError('USAGE', `--group cannot be ${JSON.stringify(typed)}.`, 'Write it as COLUMN=VALUE.');
}

function valuesIn(level: string, list: string): string[] {
  const values = parseList(list);
  if (values !== null && values.length > 0) return values;
  throw new BaliseError('USAGE', `${JSON.stringify(list)} is not a list of values for ${level}.`, LIST_HINT);
}

/** The groups that the options name, as they were typed. */
export function selectionOf(options: GroupOptions): Selection {
  const lists = [...banLists(options), ...[options.group ?? []].flat().map(splitGroup)];
  return unionOfNames(lists.map(([level]) => level)).map((level) => [
    level,
    lists.flatMap(([name, list]) => (foldName(name) === foldName(level) ? valuesIn(level, list) : [])),
  ]);
}

export function findLevel({ groups }: Meaning, level: string): Field | undefined {
  return groups.find(({ name }) => foldName(name) === foldName(level));
}

function notGroupedBy(level: string, known: readonly string[]): BaliseError {
  return new BaliseError(
    'USAGE',
    `This data is not grouped by ${formatList([level])}.`,
    known.length === 0
      ? 'Leave that filter out, or name the groups with `integrate --group-by`.'
      : `Its groups are ${formatList(known)}: filter with --group ${shellWord(`${known[0]}=VALUE`)}.`,
  );
}

/** The field of each level that a selection names. */
export function selectedFields(meaning: Meaning, selection: Selection): Field[] {
  return selection.map(([level]) => {
    const field = findLevel(meaning, level);
    if (field !== undefined) return field;
    throw notGroupedBy(
      level,
      meaning.groups.map(({ name }) => name),
    );
  });
}

/**
 * Refuses a selection that cannot apply to a table. Gives it in a normal form, so that two ways to type the same
 * groups are equal as JSON.
 */
export function checkSelection(shape: Shape, selection: Selection): Selection {
  const levels = levelsOf(shape);
  for (const [level, values] of selection) {
    if (findName(levels, level) === undefined) throw notGroupedBy(level, levels);
    const nested = values.find((value) => levels.some((name) => foldName(value).startsWith(`${foldName(name)}=`)));
    if (nested !== undefined)
      throw new BaliseError('USAGE', `${nested} is among the values of ${level}.`, 'Give each level its own --group.');
  }
  return selectedFields(meaningOf(shape.settings), selection)
    .map(({ name, codeOf }, i): Selection[number] => {
      const values = selection[i][1].map((value) => codeOf?.(value) ?? value);
      return [foldName(name), [...new Set(values)].sort(compareText)];
    })
    .sort(([a], [b]) => compareText(a, b));
}

/** A day that was stored before its groups were named is filtered under the profile of the last day. */
export function settingsToSelect(selection: Selection, own: Settings, latest: Settings = own): Settings {
  const isKnown = selection.every(([level]) => findLevel(meaningOf(own), level) !== undefined);
  return isKnown ? own : { ...own, profile: latest.profile };
}

export function selector(meaning: Meaning, selection: Selection): RowTest {
  const tests = selectedFields(meaning, selection).map((field, i): RowTest => {
    const { codeOf } = field;
    const [, values] = selection[i];
    const wanted = new Set(codeOf ? values.map(codeOf) : values);
    return (table, row) => {
      const value = valueOf(field, table, row) ?? '';
      return wanted.has(codeOf ? value.toUpperCase() : value);
    };
  });
  return (table, row) => tests.every((passes) => passes(table, row));
}

/** A change as a table of only the selected rows has it: a row that moves in is an INSERT, and one that moves out a DELETE. */
export function changeWithin(
  isSelected: RowTest,
  { before, after }: Change,
  columns: readonly string[],
): Change | null {
  return changeBetween(before && filterGroup(before, isSelected), after && filterGroup(after, isSelected), columns);
}

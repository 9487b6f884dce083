import {
  BaliseError,
  cleanName,
  findName,
  formatList,
  keyText,
  parseList,
  sameKey,
  unionOfNames,
  type Finding,
  type Shape,
} from '#core';
import { formatOfSource, type Dump } from '#sources';
import type { Delta, State, Store } from '#store';
import type { DayOptions } from '../jobs.js';
import type { DeltaCounts } from '../patch/change-only-edits.js';
import { ANY_MARKER, NOT_DELETED } from '../patch/markers.js';
import type { PatchedState } from '../patch/plan.js';

// What it takes to store a day from a file that holds only its changed rows.

/** What publishers call their column of operations. */
const MARKER_NAME = /^_*(op|operation|action|change_?type|(is_?)?deleted(_?(at|on))?)$/i;

function deleteValuesOf(typed: DayOptions['deleteValue']): string[] {
  if (typed === undefined) return [];
  const values = (typeof typed === 'string' ? (parseList(typed) ?? []) : typed).map((each) =>
    each.trim().toUpperCase(),
  );
  if (values.length > 0 && !values.includes('')) return values;
  throw new BaliseError(
    'USAGE',
    '--delete-value is empty.',
    "Give what marks a deleted row, such as D, or '*' for any value.",
  );
}

/** Undefined for a whole dump. */
export function deltaOf({ delta, opColumn: given, deleteValue, partial = false }: DayOptions): Delta | undefined {
  const opColumn = typeof given === 'string' ? cleanName(given) : null;
  if (opColumn === null && deleteValue !== undefined)
    throw new BaliseError('USAGE', '--delete-value goes with --op-column.', 'Name the column that holds it.');
  if (delta === true) return { opColumn, deleteValues: deleteValuesOf(deleteValue), partial };
  // `--no-delta` sets a feed's own flags aside for one whole dump.
  if (delta === false || (opColumn === null && !partial)) return undefined;
  throw new BaliseError(
    'USAGE',
    `${partial ? '--partial' : '--op-column'} goes with --delta.`,
    'Add --delta if the file holds only changed rows.',
  );
}

/** Whether a column says `DELETE` in the first rows of a file. */
function holdsDeletes({ parts, glimpses }: Dump, column: string): boolean {
  return parts.some(({ layout }, i) => {
    const field = layout.columns.indexOf(column);
    return field >= 0 && glimpses[i].sample.some((row) => /^(delete|suppression)$/i.test(row.at(field)?.trim() ?? ''));
  });
}

/** Refuses a change-only file that cannot be laid over the table of the day before. */
export function checkDelta(date: string, dump: Dump, yesterday: State | null, { opColumn }: DayOptions): void {
  if (yesterday === null || !sameKey(yesterday, dump))
    throw new BaliseError(
      'NO_SUCH_DAY',
      `${dump.name} holds only changes, and there is no day before ${date}, under the same key, to lay them over.`,
      'Integrate a full dump first.',
    );
  if (opColumn === false) return;
  const named = opColumn === undefined ? undefined : cleanName(opColumn);
  if (named !== undefined) checkOpColumn(dump, yesterday, named);
  if (named !== undefined && dump.parts.some(({ layout }) => findName(layout.names, named) !== undefined)) return;

  const likely = dump.columns.find((name) => {
    const signs = [findName(yesterday.columns, name) === undefined, MARKER_NAME.test(name), holdsDeletes(dump, name)];
    return signs.filter(Boolean).length > 1;
  });
  if (likely === undefined) return;
  throw new BaliseError(
    'BAD_HEADER',
    `${dump.name} has a column, ${likely}, which may mark the rows that are deleted.`,
    `If it does, pass --op-column ${likely}. To store it as data, pass --no-op-column.`,
  );
}

function checkOpColumn({ parts }: Dump, yesterday: State, opColumn: string): void {
  if (findName(yesterday.columns, opColumn) !== undefined)
    throw new BaliseError(
      'USAGE',
      `--op-column names ${opColumn}, which is a stored column, and would be lost.`,
      'Name another, or store a full dump with --ignore for that one first.',
    );
  // If no row of a sparse file has a marker, the file has no such column, and every row is an upsert.
  const lacking = parts.find(
    ({ layout, rows }) => !(rows && formatOfSource(rows).isSparse) && findName(layout.names, opColumn) === undefined,
  );
  if (lacking)
    throw new BaliseError(
      'BAD_HEADER',
      `${lacking.name} has no column ${opColumn}. It has ${lacking.layout.names.slice(0, 40).join(', ')}.`,
      'Check --op-column.',
    );
}

/** Refuses a file with a marker that may or may not be a delete. */
export function checkMarkers(
  { name, settings }: Dump,
  { unknown }: DeltaCounts,
  { opColumn, deleteValues }: Delta,
): void {
  if (unknown === null) return;
  const { marker, key } = unknown;
  const isTime = /\d{4}/.test(marker);
  const list = isTime ? ANY_MARKER : formatList([...deleteValues, marker], ',');
  const otherwise = deleteValues.length === 0 ? ' If not, name what does, as in --delete-value DELETE.' : '';
  const quoted = /^[\w,-]+$/.test(list) ? list : `'${list.replaceAll("'", "'\\''")}'`;
  throw new BaliseError(
    'BAD_MARKER',
    `In ${name}, the key ${JSON.stringify(keyText(key, settings.key.length))} has ${JSON.stringify(marker.slice(0, 80))} in ${opColumn ?? ''}, which is not known as an insert, an update or a delete.`,
    NOT_DELETED.test(marker)
      ? `Name what marks a delete with --delete-value, such as true, or '*' for any time.`
      : `If ${isTime ? 'any value there' : 'it'} marks a delete, pass --delete-value ${quoted}.${otherwise}`,
  );
}

/** A change-only day was measured from the day before it, so it would take back whatever is put in between. */
export async function checkNoDeltaFollows(store: Store, date: string): Promise<void> {
  const { after } = store.around(date);
  if (after === undefined || (await store.day(after)).delta === undefined) return;
  throw new BaliseError(
    'DELTA_FOLLOWS',
    `${date} cannot be added or corrected: the next day, ${after.date}, came from a change-only file, and would reverse it.`,
    `Take back the days from ${after.date} on with \`balise undo\`, then integrate them again in order.`,
  );
}

/** The other rows keep the columns that the file lacks. */
export function shapeAfterDelta(base: State, { settings, columns }: Dump, { opColumn }: Delta): Shape {
  const leftOut = [...settings.ignore, ...(opColumn === null ? [] : [opColumn])];
  const stays = (name: string): boolean => findName(leftOut, name) === undefined;
  const newlyIgnored = base.columns.filter((name) => !stays(name));
  if (
    newlyIgnored.length > 0 ||
    base.settings.duplicates !== settings.duplicates ||
    String(base.settings.reading?.department) !== String(settings.reading?.department)
  )
    throw new BaliseError(
      'USAGE',
      'A change-only file cannot change --ignore, --duplicates or --department, which apply to every row.',
      'Change them on a day that has a full dump.',
    );
  return { settings, columns: unionOfNames(base.columns, columns).filter(stays) };
}

export function deltaFindings({ name }: Dump, { state, effect, delta }: PatchedState): Finding[] {
  const unknown = delta.deletes - effect.deletes;
  return unknown > 0 && state.settings.reading?.department === undefined
    ? [{ code: 'unknown-deletes', source: name, keys: unknown }]
    : [];
}

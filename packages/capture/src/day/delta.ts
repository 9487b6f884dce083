import { BaliseError, cleanName, findName, plural, sameKey, unionOfNames, type Shape } from '#core';
import type { Dump } from '#sources';
import type { Delta, State, Store } from '#store';
import type { PatchedState } from '../patch/plan.js';

// What it takes to store a day from a file that holds only its changed rows.

export interface DeltaOptions {
  /** The file holds only changed rows. */
  readonly delta?: boolean;
  /** The column that says which rows are deleted. It is not stored. */
  readonly opColumn?: string;
  /** What it holds for those rows, in any case. By default `DELETE`. */
  readonly deleteValue?: string;
  readonly partial?: boolean;
}

/** What publishers write for a delete, and what may be one if no row has the expected mark. */
const DELETE_WORDS = /^(D|DEL.*|REMOV.*|SUPPR.*)$/;
const VAGUE_WORDS = /^(R|S|TRUE|YES|Y|1|-)$/;

/** Undefined for a whole dump. */
export function deltaOf({ delta, opColumn, deleteValue }: DeltaOptions): Delta | undefined {
  if (opColumn === undefined && deleteValue !== undefined)
    throw new BaliseError('USAGE', '--delete-value goes with --op-column.', 'Name the column that holds it.');
  if (deleteValue?.trim() === '')
    throw new BaliseError('USAGE', '--delete-value is empty.', 'Give what marks a deleted row, such as D.');
  if (delta === true)
    return {
      opColumn: opColumn === undefined ? null : cleanName(opColumn),
      deleteValue: deleteValue?.trim() ?? 'DELETE',
    };
  if (opColumn === undefined) return undefined;
  throw new BaliseError('USAGE', '--op-column goes with --delta.', 'Add --delta if the file holds only changed rows.');
}

/** Refuses a change-only file that cannot be laid over the table of the day before. */
export function checkDelta(date: string, dump: Dump, yesterday: State | null, { opColumn }: Delta): void {
  if (yesterday === null || !sameKey(yesterday, dump))
    throw new BaliseError(
      'NO_SUCH_DAY',
      `${dump.name} holds only changes, and there is no day before ${date}, under the same key, to lay them over.`,
      'Integrate a full dump first.',
    );
  if (opColumn === null) return;
  if (findName(yesterday.columns, opColumn) !== undefined)
    throw new BaliseError(
      'USAGE',
      `--op-column names ${opColumn}, which is a stored column, and would be lost.`,
      'Name another, or store a full dump with --ignore for that one first.',
    );
  const lacking = dump.parts.find(({ layout }) => findName(layout.names, opColumn) === undefined);
  if (lacking)
    throw new BaliseError(
      'BAD_HEADER',
      `${lacking.name} has no column ${opColumn}. It has ${lacking.layout.names.slice(0, 40).join(', ')}.`,
      'Check --op-column.',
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

export function deltaWarnings(
  dump: Dump,
  { state, effect, delta }: PatchedState,
  { opColumn, deleteValue }: Delta,
): string[] {
  const warnings: string[] = [];
  const lacking = state.columns.filter((name) =>
    dump.parts.some(({ layout }) => findName(layout.names, name) === undefined),
  );
  if (lacking.length > 0 && delta.keys > delta.deletes)
    warnings.push(`${dump.name} lacks columns, which are now empty in the rows that it holds: ${lacking.join(', ')}.`);
  const others = delta.operations.filter(([value]) => value !== deleteValue.toUpperCase());
  const hasDeletes = others.length < delta.operations.length;
  const suspect = others.find(([value]) => DELETE_WORDS.test(value) || (!hasDeletes && VAGUE_WORDS.test(value)));
  if (suspect)
    warnings.push(
      `${plural(suspect[1], 'row')} with ${JSON.stringify(suspect[0])} in ${opColumn ?? ''} stored, not deleted. If that marks a delete, run this again with --replace --delete-value ${suspect[0]}.`,
    );
  const marker = dump.columns.find((name) => /^_*(op|operation|action|change_?type|deleted|is_deleted)$/i.test(name));
  if (opColumn === null && marker !== undefined)
    warnings.push(
      `No row was deleted. If ${marker} marks deletes, run this again with --replace --op-column ${marker}.`,
    );
  const unknown = delta.deletes - effect.deletes;
  if (unknown > 0 && state.settings.reading?.department === undefined)
    warnings.push(`${dump.name} deletes ${plural(unknown, 'key')} that the store does not have. A day may be missing.`);
  return warnings;
}

import {
  BaliseError,
  cleanName,
  fieldOfColumn,
  findName,
  keyText,
  parseList,
  sameKey,
  shellWord,
  storedSelection,
  typedList,
  unionOfNames,
  type Shape,
} from '#core';
import type { Job } from '#runtime';
import { formatOfSource, type Dump } from '#sources';
import type { ChangeOnly, State, Store } from '#store';
import type { DayOptions } from '../jobs.js';
import type { ChangeOnlyCounts } from '../patch/change-only-edits.js';
import { ANY_MARKER, NOT_DELETED } from '../patch/markers.js';
import { finishPatch, patchRanges } from '../patch/plan.js';
import { withZonesToCompare } from '../zones/plan.js';
import { checkCounts, checkPatched, type AppliedDump } from './apply-dump.js';
import type { DayContext, DumpKind } from './dump-kind.js';
import { findEdits, type FoundEdits } from './find-edits.js';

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
export function changeOnlyOf({
  delta,
  opColumn: given,
  deleteValue,
  partial = false,
}: DayOptions): ChangeOnly | undefined {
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
function checkFits({ date, options: { opColumn } }: DayContext, dump: Dump, yesterday: State | null): void {
  if (yesterday === null || !sameKey(yesterday, dump))
    throw new BaliseError(
      'NO_SUCH_DAY',
      `${dump.name} holds only changes, and there is no day before ${date}, under the same key, to lay them over.`,
      'Integrate a full dump first.',
    );
  if (opColumn === false) return;
  const named = opColumn === undefined ? undefined : cleanName(opColumn);
  if (named !== undefined) checkOpColumn(dump, yesterday, named);
  if (named !== undefined && findName(dump.names, named) !== undefined) return;

  const likely = dump.columns.find((name) => {
    const signs = [findName(yesterday.columns, name) === undefined, MARKER_NAME.test(name), holdsDeletes(dump, name)];
    return signs.filter(Boolean).length > 1;
  });
  if (likely === undefined) return;
  throw new BaliseError(
    'BAD_HEADER',
    `${dump.name} has a column, ${likely}, which may mark the rows that are deleted.`,
    `If it does, pass --op-column ${shellWord(likely)}. To store it as data, pass --no-op-column.`,
    { flags: `--op-column ${shellWord(likely)}` },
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
    ({ layout, rows }) => !(rows && formatOfSource(rows).isSparse) && fieldOfColumn(layout, opColumn) < 0,
  );
  if (lacking)
    throw new BaliseError(
      'BAD_HEADER',
      `${lacking.name} has no column ${opColumn}. It has ${lacking.layout.names.slice(0, 40).join(', ')}.`,
      'Check --op-column, and that any transform selects that column.',
    );
}

/** Refuses a file with a marker that may or may not be a delete. */
function checkMarkers(
  { name, settings }: Dump,
  { unknown }: ChangeOnlyCounts,
  { opColumn, deleteValues }: ChangeOnly,
): void {
  if (unknown === null) return;
  const { marker, key } = unknown;
  const isTime = /\d{4}/.test(marker);
  const list = typedList(isTime ? [ANY_MARKER] : [...deleteValues, marker]);
  const otherwise = deleteValues.length === 0 ? ' If not, name what does, as in --delete-value DELETE.' : '';
  throw new BaliseError(
    'BAD_MARKER',
    `In ${name}, the key ${JSON.stringify(keyText(key, settings.key.length))} has ${JSON.stringify(marker.slice(0, 80))} in ${opColumn ?? ''}, which is not known as an insert, an update or a delete.`,
    NOT_DELETED.test(marker)
      ? `Name what marks a delete with --delete-value, such as true, or '*' for any time.`
      : `If ${isTime ? 'any value there' : 'it'} marks a delete, pass --delete-value ${list}.${otherwise}`,
    { flags: NOT_DELETED.test(marker) ? undefined : `--delete-value ${list}` },
  );
}

/** A change-only day was measured from the day before it, so it would take back whatever is put in between. */
export async function checkNoChangeOnlyFollows(store: Store, date: string): Promise<void> {
  const { after } = store.around(date);
  if (after === undefined || (await store.damage.unlessDamaged(store.day(after)))?.delta === undefined) return;
  throw new BaliseError(
    'DELTA_FOLLOWS',
    `${date} cannot be added or corrected: the next day, ${after.date}, came from a change-only file, and would reverse it.`,
    `Take back the days from ${after.date} on with \`balise undo\`, then integrate them again in order.`,
  );
}

/** The other rows keep the columns that the file lacks. */
function shapeAfter(base: State, { settings, columns }: Dump, { opColumn }: ChangeOnly): Shape {
  const leftOut = [...settings.ignore, ...(opColumn === null ? [] : [opColumn])];
  const stays = (name: string): boolean => findName(leftOut, name) === undefined;
  const newlyIgnored = base.columns.filter((name) => !stays(name));
  if (
    newlyIgnored.length > 0 ||
    base.settings.duplicates !== settings.duplicates ||
    String(storedSelection(base.settings.reading)) !== String(storedSelection(settings.reading))
  )
    throw new BaliseError(
      'USAGE',
      'A change-only file cannot change --ignore, --duplicates or the groups that are stored, which apply to every row.',
      'Change them on a day that has a full dump.',
    );
  return { settings, columns: unionOfNames(base.columns, columns).filter(stays) };
}

async function applyChanges(job: Job, base: State, found: FoundEdits, form: ChangeOnly): Promise<AppliedDump> {
  const { dump, ranges, findings } = found;
  const edits = ranges.map((each) => ({ ...each, edits: { ...each.edits, covers: form } }));
  const patched = await finishPatch(job, base, await patchRanges(job, base, shapeAfter(base, dump, form), edits));
  const { changeOnly: counts, effect } = patched;
  checkMarkers(dump, counts, form);
  const records = await checkPatched(job, found, patched);
  checkCounts(patched);
  // A store of some groups lacks the keys of the others.
  const keys = storedSelection(dump.settings.reading).length > 0 ? 0 : counts.deletes - effect.deletes;
  return {
    ...patched,
    duplicates: records - counts.keys,
    intake: { delta: { ...form, records } },
    findings: keys > 0 ? [...findings, { code: 'unknown-deletes', source: dump.name, keys }] : findings,
  };
}

/** A file that holds only changed rows. All of it is read, and its changes join the index's zones to compare again. */
export function changeOnlyFile(context: DayContext, form: ChangeOnly): DumpKind {
  const { job, before, on, options } = context;
  return {
    isChangeOnly: true,
    // A further file of a stored day starts from that day.
    laidOver: before && options.addsToDay === true && options.replace === true ? (on ?? before) : before,
    async findEdits(dump, { table, base }) {
      checkFits(context, dump, table);
      const found = await findEdits(job.using({ prefix: null }), dump, base, null, options);
      // The scan may have found more columns.
      checkFits(context, found.dump, table);
      return found;
    },
    patch: (found, { base }) => applyChanges(job, base, found, form),
    nextIndex: async (_, { state, changes, further }, { index }) =>
      index && withZonesToCompare(job, index, state.settings.key, [...changes, ...further.changes]),
  };
}

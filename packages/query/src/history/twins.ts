import {
  batchesOf,
  ChangeTable,
  findName,
  groupsOf,
  inParallel,
  keyOf,
  keyValues,
  rangeThrough,
  sameNames,
  subjectOf,
  Table,
  type Settings,
} from '#core';
import type { Job, Stage } from '#runtime';
import type { Storage } from '#storage';
import { filesIn, readTable, type DataFile } from '#store';
import { lookReader } from '../changes/looks.js';
import type { ChangeSet, Past } from './change-sets.js';
import type { DatedEvent } from './stays.js';

// Where no identity says so, a row that leaves and one that comes on the same day may still be one row: its twin.

const FILES_PER_TASK = 64;

/** What twins have in common: the values of some columns, or their look. */
type Likeness =
  { readonly columns: readonly string[]; readonly values: readonly (string | null)[] } | { readonly look: string };

export interface TwinTask {
  readonly likeness: Likeness;
  readonly settings: Settings;
  readonly files: readonly DataFile[];
}

/** A key, as its values, whose row was deleted or inserted. */
export interface Twin {
  readonly values: readonly string[];
  readonly left: boolean;
}

async function twinsIn(storage: Storage, { likeness, settings, files }: TwinTask): Promise<Twin[]> {
  const found = await inParallel(files, async (file) => {
    const changes = new ChangeTable(await readTable(storage, file));
    const { rows } = changes;
    const lookOf = lookReader({ settings, columns: rows.names });
    // A look at the columns' bytes rules out most files.
    if (
      'columns' in likeness &&
      !likeness.columns.every((name, i) => rows.column(name).data.includes(likeness.values[i] ?? ''))
    )
      return [];
    const isLike = (row: number): boolean =>
      'look' in likeness
        ? lookOf(rows, row) === likeness.look
        : rows.values(row, likeness.columns).every((value, i) => value === likeness.values[i]);
    return groupsOf(rows, settings.key)
      .filter(({ start }) => isLike(start))
      .map((group) => changes.change(group))
      .filter(({ operation }) => operation !== 'UPDATE')
      .map((change) => ({
        values: keyValues(subjectOf(change).key, settings.key.length),
        left: change.after === null,
      }));
  });
  return found.flat();
}

export const findTwins: Stage<TwinTask, Twin[]> = {
  name: 'twins',
  module: '#query/stages',
  run: (task, { files }) => twinsIn(files.store, task),
};

async function search(job: Job, storage: Storage, likeness: Likeness, { settings, files }: ChangeSet): Promise<Twin[]> {
  const isKey = 'columns' in likeness && sameNames(likeness.columns, settings.key);
  const wanted = isKey ? filesIn(files, rangeThrough(keyOf(likeness.values.map((value) => value ?? '')))) : files;
  const tasks = batchesOf(wanted, FILES_PER_TASK).map((batch) => ({ likeness, settings, files: batch }));
  return tasks.length > 1
    ? (await job.map(findTwins, tasks)).flat()
    : twinsIn(storage, { likeness, settings, files: wanted });
}

/** Across a change of key, the new key and then the old. On any other day, the look. */
function likenessesOf({ set, event: { row } }: DatedEvent, setsOfDay: readonly ChangeSet[]): Likeness[] {
  const table = Table.of(Object.keys(row), [Object.values(row)]);
  const look = set.isWhole ? null : lookReader({ settings: set.settings, columns: table.names })(table, 0);
  if (!set.isWhole) return look === null ? [] : [{ look }];
  return setsOfDay
    .toReversed()
    .map(({ settings: { key } }) => ({ columns: key, values: table.values(0, key) }))
    .filter(
      ({ columns, values }) =>
        columns.every((name) => findName(table.names, name) !== undefined) && values.some((value) => value !== null),
    );
}

/** The key that an insert came from, or that a delete went to. Undefined unless there is only one such pair that day. */
export async function twinOf(
  job: Job,
  { storage, sets }: Past,
  dated: DatedEvent,
): Promise<readonly string[] | undefined> {
  const setsOfDay = sets.filter(({ day }) => day === dated.set.day);
  if (dated.event.handover === true || !setsOfDay.some(({ mayTake }) => mayTake)) return undefined;
  for (const likeness of likenessesOf(dated, setsOfDay)) {
    const found = (await inParallel(setsOfDay, (set) => search(job, storage, likeness, set), 1)).flat();
    if (found.length === 2 && found[0].left !== found[1].left)
      return found.find(({ left }) => left === (dated.event.operation === 'INSERT'))?.values;
  }
  return undefined;
}

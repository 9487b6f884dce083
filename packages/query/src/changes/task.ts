import {
  batchesOf,
  changedNames,
  changeTableNames,
  ColumnBuilder,
  countGroups,
  differenceOf,
  freeName,
  groupPathOf,
  groupsOf,
  inParallel,
  keyText,
  mapRows,
  meaningOf,
  subjectOf,
  Table,
  Tally,
  toChangeTable,
  type Change,
  type Counts,
  type KeyRange,
  type Operation,
} from '#core';
import type { Stage } from '#runtime';
import type { Storage } from '#storage';
import { netChanges, readChangesIn, type Span } from '#store';
import { writeChangeLines } from '../formats/change-lines.js';
import type { FileLayout } from '../formats/layout.js';
import { writePiece, type Piece } from '../formats/pieces.js';
import { matcher, metresOf, type CheckedFilter } from './change-filter.js';
import { recordOf } from './change-record.js';
import { HalfCollector, type HalvesWanted } from './halves.js';
import { comingsAndGoings } from './holders.js';
import { pinsOf, type Pinned } from './pins.js';
import { recodingsByKey, type FoundHalves, type Recoding } from './recodings.js';

export interface SpanTask {
  readonly span: Span;
  readonly range: KeyRange;
  readonly filter: CheckedFilter;
}

export interface CountTask extends SpanTask {
  /** The halves to give with the counts, if any. */
  readonly wanted?: HalvesWanted;
  readonly isPinned?: true;
  readonly countsUnfiltered?: true;
}

export interface Counted extends FoundHalves {
  /** By group path; rows that have none count under the empty name. */
  readonly operations: Readonly<Record<Operation, Counts>>;
  readonly changedColumns: Counts;
  readonly pinned?: Pinned;
  /** The new rows by group path, whether they pass the filter or not. */
  readonly unfiltered?: Counts;
}

export const countChanges: Stage<CountTask, Counted> = {
  name: 'count',
  module: '#query/stages',
  run: (task, { files }) => countRange(files.store, task),
};

export async function countRange(storage: Storage, task: CountTask): Promise<Counted> {
  const { span, range, filter, wanted } = task;
  const meaning = meaningOf(span.settings);
  const passes = matcher(meaning, filter);
  const tallies = { INSERT: new Tally(), UPDATE: new Tally(), DELETE: new Tally() };
  const changedColumns = new Tally();
  const halves = wanted && new HalfCollector(span, filter, wanted);
  const all = await netChanges(storage, span, range, halves?.see);
  const passed = all.filter(passes);
  if (halves) all.forEach((change) => halves.add(change));
  const unfiltered = task.countsUnfiltered && new Tally();
  const newRows = unfiltered ? all.flatMap(({ after }) => after ?? []) : [];
  if (unfiltered) countGroups(meaning, unfiltered, newRows, 1);
  const paths = passed.map(subjectOf).map(({ table, start }) => groupPathOf(meaning, table, start) ?? '');
  passed.forEach((change, i) => {
    tallies[change.operation].add(paths[i]);
    if (change.operation === 'UPDATE')
      changedNames(change.before, change.after, filter.compared ?? span.columns).forEach((name) =>
        changedColumns.add(name),
      );
  });
  const operations = {
    INSERT: tallies.INSERT.counts(),
    UPDATE: tallies.UPDATE.counts(),
    DELETE: tallies.DELETE.counts(),
  };
  return {
    operations,
    changedColumns: changedColumns.counts(),
    halves: halves?.kept ?? [],
    halfCounts: halves?.counts ?? { left: 0, came: 0, nameless: 0 },
    pinned: task.isPinned && pinsOf(span, passed, paths),
    unfiltered: unfiltered?.counts(),
  };
}

/** The halves of one day's changes, which takes no reading of its plain updates. */
export const findHalves: Stage<SpanTask & { readonly wanted: HalvesWanted }, FoundHalves> = {
  name: 'halves',
  module: '#query/stages',
  async run({ span, range, filter, wanted }, { files }) {
    const [{ key }, halves] = [span.settings, new HalfCollector(span, filter, wanted)];
    for (const step of span.steps) {
      const changes = await readChangesIn(files.store, step, key, range);
      for (const change of comingsAndGoings(meaningOf(span.settings), changes, groupsOf(changes.rows, key, range))) {
        halves.see(change, false);
        halves.add(change);
      }
    }
    return { halves: halves.kept, halfCounts: halves.counts };
  },
};

export interface ExportTask extends SpanTask {
  readonly layout: FileLayout;
  /** Those with an end in the range. */
  readonly recodings: readonly Recoding[];
  readonly hasBothHalves?: boolean;
}

/** Those of `bal_diff`, then three more. A name that the source has taken gains underscores. */
export function exportedNames(columns: readonly string[]): string[] {
  return [...changeTableNames(columns), ...['old_key', 'new_key', 'metres'].map((name) => freeName(columns, name))];
}

/** Writes a range's changes as pieces of the output, in order. */
export const exportChanges: Stage<ExportTask, Piece[]> = {
  name: 'export',
  module: '#query/stages',
  async run(task, { files }) {
    const { span, range, filter } = task;
    const recodings = recodingsByKey(task.recodings);
    const recodingOf = (change: Change): Recoding | undefined => {
      const key = keyText(subjectOf(change).key, span.settings.key.length);
      const recoding = recodings.get(key);
      // An update shows the row that now has the key, which is not the one that was recoded away from it.
      return change.operation === 'UPDATE' && recoding?.newKey !== key ? undefined : recoding;
    };
    const passes = matcher(meaningOf(span.settings), filter);
    const isHalf = (change: Change): boolean => recodings.has(keyText(subjectOf(change).key, span.settings.key.length));
    const wanted = (await netChanges(files.store, span, range)).filter(
      (change) => passes(change) || (task.hasBothHalves === true && isHalf(change)),
    );
    const write = (changes: readonly Change[]): Promise<Piece> =>
      task.layout.format === 'ndjson'
        ? writeChangeLines(
            files.scratch,
            changes.map((change) => ({ ...recordOf(change, span, filter.compared), ...recodingOf(change) })),
            task.layout,
          )
        : writePiece(files.scratch, tableOf(changes, recodingOf, task), task.layout);
    return inParallel(batchesOf(wanted, 4 * files.sizes.fileRows), write, 1);
  },
};

type RecodingOf = (change: Change) => Recoding | undefined;

function tableOf(
  changes: readonly Change[],
  recodingOf: RecodingOf,
  { span: { settings, columns }, filter }: SpanTask,
): Table {
  const meaning = meaningOf(settings);
  const stored = toChangeTable(
    changes.map((change) => differenceOf(change, filter.compared ?? columns)),
    columns,
  );
  const extras = changes.flatMap((change) => {
    const recoding = recodingOf(change);
    const metres = recoding?.metres ?? metresOf(meaning, change);
    return mapRows(subjectOf(change), () => [
      recoding?.oldKey ?? null,
      recoding?.newKey ?? null,
      metres === null ? null : String(metres),
    ]);
  });
  const all = [
    ...stored.select(stored.names),
    ...[0, 1, 2].map((i) => ColumnBuilder.of(extras.map((cells) => cells[i]))),
  ];
  return Table.ofColumns(exportedNames(columns), stored.length, all);
}

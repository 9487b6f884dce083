import {
  ChangeTable,
  groupsOf,
  identityOf,
  inParallel,
  keyAt,
  keyText,
  mapRows,
  meaningOf,
  rangeThrough,
  sameNames,
  sliceOf,
  unlessDamaged,
  type Key,
  type KeyRange,
  type Row,
  type Slice,
  type Table,
} from '#core';
import { pauseForCancel, type Job } from '#runtime';
import {
  changeFilesOf,
  filesIn,
  layersIn,
  readLayers,
  readTable,
  viewOfDay,
  viewOfState,
  type CalendarDay,
  type FileRef,
  type Layers,
  type Store,
  type View,
} from '#store';
import { fileRanges } from '../keys/ranges.js';
import { Labeller, type LabelChoice } from './fit/label.js';
import { labelMoves } from './label-moves.js';
import type { IndexedFile } from './part-writer.js';
import { labelChoiceOf } from './segments.js';

/** A row that was read on the way to an answer. */
export interface SeenRow {
  readonly key: Key;
  readonly keyColumns: readonly string[];
  readonly table: Table;
  readonly row: number;
  /** A day on which the row was so. */
  readonly date: string;
  /** The columns of that day. */
  readonly columns: readonly string[];
}

export interface FoundRow {
  /** A composite key is its values joined by commas. */
  readonly key: string;
  readonly row: Row;
  /** Whether the last day has this key, under this label. */
  readonly current: boolean;
  /** A day on which the row had this key, which tells it from the key's other holders. */
  readonly heldOn: string;
}

export interface SearchHit extends FoundRow {
  /** From 0 to 1, which is a row that has just what was typed. */
  readonly score: number;
  /** The typed words that the row lacks, as they were typed. */
  readonly unmatched: readonly string[];
}

/** Rows of one day, before their keys are read. */
export interface SeenSlice extends Slice, Pick<SeenRow, 'keyColumns' | 'date' | 'columns'> {}

export function seenAt({ table, keyColumns, date, columns }: SeenSlice, row: number): SeenRow {
  return { table, keyColumns, date, columns, row, key: keyAt(table.select(keyColumns), row) };
}

export function seenIn(slices: readonly SeenSlice[]): SeenRow[] {
  return slices.flatMap((slice) => mapRows(slice, (_, row) => seenAt(slice, row)));
}

/** How many files stay decoded during a search. */
const TABLES_KEPT = 8;

/** The days that a search looks at, and their rows. Answers come from here alone: the index only says where to look. */
export class SearchScope {
  /** The first day under the key that the day searched has. */
  readonly eraStart: string;
  readonly #tables = new Map<string, Table>();

  private constructor(
    readonly job: Job,
    readonly store: Store,
    readonly choice: LabelChoice,
    readonly date: string,
    readonly isEver: boolean,
    readonly view: View,
    private readonly latest: View,
  ) {
    this.eraStart = store.calendar.findLast((day) => day.startsEra && day.date <= date)?.date ?? '';
  }

  static async of(job: Job, store: Store, date: string | undefined, isEver: boolean): Promise<SearchScope> {
    const [day, last] = [store.dayAt(date), store.dayAt()];
    const latest = store.state ? viewOfState(store.state) : await viewOfDay(store, last);
    const view = day === last ? latest : await viewOfDay(store, day);
    return new SearchScope(job, store, await labelChoiceOf(store), day.date, isEver, view, latest);
  }

  /** The days whose changes may have a row that is looked for. */
  get days(): CalendarDay[] {
    return this.store.calendar.filter(({ date }) => date <= this.date && (this.isEver || date >= this.eraStart));
  }

  /** The day's rows in a range of keys, a file's worth at a time. */
  async *rowsIn(range: KeyRange): AsyncGenerator<SeenSlice[]> {
    const { layers, columns } = this.view;
    for (const ofFile of fileRanges(this.view, range)) {
      await pauseForCancel(this.job.signal);
      const slices = await this.#read(layers, ofFile);
      yield slices.map((slice) => ({ ...slice, keyColumns: layers.key, date: this.date, columns }));
    }
  }

  /** The rows whose label left a range of keys on the day of a file, as they last were. With `isAnyChange`, all its rows there. */
  async changedIn(file: IndexedFile, range: KeyRange, isAnyChange = false): Promise<SeenSlice[]> {
    await pauseForCancel(this.job.signal);
    const indexed = await unlessDamaged(this.#table(file));
    // The index may name a file that has a stand-in by now, or a stand-in that is gone. The store knows the day's files.
    const { on } = this.store.around(file.date);
    const files = indexed || !on ? [] : filesIn(changeFilesOf(await this.store.listed(on)), range);
    const tables = indexed ? [indexed] : await inParallel(files, (each) => this.#table(each));
    const eve = this.store.around(file.date).before?.date ?? file.date;
    return tables.flatMap((table): SeenSlice[] => {
      const changes = new ChangeTable(table);
      const about = { keyColumns: file.key, columns: changes.rows.names };
      if (!isAnyChange) {
        const { left } = labelMoves(changes, file, new Labeller(this.choice, about.columns).all);
        return [{ ...sliceOf(left, file.key, range), ...about, date: eve }];
      }
      const groups = groupsOf(changes.rows, file.key, range);
      return groups.map((group) => ({
        ...group,
        ...about,
        date: changes.operation(group.start) === 'DELETE' ? eve : file.date,
      }));
    });
  }

  /** Makes a row of any day fit to show. A search of all days shows a row that is still current with today's values. */
  async shown(seen: SeenRow): Promise<FoundRow> {
    const key = keyText(seen.key, seen.keyColumns.length);
    const row = seen.table.row(seen.row, seen.columns);
    if (!this.isEver && this.view === this.latest) return { key, row, current: true, heldOn: seen.date };
    const { layers, columns } = this.latest;
    const names = new Labeller(this.choice, columns).all;
    const label = JSON.stringify(seen.table.values(seen.row, names));
    // The key and the label may have passed to another house since, which a different identity shows.
    const meaning = meaningOf(this.latest.settings);
    const id = identityOf(meaning, seen.table, seen.row);
    const mayBeSame = (table: Table, at: number): boolean =>
      id === null || (identityOf(meaning, table, at) ?? id) === id;
    const slices = sameNames(layers.key, seen.keyColumns) ? await this.#read(layers, rangeThrough(seen.key)) : [];
    const today = slices
      .flatMap((slice) => mapRows(slice, (table, at) => ({ table, at })))
      .find(({ table, at }) => JSON.stringify(table.values(at, names)) === label && mayBeSame(table, at));
    return {
      key,
      row: today && this.isEver ? today.table.row(today.at, columns) : row,
      current: today !== undefined,
      heldOn: seen.date,
    };
  }

  async #read(layers: Layers, range: KeyRange): Promise<Slice[]> {
    const { base, baseShape, steps, key } = layersIn(layers, range);
    if (steps.length > 0) return readLayers(this.store.storage, layers, range);
    const tables = await inParallel(base, (file) => this.#table(file));
    return tables.map((table) => sliceOf(baseShape ? table : new ChangeTable(table).rows, key, range));
  }

  /** Keeps the last few files decoded, since neighbouring hits mostly lie in one file. */
  async #table(file: FileRef): Promise<Table> {
    const table = this.#tables.get(file.path) ?? (await readTable(this.store.storage, file));
    if (this.#tables.size > TABLES_KEPT) this.#tables.clear();
    this.#tables.set(file.path, table);
    return table;
  }
}

import {
  ChangeTable,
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
import { Labeller, type LabelChoice } from './labels.js';
import type { KeyStretch } from './part.js';
import { labelChoiceOf } from './segments.js';

/** A row that was read on the way to an answer. */
export interface SeenRow {
  readonly key: Key;
  readonly keyColumns: readonly string[];
  readonly table: Table;
  readonly row: number;
  /** The day that it was read from. */
  readonly date: string;
  /** The columns of that day. */
  readonly columns: readonly string[];
}

export interface SearchHit {
  /** A composite key is its values joined by commas. */
  readonly key: string;
  readonly row: Row;
  /** Whether the last day has this key, under this label. */
  readonly current: boolean;
}

/** How many files stay decoded during a search. */
const TABLES_KEPT = 8;

function seenIn(slices: readonly Slice[], from: Pick<SeenRow, 'keyColumns' | 'date' | 'columns'>): SeenRow[] {
  return slices.flatMap((slice) =>
    mapRows(slice, (table, row) => ({ ...from, table, row, key: keyAt(table.select(from.keyColumns), row) })),
  );
}

/** The days that a search looks at, and their rows. Answers come from here alone: the index only says where to look. */
export class SearchScope {
  readonly #tables = new Map<string, Table>();

  private constructor(
    readonly job: Job,
    readonly store: Store,
    readonly choice: LabelChoice,
    readonly date: string,
    readonly isEver: boolean,
    readonly view: View,
    private readonly latest: View,
  ) {}

  static async of(job: Job, store: Store, date: string | undefined, isEver: boolean): Promise<SearchScope> {
    const [day, last] = [store.dayAt(date), store.dayAt()];
    const latest = store.state ? viewOfState(store.state) : await viewOfDay(store, last);
    const view = day === last ? latest : await viewOfDay(store, day);
    return new SearchScope(job, store, await labelChoiceOf(store), day.date, isEver, view, latest);
  }

  /** The days whose changes may have brought a row that is looked for. */
  get days(): CalendarDay[] {
    const days = this.store.calendar.filter(({ date }) => date <= this.date);
    const eraStart = days.findLastIndex(({ startsEra }) => startsEra);
    return this.isEver ? days : days.slice(Math.max(0, eraStart));
  }

  /** The day's rows in a range of keys, a file's worth at a time. */
  async *rowsIn(range: KeyRange): AsyncGenerator<SeenRow[]> {
    const { layers, columns } = this.view;
    for (const ofFile of fileRanges(this.view, range)) {
      await pauseForCancel(this.job.signal);
      const slices = await this.#read(layers, ofFile);
      yield seenIn(slices, { keyColumns: layers.key, date: this.date, columns });
    }
  }

  /** The rows that a day inserted, updated or deleted in a range of keys. */
  async changedIn({ file, range }: KeyStretch): Promise<SeenRow[]> {
    await pauseForCancel(this.job.signal);
    const indexed = await unlessDamaged(this.#table(file));
    // The index may name a file that has a stand-in by now, or a stand-in that is gone. The store knows the day's files.
    const { on } = this.store.around(file.date);
    const files = indexed || !on ? [] : filesIn((await this.store.listed(on)).changes, range);
    const tables = indexed ? [indexed] : await inParallel(files, (each) => this.#table(each));
    return tables.flatMap((table) => {
      const { rows } = new ChangeTable(table);
      return seenIn([sliceOf(rows, file.key, range)], { keyColumns: file.key, date: file.date, columns: rows.names });
    });
  }

  /** Turns a row of any day into a hit. A search of all days shows a row that is still current with today's values. */
  async hitOf(seen: SeenRow): Promise<SearchHit> {
    const key = keyText(seen.key, seen.keyColumns.length);
    const row = seen.table.row(seen.row, seen.columns);
    if (!this.isEver && this.view === this.latest) return { key, row, current: true };
    const { layers, columns } = this.latest;
    const { shared, house } = new Labeller(this.choice, columns);
    const names = [...shared, ...house];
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
    return { key, row: today && this.isEver ? today.table.row(today.at, columns) : row, current: today !== undefined };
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

import type {
  Finding,
  Layout,
  ProfileChoice,
  ReadingOptions,
  ReadingSettings,
  Settings,
  Shape,
  Table,
  TableOptions,
} from '#core';
import type { Glimpse } from '../csv/glimpse.js';
import type { TextFile } from '../csv/open-text.js';
import type { Doubt } from '../doubt.js';
import type { Fetched } from '../fetch/locate.js';
import type { TextSource } from '../files/source-file.js';
import type { Transform } from '../transform/transform.js';

/** How to read a dump. What is left out is detected, or else taken from the store. */
export interface ReadOptions extends ReadingOptions, Pick<TableOptions, 'key' | 'duplicates' | 'ignore'> {}

/** One file of a dump. */
export interface Part extends TextSource, Pick<TextFile, 'rows'> {
  readonly layout: Layout;
}

/** One day's files, ready to be scanned. */
export interface Dump extends Fetched {
  readonly parts: readonly Part[];
  readonly settings: Settings;
  /** Set if the parts' rows are not the table's yet. They then need no key, and `columns` are those that this gives. */
  readonly transform?: Transform;
  readonly columns: readonly string[];
  /** The same with those that are ignored. */
  readonly names: readonly string[];
  /** For each part, what its first rows look like. */
  readonly glimpses: readonly Glimpse[];
  /** Refuses the dump if it is surely misread, by these doubts from its scan or by earlier ones. Gives the rest as findings. */
  checkDoubts(scanned: readonly Doubt[]): Finding[];
  /**
   * The same dump, with what a scan has learnt of some parts, by position: the columns that a sparse file's later rows have,
   * or with none, that a CSV file is not UTF-8.
   */
  revise(learnt: ReadonlyMap<number, readonly string[]>): Promise<Dump>;
}

export interface Advice {
  readonly hint: string;
  readonly flags?: string;
}

export interface Expectation extends ReadOptions {
  /** Names as the store already spells them. */
  readonly spellings: readonly string[];
  /** What to do about a file that lacks the key, given its first rows under the store's names for its columns. */
  readonly adviseOnKey?: (firstRows: Table) => Advice | Promise<Advice>;
  /** The nearest stored day. A preset keeps its names for the columns that a later standard renames. */
  readonly nearest?: Shape;
  /** How the store read the nearest day. */
  readonly reading?: ReadingSettings;
  readonly profile?: ProfileChoice;
  /** The files go to the scan, which takes gzip as a stream and checks the encoding as it goes. */
  readonly isForScan?: boolean;
  /** Refuse a file whose encoding is a guess. */
  readonly strict?: boolean;
  /** The files hold only changed rows, and may have none. */
  readonly delta?: boolean;
  readonly chunkBytes?: number;
}

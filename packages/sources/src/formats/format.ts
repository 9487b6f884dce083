import { BaliseError, MAX_COLUMNS, type Fault, type SpanTable } from '#core';
import type { Job } from '#runtime';
import type { ByteRange } from '#storage';
import type { Partition, SourceFile } from '../files/source-file.js';

/** A way of writing a table, other than CSV. It gives rows, to which none of CSV's rules applies. */
export interface Format {
  readonly name: string;
  /** They choose which of a folder's files are read. How a file is read, its content decides. */
  readonly extensions: readonly string[];
  /** Whether each row names its own columns, so that a file has only those that some row has. */
  readonly isSparse?: boolean;
  /** By a file's first and last bytes, once unpacked. A file that is nearly of this format is best refused by its reader. */
  recognises(head: Buffer, tail?: Buffer): boolean;
  /** Whether a file that it recognises holds rows, rather than a description of some. By default it does. */
  holdsRows?(head: Buffer): boolean;
  reader(): Promise<Reader>;
  /** For `verify --against`. It must share no rule with the reader. */
  secondReader(): Promise<SecondReader>;
}

/** Where the rows of a JSON document are. */
export interface RowsWanted {
  /** The path of their list, if it is known. */
  readonly path?: string;
  /** If not, the columns that the store has. With none, as on its first day, an only list is taken for the rows. */
  readonly storedColumns?: readonly string[];
  /** An object on one line is one row, whatever lists it holds. */
  readonly isOneRow?: boolean;
}

export interface OpenRequest {
  readonly rows: RowsWanted;
  /** Whether a nested object's members are columns. */
  readonly flatten: boolean;
  /** If given, a file of no rows that has nothing to name its columns is a table of these. */
  readonly columnsIfEmpty?: readonly string[];
  /** The version of the rules by which values become text. */
  readonly valueRules: number;
  /** Columns that will not be read, so need not be readable. */
  readonly ignore: readonly string[];
  /** About how much text a chunk should give. */
  readonly chunkBytes: number;
  /** Whether these columns are enough to go on with. A sparse format looks no further once they are. */
  readonly areEnough: (columns: readonly string[]) => boolean;
}

/** What opening a file shows. It is plain data, and goes with each task. */
export interface Opened {
  /** Set if the file has turned out to be of another format. */
  readonly format?: string;
  /** Where the rows are, in a JSON document that is not itself their list. */
  readonly path?: string;
  /** Whether the rows are GeoJSON features, and whether some of the first are points. */
  readonly areFeatures?: boolean;
  readonly hasPoints?: boolean;
  readonly columns: readonly string[];
  /** Those whose values were not text in the file. */
  readonly typed?: readonly string[];
  /** Where chunks start, and where the last ends, in a unit of the format's own. */
  readonly cuts: readonly number[];
  /** An estimate. */
  readonly textBytes: number;
  /** A file that the reader wrote to the scratch space for itself. */
  readonly aid?: SourceFile;
  /** Whether later rules would give some of its values another text. A batch can say so too. */
  readonly hasOldText?: boolean;
}

/** A file of some format, opened. */
export interface RowSource extends Opened, Pick<OpenRequest, 'valueRules' | 'ignore' | 'flatten'> {
  readonly format: string;
  /** The values that its folders give to the rows that lack a column. */
  readonly partition: Partition;
}

export interface BadLine {
  /** It counts from the first of its batch or its chunk, which is 0. */
  readonly line: number;
  readonly fault: Fault;
  readonly text: string;
}

/** Some neighbouring rows. A sparse format's may have more columns than its file was opened with. */
export interface Batch extends Pick<Opened, 'hasOldText'> {
  readonly rows: SpanTable;
  /** For a file of lines: how many the batch covers, and which each row is on. Otherwise each row counts as one. */
  readonly lines?: { readonly count: number; readonly ofRows: readonly number[] };
  readonly badLines?: readonly BadLine[];
  /** Whether the file stops in the middle of its last bad line. */
  readonly isCut?: boolean;
}

export interface Reader {
  open(job: Job, file: SourceFile, request: OpenRequest): Promise<Opened>;
  /** The rows between two cuts, in order, a megabyte or so at a time. Every cell is UTF-8. */
  read(file: SourceFile, source: RowSource, chunk: ByteRange): AsyncIterable<Batch>;
}

/** A row's cells by name, and its line. No cells stand for a line that is no row. */
export type SecondRow = readonly [line: number, cells: ReadonlyMap<string, string> | null];

export type SecondReader = (
  job: Job,
  file: SourceFile,
  source: Pick<RowSource, 'valueRules' | 'ignore' | 'flatten' | 'path' | 'areFeatures'>,
) => AsyncIterable<readonly SecondRow[]>;

export function tooManyColumns(file: string): BaliseError {
  return new BaliseError(
    'LIMIT_EXCEEDED',
    `${file} has more than ${MAX_COLUMNS} columns, which is the limit.`,
    'Move the keys that vary into a nested object, and leave out --flatten.',
  );
}

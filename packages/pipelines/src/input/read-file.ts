// One file, in any form, as Parquet of text.
import type { Finding, Header, ReadingSettings } from '#core';
import type { Job } from '#runtime';
import {
  openText,
  partitionOf,
  readKeyless,
  type ReadFile,
  type SourceFile,
  type TextFile,
  type TextOptions,
} from '#sources';
import { lackingColumns, lackingIn, locateColumns, type ColumnSpec } from './locate-columns.js';

const BATCH_ROWS = 32_768;

export interface FileSpec extends ColumnSpec {
  /** Also keep the file's other columns, and its own order. */
  readonly keepOthers?: boolean;
  readonly batchRows?: number;
}

export interface FileAsText extends ReadFile {
  readonly columns: readonly string[];
  /** The columns that had a type in the file. */
  readonly typed: readonly string[];
  readonly findings: readonly Finding[];
}

export type Dialect = Omit<TextOptions, 'accepts'> & ReadingSettings;

/** A table that is published by position may have no header. Its rows all start with a number. */
function isRow(names: Header['names'], { positions }: ColumnSpec): boolean {
  return positions !== undefined && /^\d+$/.test(names[0]);
}

export async function readFile(job: Job, file: SourceFile, spec: FileSpec, dialect: Dialect): Promise<FileAsText> {
  // A folder named `column=value` gives that value to files that lack the column.
  const defaults = partitionOf(file.name.split('/').slice(0, -1));
  const accepts = (names: Header['names']): boolean =>
    !isRow(names, spec) && lackingIn(names, spec, defaults).length === 0;
  let options = { ...dialect, accepts };
  let text: TextFile = await openText(job, file, options);
  if (!text.rows && isRow(text.header.names, spec)) {
    options = { ...options, columns: Array.from({ length: text.header.fields }, (_, i) => `column_${i + 1}`) };
    text = await openText(job, file, options);
  }
  const { header } = text;
  if (!accepts(header.names)) throw lackingColumns(file.name, lackingIn(header.names, spec, defaults));
  const places = locateColumns(header.names, spec);
  const columns = spec.keepOthers === true ? header.names : spec.columns;
  const fields = spec.keepOthers === true ? columns : header.names.map((_, at) => columns[places.indexOf(at)] ?? null);
  const batchRows = spec.batchRows ?? BATCH_ROWS;
  const read = await readKeyless(job, text, { columns, fields, defaults, batchRows, reading: options });
  return {
    ...read,
    columns,
    typed: columns.filter((column) => text.rows?.typed?.includes(header.names[fields.indexOf(column)])),
  };
}

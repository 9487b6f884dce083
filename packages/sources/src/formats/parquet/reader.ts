import {
  BaliseError,
  cellText,
  checkDistinct,
  columnOfSpans,
  findName,
  lackingNames,
  messageOf,
  numbersFrom,
  spansOfTexts,
  SpanTable,
  systemCode,
  typedList,
  type Spans,
} from '#core';
import type { Job } from '#runtime';
import type { ByteRange } from '#storage';
import type { SourceFile } from '../../files/source-file.js';
import type { Batch, Opened, OpenRequest, RowSource } from '../format.js';
import { NestedTexts } from '../json-text.js';
import { footerOf, type Footer, type ParquetColumn } from './footer.js';
import { unreadableParquet } from './sql.js';
import { isPlainText, textCells } from './text-pages.js';
import { checkExact, differsByOldRules, isNested, typedColumnsAsText } from './typed-columns.js';

const MAX_BATCH_ROWS = 1 << 12;
/** About how much longer a row group's text is than its encoded values. */
const EXPANSION = 1.5;

/** A file's footer, and the columns that DuckDB must give the text of. Refuses what it would rename or round. */
export async function checkedFooter(
  file: SourceFile,
  valueRules: number,
  ignore: readonly string[],
): Promise<Footer & { converted: ParquetColumn[] }> {
  const footer = await footerOf(file);
  checkDistinct(
    file.name,
    footer.columns.map(({ name }) => name),
  );
  const converted = footer.columns.filter(
    (column) => !isPlainText(column) && findName(ignore, column.name) === undefined,
  );
  if (valueRules > 1) for (const column of converted) checkExact(file, column);
  return { ...footer, converted };
}

/** Its chunks are ranges of rows: whole row groups, unless one is too large. */
export async function open(
  job: Job,
  file: SourceFile,
  { valueRules, ignore, chunkBytes }: OpenRequest,
): Promise<Opened> {
  const { columns, groups, converted } = await checkedFooter(file, valueRules, ignore);

  const cuts = [0];
  let [rows, bytes] = [0, 0];
  for (const group of groups) {
    const pieces = Math.max(1, Math.floor((group.bytes * EXPANSION) / (2 * chunkBytes)));
    for (let piece = 1; piece <= pieces; piece++) {
      const end = rows + Math.ceil((piece * group.rows) / pieces);
      bytes += (group.bytes * EXPANSION) / pieces;
      if (bytes >= chunkBytes * cuts.length) cuts.push(end);
    }
    rows += group.rows;
  }
  return {
    columns: columns.map(({ name }) => name),
    typed: converted
      .filter(({ tree }) => tree.element.type !== 'BYTE_ARRAY' || tree.element.scale !== undefined)
      .map(({ name }) => name),
    cuts: [...new Set([...cuts, rows])],
    textBytes: Math.ceil(bytes),
    aid: converted.length > 0 ? await typedColumnsAsText(job, file, columns, converted, valueRules) : undefined,
    hasOldText: valueRules === 1 && converted.some(differsByOldRules),
  };
}

/** Hands out a column's cells in whatever numbers are asked for, up to those that it has at hand. */
class Cursor {
  #atHand: Spans = spansOfTexts([]);

  constructor(
    private readonly file: SourceFile,
    private readonly name: string,
    private readonly slices: AsyncIterator<Spans>,
  ) {}

  /** How many cells are at hand, which is at least one. */
  async fill(): Promise<number> {
    try {
      while (this.#atHand.bounds.length === 0) {
        const next = await this.slices.next();
        if (next.done === true) throw new Error('it has fewer values than the file has rows.');
        this.#atHand = next.value;
      }
    } catch (error) {
      if (error instanceof BaliseError || /^E[A-Z]+$/.test(systemCode(error) ?? '')) throw error;
      throw unreadableParquet(this.file.name, `in the column ${this.name}, ${messageOf(error)}`).withHint(
        `Check that the file is whole. If it is, write it again, or pass --ignore ${typedList([this.name])}.`,
      );
    }
    return this.#atHand.bounds.length / 2;
  }

  take(rows: number): Spans {
    const { text, bounds } = this.#atHand;
    this.#atHand = { text, bounds: bounds.subarray(2 * rows) };
    return { text, bounds: bounds.subarray(0, 2 * rows) };
  }
}

export async function* read(
  file: SourceFile,
  { aid, ignore, partition, valueRules }: RowSource,
  { start, end }: ByteRange,
): AsyncGenerator<Batch> {
  const own = (await footerOf(file)).columns;
  const texts = aid ? (await footerOf(aid)).columns : [];
  const columns = own.filter(({ name }) => findName(ignore, name) === undefined);
  const cursors = columns.map((column) => {
    const text = texts.find(({ name }) => name === `c${own.indexOf(column)}`);
    return new Cursor(file, column.name, aid && text ? textCells(aid, text, start) : textCells(file, column, start));
  });
  const nested = new NestedTexts(valueRules);
  const inOneText = (cells: Spans, rows: number): Spans => {
    const column = columnOfSpans(cells);
    const written = numbersFrom(0, rows - 1).map((row) => cellText(column, row));
    return spansOfTexts(written.map((json) => json && (nested.of(json) ?? json)));
  };
  const given = lackingNames(
    Object.keys(partition),
    own.map(({ name }) => name),
  );

  for (let at = start, rows: number; at < end; at += rows) {
    rows = Math.min(end - at, MAX_BATCH_ROWS);
    for (const cursor of cursors) rows = Math.min(rows, await cursor.fill());
    const cells = cursors.map((cursor, i) => {
      const taken = cursor.take(rows);
      const sorted = isNested(columns[i]) ? inOneText(taken, rows) : taken;
      // The first rules take DuckDB's JSON as it is.
      return valueRules > 1 ? sorted : taken;
    });
    const constants = given.map((name) => spansOfTexts(Array<string>(rows).fill(partition[name])));
    const names = [...columns.map(({ name }) => name), ...given];
    yield { rows: new SpanTable(names, rows, [...cells, ...constants]), hasOldText: nested.hasOldText };
  }
}

import {
  Kernel,
  keyColumn,
  lackingNames,
  LENGTH_BYTES,
  MAX_KEY_BYTES,
  packRows,
  Table,
  unionOfNames,
  type Fault,
  type Slice,
} from '#core';
import { readRows, type BadLine, type Batch, type Part, type RowSource } from '#sources';
import type { ByteRange } from '#storage';
import type { Files } from '#store';
import { RejectList } from './reject-list.js';
import type { Scanned } from './task.js';

/** Packs a format's rows for the scanner, and sets aside its bad lines and the rows that have no usable key. */
export class RowPacker {
  readonly #rejects: RejectList;
  #newColumns: readonly string[] = [];
  #lines = 0;
  #isCut = false;
  #hasOldText = false;

  constructor(
    private readonly part: Part,
    private readonly source: RowSource,
    files: Files,
  ) {
    this.#rejects = new RejectList(files);
  }

  /** Each piece of text is overwritten once the next is asked for. */
  async *pack(chunk: ByteRange): AsyncGenerator<{ text: Buffer; consumed: number }> {
    const [{ names }, kernel] = [this.part.layout, new Kernel()];
    for await (const batch of readRows(this.part, this.source, [chunk])) {
      const good = this.#goodRowsOf(batch);
      this.#newColumns = unionOfNames(this.#newColumns, lackingNames(batch.rows.names, names));
      this.#lines += batch.lines?.count ?? batch.rows.length;
      this.#isCut = batch.isCut === true;
      this.#hasOldText ||= batch.hasOldText === true;
      yield { text: packRows(kernel, Table.concat(names, good), names), consumed: 0 };
    }
  }

  async finish(): Promise<Pick<Scanned, 'lines' | 'cut' | 'rejects' | 'newColumns' | 'hasOldText'>> {
    const rejects = await this.#rejects.save();
    return {
      lines: this.#lines,
      cut: this.#isCut,
      rejects,
      newColumns: this.#newColumns,
      hasOldText: this.#hasOldText,
    };
  }

  #goodRowsOf({ rows: table, lines, badLines = [] }: Batch): Slice[] {
    const { names, keyFields } = this.part.layout;
    const { offsets } = keyColumn(
      table,
      keyFields.map((field) => names[field]),
    );
    const [good, bad]: [Slice[], BadLine[]] = [[], [...badLines]];
    let start = 0;
    for (let row = 0; row < table.length; row++) {
      // The parts of an empty key are still joined by a byte each.
      const bytes = offsets[row + 1] - offsets[row] - LENGTH_BYTES;
      if (bytes >= keyFields.length && bytes <= MAX_KEY_BYTES) continue;
      const fault: Fault = { code: bytes > MAX_KEY_BYTES ? 'long-key' : 'empty-key' };
      bad.push({ line: lines?.ofRows[row] ?? row, fault, text: JSON.stringify(table.row(row)) });
      good.push({ table, start, end: row });
      start = row + 1;
    }
    for (const each of bad.sort((a, b) => a.line - b.line))
      this.#rejects.add({ ...each, line: this.#lines + each.line });
    return [...good, { table, start, end: table.length }];
  }
}

import {
  haltRefusal,
  Kernel,
  keyAt,
  keyText,
  lackingNames,
  MAX_KEY_BYTES,
  MAX_RECORD_BYTES,
  packRows,
  quoted,
  sum,
  unionOfNames,
  type Fault,
  type SpanTable,
} from '#core';
import { readRows, type BadLine, type Batch, type Part } from '#sources';
import type { ByteRange } from '#storage';
import type { Files } from '#store';
import { RejectList } from './reject-list.js';
import type { Scanned } from './task.js';

/** The rows that have no usable key. */
export function keyFaultsIn(table: SpanTable, key: readonly string[]): { row: number; fault: Fault }[] {
  const parts = key.map((name) => table.spansOf(name).bounds);
  const found: { row: number; fault: Fault }[] = [];
  for (let row = 0; row < table.length; row++) {
    let bytes = 0;
    for (const bounds of parts) bytes += bounds[2 * row + 1] - bounds[2 * row];
    // Joining a key's parts at most doubles them, and adds a byte to each.
    const isLong = 2 * bytes + key.length > MAX_KEY_BYTES && keyAt(table.select(key), row).length > MAX_KEY_BYTES;
    if (bytes === 0 || isLong) found.push({ row, fault: { code: isLong ? 'long-key' : 'empty-key' } });
  }
  return found;
}

/** Packs a format's rows for the scanner, and sets aside its bad lines and the rows that have no usable key. */
export class RowPacker {
  readonly #rejects: RejectList;
  #newColumns: readonly string[] = [];
  #lines = 0;
  #isCut = false;
  #hasOldText = false;

  constructor(
    private readonly part: Part,
    files: Files,
  ) {
    this.#rejects = new RejectList(files);
  }

  /** Each piece of text is overwritten once the next is asked for. */
  async *pack(chunk: ByteRange): AsyncGenerator<Buffer, undefined> {
    const [{ names }, kernel] = [this.part.layout, new Kernel()];
    if (!this.part.rows) throw new Error(`${this.part.name} gives no rows to pack.`);
    for await (const batch of readRows(this.part, this.part.rows, [chunk])) {
      const leftOut = this.#setAside(batch);
      this.#newColumns = unionOfNames(this.#newColumns, lackingNames(batch.rows.names, names));
      this.#lines += batch.lines?.count ?? batch.rows.length;
      this.#isCut = batch.isCut === true;
      this.#hasOldText ||= batch.hasOldText === true;
      const text = packRows(kernel, batch.rows, names, leftOut);
      if (text.length > MAX_RECORD_BYTES) this.#refuseLongRow(batch);
      yield text;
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

  #refuseLongRow({ rows: table }: Batch): void {
    const { names, keyFields } = this.part.layout;
    const columns = names.map((name) => table.spansOf(name).bounds);
    for (let row = 0; row < table.length; row++) {
      if (sum(columns, (bounds) => bounds[2 * row + 1] - bounds[2 * row] + 1) < MAX_RECORD_BYTES) continue;
      const key = keyText(keyAt(table.select(keyFields.map((field) => names[field])), row), keyFields.length);
      throw haltRefusal('too-long', `The row ${quoted(key.slice(0, 80))} of ${this.part.name}`).withHint(
        'Shorten its longest value, or leave that column out with --ignore.',
      );
    }
  }

  /** Gives the rows that have no usable key. */
  #setAside({ rows: table, lines, badLines = [] }: Batch): number[] {
    const { names, keyFields } = this.part.layout;
    const keyless =
      this.part.layout.keyless === true
        ? []
        : keyFaultsIn(
            table,
            keyFields.map((field) => names[field]),
          );
    const bad: BadLine[] = [
      ...badLines,
      ...keyless.map(({ row, fault }) => ({
        line: lines?.ofRows[row] ?? row,
        fault,
        text: JSON.stringify(table.row(row)),
      })),
    ];
    for (const each of bad.sort((a, b) => a.line - b.line))
      this.#rejects.add({ ...each, line: this.#lines + each.line });
    return keyless.map(({ row }) => row);
  }
}

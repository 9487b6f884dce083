import { copyBytes, LENGTH_BYTES, type ColumnBuilder } from './column.js';
import type { Slice } from './table.js';

const NULL = Buffer.from('null');
const [QUOTE_MARK, BACKSLASH, COMMA, OPEN, CLOSE] = Buffer.from('"\\,{}');

/** Writes the old values of one row as a JSON object, straight from its columns. A day may change millions of cells. */
export class OldValuesWriter {
  #names: readonly string[] = [];
  #labels: readonly Buffer[] = [];
  #json: Buffer = Buffer.allocUnsafeSlow(1 << 12);
  #length = 0;

  addTo(builder: ColumnBuilder, { table, start: row }: Slice, names: readonly string[]): void {
    this.#length = 0;
    if (names !== this.#names) this.#labels = names.map((name) => Buffer.from(`${JSON.stringify(name)}:`));
    this.#names = names;
    const columns = table.select(names);
    for (let i = 0; i < columns.length; i++) {
      const column = columns[i];
      const label = this.#labels[i];
      const start = column.offsets[row] + LENGTH_BYTES;
      const end = column.offsets[row + 1];
      // An escape takes at most six bytes for one.
      this.#makeRoom(label.length + 6 * Math.max(0, end - start) + 8);
      this.#json[this.#length] = this.#length === 0 ? OPEN : COMMA;
      this.#length = copyBytes(label, 0, label.length, this.#json, this.#length + 1);
      if (end < start) this.#length = copyBytes(NULL, 0, NULL.length, this.#json, this.#length);
      else this.#addText(column.data, start, end);
    }
    this.#json[this.#length++] = CLOSE;
    builder.addBytes(this.#json, 0, this.#length);
  }

  #addText(data: Buffer, start: number, end: number): void {
    const json = this.#json;
    let at = this.#length;
    json[at++] = QUOTE_MARK;
    for (let i = start; i < end; i++) {
      const byte = (json[at++] = data[i]);
      if (byte >= 0x20 && byte !== QUOTE_MARK && byte !== BACKSLASH) continue;
      this.#length += json.write(JSON.stringify(data.toString('utf8', start, end)), this.#length);
      return;
    }
    json[at++] = QUOTE_MARK;
    this.#length = at;
  }

  #makeRoom(bytes: number): void {
    if (this.#length + bytes > this.#json.length) this.#json = Buffer.concat([this.#json], 2 * (this.#length + bytes));
  }
}

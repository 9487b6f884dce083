import { deserializeTCompactProtocol } from 'hyparquet/src/thrift.js';
import { ByteWriter } from 'hyparquet-writer/src/bytewriter.js';
import { writePageHeader } from 'hyparquet-writer/src/datapage.js';
import { joinBytes, LENGTH_BYTES, taskWords, type Column } from '#core';
import { declaredSize, zstd } from './zstd.js';

/**
 * A column chunk is one version 1 data page. Its values are a `Column`'s bytes as they lie, so no cell is touched.
 *
 *     │ Thrift page header │ zstd( │ levels length u32 │ definition levels: one bit-packed run │ PLAIN values │ ) │
 */
export interface Page {
  readonly bytes: Buffer;
  readonly plainSize: number;
  readonly nulls: number;
}

/** The page of each column that was read or written. A first day writes each column twice, as rows and as INSERTs. */
const pages = new WeakMap<Column, Page>();

export function encodePage(column: Column): Page {
  let page = pages.get(column);
  if (page === undefined) pages.set(column, (page = pageOf(column, (body) => zstd.compress(body))));
  return page;
}

export function uncompressedPage(column: Column): Page {
  return pageOf(column, (body) => body);
}

/** Sets a bit for each row that has a value, and returns the number of nulls. */
function packLevels(offsets: Uint32Array, bits: Uint8Array): number {
  const rows = offsets.length - 1;
  let nulls = 0;
  for (let first = 0; first < rows; first += 8) {
    let byte = 0;
    for (let row = first, end = Math.min(rows, first + 8); row < end; row++) {
      const isNull = Number(offsets[row] === offsets[row + 1]);
      byte |= (1 - isNull) << (row - first);
      nulls += isNull;
    }
    bits[first >> 3] = byte;
  }
  return nulls;
}

function unpackOffsets(bits: Uint8Array, data: Uint8Array, offsets: Uint32Array): void {
  const lengths = new DataView(data.buffer, data.byteOffset, data.length);
  for (let row = 0, at = 0; row < offsets.length - 1; row++) {
    if ((bits[row >> 3] >> (row & 7)) & 1) at += LENGTH_BYTES + lengths.getUint32(at, true);
    offsets[row + 1] = at;
  }
}

/** Each new buffer brings the next full garbage collection nearer, so one serves every page. */
let spare = Buffer.alloc(0);

function pageOf({ data, offsets }: Column, compress: (body: Uint8Array) => Uint8Array): Page {
  const rows = offsets.length - 1;
  const bitBytes = Math.ceil(rows / 8);
  const levels = new ByteWriter(16);
  levels.appendUint32(0);
  levels.appendVarInt((bitBytes << 1) | 1);
  levels.view.setUint32(0, levels.offset - LENGTH_BYTES + bitBytes, true);

  const size = levels.offset + bitBytes + data.length;
  if (spare.length < size) spare = Buffer.allocUnsafeSlow(2 * size);
  const body = spare.subarray(0, size);
  body.set(levels.getBytes());
  const nulls = packLevels(offsets, body.subarray(levels.offset));
  body.set(data, levels.offset + bitBytes);
  const compressed = compress(body);
  const header = new ByteWriter(64);
  writePageHeader(header, {
    type: 'DATA_PAGE',
    uncompressed_page_size: body.length,
    compressed_page_size: compressed.length,
    data_page_header: {
      num_values: rows,
      encoding: 'PLAIN',
      definition_level_encoding: 'RLE',
      repetition_level_encoding: 'RLE',
    },
  });
  return { bytes: joinBytes([header.getBytes(), compressed]), plainSize: header.offset + body.length, nulls };
}

export function decodePage(stored: Page, rows: number): Column {
  const page = stored.bytes;
  const header = { view: new DataView(page.buffer, page.byteOffset, page.length), offset: 0 };
  const plainBytes = deserializeTCompactProtocol(header).field_2 as number;
  const frame = page.subarray(header.offset);
  if (plainBytes > stored.plainSize || declaredSize(frame) > plainBytes)
    throw new Error('A page is larger than its file says.');
  const body = zstd.decompress(frame, plainBytes);
  const levelsEnd = LENGTH_BYTES + body.readUInt32LE(0);
  const data = body.subarray(levelsEnd);
  const offsets = taskWords(rows + 1).fill(0);
  if (data.length > 0) unpackOffsets(body.subarray(levelsEnd - Math.ceil(rows / 8), levelsEnd), data, offsets);
  if (offsets[rows] !== data.length) throw new Error('The cells of a page do not fill it.');
  const column = { data, offsets };
  pages.set(column, stored);
  return column;
}

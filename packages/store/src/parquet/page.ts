import { deserializeTCompactProtocol } from 'hyparquet/src/thrift.js';
import { ByteWriter } from 'hyparquet-writer/src/bytewriter.js';
import { writePageHeader } from 'hyparquet-writer/src/datapage.js';
import { LENGTH_BYTES, type Column } from '#core';
import { zstd } from './zstd.js';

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

/** A first day writes each column twice, as rows and as INSERTs. */
const encoded = new WeakMap<Column, Page>();

export function encodePage(column: Column): Page {
  let page = encoded.get(column);
  if (page === undefined) encoded.set(column, (page = compressPage(column)));
  return page;
}

/** Sets a bit for each row that has a value, and returns the number of nulls. */
function packLevels(offsets: Uint32Array, bits: Uint8Array): number {
  let nulls = 0;
  for (let row = 0; row < offsets.length - 1; row++) {
    const defined = Math.min(1, offsets[row + 1] - offsets[row]);
    bits[row >> 3] |= defined << (row & 7);
    nulls += 1 - defined;
  }
  return nulls;
}

function unpackOffsets(bits: Uint8Array, data: Uint8Array, offsets: Uint32Array): void {
  const lengths = new DataView(data.buffer, data.byteOffset, data.length);
  for (let row = 0, at = 0; row < offsets.length - 1; row++) {
    if ((bits[row >> 3] >> (row & 7)) & 1) at += LENGTH_BYTES + lengths.getInt32(at, true);
    offsets[row + 1] = at;
  }
}

function compressPage({ data, offsets }: Column): Page {
  const rows = offsets.length - 1;
  const bits = new Uint8Array(Math.ceil(rows / 8));
  const nulls = packLevels(offsets, bits);
  const levels = new ByteWriter(16);
  levels.appendUint32(0);
  levels.appendVarInt((bits.length << 1) | 1);
  levels.view.setUint32(0, levels.offset - LENGTH_BYTES + bits.length, true);

  const body = Buffer.concat([levels.getBytes(), bits, data]);
  const compressed = zstd.compress(body);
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
  return { bytes: Buffer.concat([header.getBytes(), compressed]), plainSize: header.offset + body.length, nulls };
}

export function decodePage(page: Buffer, rows: number): Column {
  const header = { view: new DataView(page.buffer, page.byteOffset, page.length), offset: 0 };
  const plainBytes = deserializeTCompactProtocol(header).field_2 as number;
  const body = zstd.decompress(page.subarray(header.offset), plainBytes);
  const levelsEnd = LENGTH_BYTES + body.readUInt32LE(0);
  const data = body.subarray(levelsEnd);
  const offsets = new Uint32Array(rows + 1);
  if (data.length > 0) unpackOffsets(body.subarray(levelsEnd - Math.ceil(rows / 8), levelsEnd), data, offsets);
  return { data, offsets };
}

import { isUtf8 } from 'node:buffer';
import { crc32, gunzipSync } from 'node:zlib';
import type { ColumnMetaData } from 'hyparquet';
import { readRleBitPackedHybrid } from 'hyparquet/src/encoding.js';
import { deserializeTCompactProtocol } from 'hyparquet/src/thrift.js';
import { snappyUncompressor } from 'hysnappy';
import { columnOfSpans, LENGTH_BYTES, spansOfColumn, type Spans } from '#core';
import { zstd } from '#store';
import { readRanges } from '../../files/read-source.js';
import type { SourceFile } from '../../files/source-file.js';
import type { ParquetColumn } from './footer.js';

// Reads a column of text from any writer's pages. The cells stay where they are in the page, or in its dictionary.

/** What is read at once, and the least that must be at hand to hold a page's header. */
const READ_BYTES = 1 << 20;
const HEADER_BYTES = 1 << 16;
/** A dictionary can make a small page stand for gigabytes, so its cells are given this much at a time. */
const SLICE_BYTES = 1 << 19;
/** Packing some rows copies all the text that their cells lie among, so cells are taken out of a larger dictionary. */
const SMALL_DICTIONARY_BYTES = 2 << 20;

const CODECS: Readonly<Partial<Record<string, (bytes: Buffer, size: number) => Uint8Array>>> = {
  UNCOMPRESSED: (bytes) => bytes,
  SNAPPY: snappyUncompressor(),
  ZSTD: (bytes, size) => zstd.decompress(bytes, size),
  GZIP: (bytes) => gunzipSync(bytes),
};
const ENCODINGS = ['PLAIN', 'RLE', 'BIT_PACKED', 'PLAIN_DICTIONARY', 'RLE_DICTIONARY'];

/** Parquet's numbers for kinds of page and for encodings. */
const [DICTIONARY_PAGE, DATA_PAGE_V2] = [2, 3];
const [PLAIN, PLAIN_DICTIONARY, RLE_DICTIONARY] = [0, 2, 8];

/** Whether `textCells` can read a column. */
export function isPlainText({ tree: { element }, chunks }: ParquetColumn): boolean {
  const marks = [element.converted_type, element.logical_type?.type];
  const isText = element.type === 'BYTE_ARRAY' && marks.some((mark) => /^(UTF8|STRING|JSON)$/.test(mark ?? ''));
  return (
    isText &&
    element.repetition_type !== 'REPEATED' &&
    chunks.every(({ codec, encodings }) => codec in CODECS && encodings.every((each) => ENCODINGS.includes(each)))
  );
}

interface Page {
  readonly isDictionary: boolean;
  readonly rows: number;
  readonly encoding: number;
  /** For each row, 1 if it has a value; then the values. */
  readonly decode: () => Promise<{ present: Uint8Array; values: Buffer }>;
}

type Thrift = Readonly<Partial<Record<`field_${number}`, unknown>>>;

function readerOf(bytes: Buffer): { view: DataView; offset: number } {
  return { view: new DataView(bytes.buffer, bytes.byteOffset, bytes.length), offset: 0 };
}

async function* pagesOf(file: SourceFile, chunk: ColumnMetaData, isOptional: boolean): AsyncGenerator<Page> {
  // Some writers put a zero where there is no dictionary.
  const first = Number(chunk.dictionary_page_offset) || Number(chunk.data_page_offset);
  const end = first + Number(chunk.total_compressed_size);
  let held: { start: number; bytes: Buffer } = { start: first, bytes: Buffer.alloc(0) };
  const bytesAt = async (start: number, length: number): Promise<Buffer> => {
    if (Math.min(end, start + length) > held.start + held.bytes.length)
      held = {
        start,
        bytes: (await readRanges(file, [{ start, end: Math.min(end, start + Math.max(length, READ_BYTES)) }]))[0],
      };
    return held.bytes.subarray(start - held.start, start - held.start + length);
  };
  for (let at = first; at < end;) {
    const reader = readerOf(await bytesAt(at, HEADER_BYTES));
    const header: Thrift = deserializeTCompactProtocol(reader);
    const [kind, plainSize, size] = [header.field_1, header.field_2, header.field_3].map(Number);
    const own = (header.field_5 ?? header.field_7 ?? header.field_8) as Thrift;
    const [start, rows, isV2] = [at + reader.offset, Number(own.field_1), kind === DATA_PAGE_V2];
    if (!(size > 0 || rows === 0) || size < 0) throw new Error('a page has no size.');
    const decode: Page['decode'] = async () => {
      const stored = await bytesAt(start, size);
      if (header.field_4 !== undefined && crc32(stored) !== Number(header.field_4) >>> 0)
        throw new Error('a page fails its checksum.');
      // A page of version 2 leaves its levels uncompressed, and may leave its values so.
      const levelBytes = isV2 ? Number(own.field_5) : 0;
      const codec = CODECS[own.field_7 === false || size === levelBytes ? 'UNCOMPRESSED' : chunk.codec];
      const plain = codec?.(stored.subarray(levelBytes), plainSize - levelBytes) ?? stored;
      const [body, present] = [Buffer.from(plain.buffer, plain.byteOffset, plain.length), new Uint8Array(rows).fill(1)];
      const levels = readerOf(isV2 ? stored : body);
      if (isOptional && kind !== DICTIONARY_PAGE)
        readRleBitPackedHybrid(levels, 1, present, isV2 ? levelBytes : undefined);
      return { present, values: body.subarray(isV2 ? 0 : levels.offset) };
    };
    yield { isDictionary: kind === DICTIONARY_PAGE, rows, encoding: Number(isV2 ? own.field_4 : own.field_2), decode };
    at = start + size;
  }
}

/** The cells that `present` says have a value are the next of `values`, each its length and its bytes. */
function plainCells(values: Buffer, present: Uint8Array): Spans {
  const [{ view }, bounds] = [readerOf(values), new Uint32Array(2 * present.length)];
  let [at, unchecked] = [0, 0];
  const checkUpTo = (end: number): void => {
    if (end > values.length || !isUtf8(values.subarray(unchecked, end))) throw new Error('its text is not UTF-8.');
    unchecked = end + LENGTH_BYTES;
  };
  for (let row = 0; row < present.length; row++) {
    if (present[row] === 0) continue;
    const length = view.getUint32(at, true);
    // Most lengths are four bytes that pass for ASCII, so the text is checked across them.
    if ((length & 0x80808080) !== 0) checkUpTo(at);
    bounds[2 * row] = at + LENGTH_BYTES;
    bounds[2 * row + 1] = at += LENGTH_BYTES + length;
  }
  checkUpTo(at);
  return { text: values, bounds };
}

/** Where each row's text lies in its dictionary, and the rows at which a slice's worth of text ends. */
function lookUp(known: Uint32Array, values: Buffer, present: Uint8Array): { bounds: Uint32Array; cuts: number[] } {
  let count = present.length;
  for (let row = present.indexOf(0); row >= 0 && row < present.length; row++) count -= 1 - present[row];
  const [entries, bounds, cuts] = [new Uint32Array(count), new Uint32Array(2 * present.length), [0]];
  if (count > 0 && values[0] > 0)
    readRleBitPackedHybrid(readerOf(values.subarray(1)), values[0], entries, values.length - 1);
  for (let row = 0, next = 0, bytes = 0; next < count; row++) {
    if (present[row] === 0) continue;
    const at = 2 * entries[next++];
    if (at >= known.length) throw new Error('a value is not in its dictionary.');
    bytes += (bounds[2 * row + 1] = known[at + 1]) - (bounds[2 * row] = known[at]);
    if (bytes < SLICE_BYTES) continue;
    cuts.push(row + 1);
    bytes = 0;
  }
  return { bounds, cuts };
}

function* lookedUp({ text, bounds: known }: Spans, values: Buffer, present: Uint8Array): Generator<Spans> {
  const { bounds, cuts } = lookUp(known, values, present);
  for (const [i, start] of cuts.entries()) {
    const slice = { text, bounds: bounds.subarray(2 * start, 2 * (cuts.at(i + 1) ?? present.length)) };
    yield text.length > SMALL_DICTIONARY_BYTES ? spansOfColumn(columnOfSpans(slice)) : slice;
  }
}

/** A column's cells from a row on, some at a time. */
export async function* textCells(
  file: SourceFile,
  { tree, chunks }: ParquetColumn,
  firstRow: number,
): AsyncGenerator<Spans> {
  let toSkip = firstRow;
  for (const chunk of chunks) {
    const isPassed = toSkip >= chunk.num_values;
    if (isPassed) toSkip -= Number(chunk.num_values);
    let dictionary: Spans = { text: new Uint8Array(), bounds: new Uint32Array() };
    for await (const page of isPassed ? [] : pagesOf(file, chunk, tree.element.repetition_type === 'OPTIONAL')) {
      if (!page.isDictionary && toSkip >= page.rows) {
        toSkip -= page.rows;
        continue;
      }
      const { present, values } = await page.decode();
      if (![PLAIN, PLAIN_DICTIONARY, RLE_DICTIONARY].includes(page.encoding))
        throw new Error('a page has an encoding that the footer does not list.');
      if (page.isDictionary) {
        dictionary = plainCells(values, present);
        continue;
      }
      const slices = page.encoding === PLAIN ? [plainCells(values, present)] : lookedUp(dictionary, values, present);
      for (const { text, bounds } of slices) {
        yield { text, bounds: bounds.subarray(2 * toSkip) };
        toSkip = Math.max(0, toSkip - bounds.length / 2);
      }
    }
  }
}

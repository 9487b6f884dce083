import { createHash } from 'node:crypto';
import type { ColumnChunk, FileMetaData, SchemaElement } from 'hyparquet';
import { parquetMetadata } from 'hyparquet/src/metadata.js';
import { ByteWriter } from 'hyparquet-writer/src/bytewriter.js';
import { writeMetadata } from 'hyparquet-writer/src/metadata.js';
import { BaliseError, cellText, joinBytes, MAX_COLUMNS, nullColumn, sha256, sum, Table } from '#core';
import { decodePage, encodePage, uncompressedPage } from './page.js';

const MAGIC = Buffer.from('PAR1');
const CREATED_BY = 'balise version 1';
const NOTE = 'balise';
/**
 * A file that has left its store has no log to vouch for it. So its footer holds the start of the SHA-256 of all the bytes
 * before that value, which costs nothing beside the hash that the log takes.
 */
const CHECKSUM = 'balise.sha256';
const BLANK_CHECKSUM = '0'.repeat(16);
/** The end of a file that holds the writer's name, which is followed by a few bytes for each column. */
export const TAIL_BYTES = 256 + 4 * MAX_COLUMNS;

/** A few bytes from someone else's store could otherwise ask for any amount of memory. */
const MAX_PLAIN_BYTES = 256 << 20;
const MAX_CELLS = 1 << 26;

export interface ParquetOptions {
  /** A column whose values ascend. It gets statistics, so that other readers can skip the file. */
  readonly sortedBy?: string;
  /** Kept in the footer. */
  readonly note?: string;
  /** For a file that only hands rows to DuckDB. `decodeParquet` cannot read it. */
  readonly isUncompressed?: boolean;
}

function textElement(name: string): SchemaElement {
  return {
    name,
    type: 'BYTE_ARRAY',
    repetition_type: 'OPTIONAL',
    converted_type: 'UTF8',
    logical_type: { type: 'STRING' },
  };
}

/** A Parquet file of one row group, all text. */
export function encodeWithHash(
  table: Table,
  { sortedBy, note, isUncompressed = false }: ParquetOptions = {},
): { content: Buffer; sha256: string } {
  const columns = table.length === 0 ? [] : table.select(table.names);
  const pages = columns.map(isUncompressed ? uncompressedPage : encodePage);
  let offset = MAGIC.length;
  const chunks = pages.map(({ bytes, plainSize, nulls }, i): ColumnChunk => {
    const start = BigInt(offset);
    offset += bytes.length;
    const [min_value, max_value] = [0, table.length - 1].map((row) => cellText(columns[i], row) ?? undefined);
    const bounds = table.names[i] === sortedBy && nulls === 0 ? { min_value, max_value } : {};
    return {
      file_offset: start,
      meta_data: {
        type: 'BYTE_ARRAY',
        encodings: ['PLAIN', 'RLE'],
        path_in_schema: [table.names[i]],
        codec: isUncompressed ? 'UNCOMPRESSED' : 'ZSTD',
        num_values: BigInt(table.length),
        total_uncompressed_size: BigInt(plainSize),
        total_compressed_size: BigInt(bytes.length),
        data_page_offset: start,
        statistics: { null_count: BigInt(nulls), ...bounds },
      },
    };
  });
  const num_rows = BigInt(table.length);
  const total_byte_size = BigInt(sum(pages, ({ plainSize }) => plainSize));
  const footer = new ByteWriter(4096);
  writeMetadata(footer, {
    version: 1,
    created_by: CREATED_BY,
    schema: [{ name: 'schema', num_children: table.names.length }, ...table.names.map(textElement)],
    num_rows,
    row_groups: table.length === 0 ? [] : [{ columns: chunks, num_rows, total_byte_size }],
    key_value_metadata: [
      ...(note === undefined ? [] : [{ key: NOTE, value: note }]),
      { key: CHECKSUM, value: BLANK_CHECKSUM },
    ],
    metadata_length: 0,
  });
  const file = joinBytes([MAGIC, ...pages.map(({ bytes }) => bytes), footer.getBytes(), MAGIC]);
  const at = file.lastIndexOf(BLANK_CHECKSUM);
  const { own, sha256: whole } = hashesOf(file, at);
  file.write(own, at);
  return { content: file, sha256: whole };
}

export function encodeParquet(table: Table, options?: ParquetOptions): Buffer {
  return encodeWithHash(table, options).content;
}

/** The checksum that belongs at a position, and the file's hash once it is there. */
function hashesOf(file: Buffer, at: number): { own: string; sha256: string } {
  const hasher = createHash('sha256').update(file.subarray(0, at));
  const own = hasher.copy().digest('hex').slice(0, BLANK_CHECKSUM.length);
  return {
    own,
    sha256: hasher
      .update(own)
      .update(file.subarray(at + own.length))
      .digest('hex'),
  };
}

/** Whether a file's last bytes say that `encodeParquet` wrote it. */
export function mayBeOwnFile(tail: Buffer): boolean {
  return tail.includes(CREATED_BY);
}

/** A file's SHA-256. Null if it carries a checksum of itself, as it does since format 2, and does not match it. */
export function checkedHashOf(file: Buffer): string | null {
  const start = Math.max(0, file.length - TAIL_BYTES);
  // In the footer, two bytes of Thrift follow the checksum's name, and three its value.
  const found = [...file.toString('latin1', start).matchAll(/balise\.sha256..(?=(.{16})...balise version 1)/gs)].at(-1);
  if (found === undefined) return sha256(file);
  const hashes = hashesOf(file, start + found.index + found[0].length);
  return hashes.own === found[1] ? hashes.sha256 : null;
}

export function isParquet(head: Buffer): boolean {
  return head.subarray(0, MAGIC.length).equals(MAGIC);
}

/** The length of a file's footer, from its last eight bytes; null if those are not Parquet's. */
function footerLength(tail: Buffer): number | null {
  return tail.length >= 8 && tail.subarray(-4).equals(MAGIC) ? tail.readUInt32LE(tail.length - 8) + 8 : null;
}

function readFooter(bytes: Buffer): FileMetaData {
  return parquetMetadata(new Uint8Array(bytes.subarray(-(footerLength(bytes) ?? 0))).buffer, { geoparquet: false });
}

/** The note in a footer that `encodeParquet` wrote; null for any other writer's, even one that copied the note. */
export function noteOf(file: Buffer): string | null {
  const { created_by, key_value_metadata } = readFooter(file);
  return (created_by === CREATED_BY ? key_value_metadata?.find(({ key }) => key === NOTE)?.value : null) ?? null;
}

/** Reads what `encodeParquet` wrote, and nothing else: DuckDB reads other writers' files. */
export function decodeParquet(bytes: Buffer): Table {
  const { schema, num_rows, row_groups } = readFooter(bytes);
  const rows = Number(num_rows);
  const plainBytes = sum(row_groups.at(0)?.columns ?? [], ({ meta_data }) =>
    Math.abs(Number(meta_data?.total_uncompressed_size)),
  );
  if (!(plainBytes <= MAX_PLAIN_BYTES && rows * schema.length <= MAX_CELLS))
    throw new BaliseError(
      'LIMIT_EXCEEDED',
      'A Parquet file holds more than any that Balise writes.',
      'Do not trust its source.',
    );
  return new Table(
    schema.slice(1).map(({ name }) => name),
    rows,
    (position) => {
      const chunk = row_groups.at(0)?.columns[position].meta_data;
      const nulls = Number(chunk?.statistics?.null_count ?? 0);
      if (chunk === undefined || nulls === rows) return nullColumn(rows);
      const start = Number(chunk.data_page_offset);
      const page = bytes.subarray(start, start + Number(chunk.total_compressed_size));
      return decodePage({ bytes: page, plainSize: Number(chunk.total_uncompressed_size), nulls }, rows);
    },
  );
}

import { compress, init } from '@bokuweb/zstd-wasm';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { toCsv } from './oracle';

await init();

export const FORMATS = ['parquet', 'ndjson', 'zstd'] as const;

/** One zstd frame, with no checksum. */
export const zstdOf = (content: string | Uint8Array) => Buffer.from(compress(Buffer.from(content), 3));

/** A table of text and nulls as the bytes of a Parquet file, of NDJSON, or of CSV in zstd. */
export function inFormat(
  format: (typeof FORMATS)[number],
  columns: string[],
  rows: Record<string, string | null>[],
): Buffer {
  if (format === 'zstd') return zstdOf(toCsv(columns, rows));
  if (format === 'ndjson') {
    // Written key by key, since an object would put the names that are numbers first.
    const pairs = (row: (typeof rows)[number]) =>
      columns.map((name) => `${JSON.stringify(name)}:${JSON.stringify(row[name] ?? null)}`);
    return Buffer.from(rows.map((row) => `{${pairs(row).join()}}\n`).join(''));
  }
  const columnData = columns.map((name) => ({
    name,
    data: rows.map((row) => row[name] ?? null),
    type: 'STRING' as const,
  }));
  return Buffer.from(parquetWriteBuffer({ columnData }));
}

import { MAX_COLUMNS, unionOfNames } from '#core';
import type { Job } from '#runtime';
import type { ByteRange } from '#storage';
import { readRanges, readStart } from '../files/read-source.js';
import type { SourceFile, Unpacked } from '../files/source-file.js';
import { tooManyColumns, type Batch, type OpenRequest, type RowSource } from './format.js';
import { JSON_DOCUMENT } from './json/format.js';
import { NDJSON } from './ndjson/format.js';
import { formatIn, formatOfSource, RECOGNISED_BYTES } from './registry.js';

const TAIL_BYTES = 8;
/** CSV and Parquet always have a header or a footer, and an archive has some bytes, so an empty one has been cut. */
const NEVER_EMPTY = /\.([ct]sv|txt|parquet|pq|xlsx)(\.\w+)?(\?.*)?$/i;
/** One line of NDJSON looks just like a JSON document. */
const NAMED_AS_LINES = /\.(ndjson|jsonl)(\.(gz|zip|zstd?))*$/i;
const ARCHIVE = /\.(gz|zip|zstd?)(\?.*)?$/i;

/** Whether some bytes are nothing but blank lines. */
export function isBlank(bytes: Buffer): boolean {
  return /^(\xef\xbb\xbf)?[ \t\r\n]*$/.test(bytes.toString('latin1'));
}

/**
 * Opens `plain`, which is `given` unpacked. Null if it is CSV. NDJSON of no rows has nothing to name its columns, so it is
 * taken for a table only if `columnsIfEmpty` does.
 */
export async function openRows(
  job: Job,
  given: SourceFile,
  plain: Unpacked,
  request: OpenRequest,
): Promise<RowSource | null> {
  const { valueRules, ignore, flatten, columnsIfEmpty } = request;
  const common = { valueRules, ignore, flatten, partition: given.partition ?? {} };
  const head = await readStart(plain, RECOGNISED_BYTES);
  const mayBeEmpty = !NEVER_EMPTY.test(given.name) && (given.size > 0 || !ARCHIVE.test(given.name));
  if (columnsIfEmpty && mayBeEmpty && head.length === plain.size && isBlank(head))
    return { ...common, format: NDJSON.name, columns: columnsIfEmpty, cuts: [], textBytes: 0 };

  const [tail] = await readRanges(plain, [{ start: Math.max(0, plain.size - TAIL_BYTES), end: plain.size }]);
  const found = formatIn(head, tail);
  if (found === undefined) return null;
  const format = found === JSON_DOCUMENT && NAMED_AS_LINES.test(plain.member ?? plain.name) ? NDJSON : found;
  const withPartition = (columns: readonly string[]): string[] => unionOfNames(columns, Object.keys(common.partition));
  const areEnough = (columns: readonly string[]): boolean => request.areEnough(withPartition(columns));
  const opened = await (await format.reader()).open(job, plain, { ...request, areEnough });
  return withColumns(plain, { ...common, format: format.name, ...opened }, Object.keys(common.partition));
}

/** The same source, with more columns after its own. */
export function withColumns({ name }: SourceFile, source: RowSource, more: readonly string[]): RowSource {
  const columns = unionOfNames(source.columns, more);
  if (columns.length > MAX_COLUMNS) throw tooManyColumns(name);
  return { ...source, columns };
}

export function chunksOfRows({ cuts }: RowSource): ByteRange[] {
  return cuts.slice(1).map((end, i) => ({ start: cuts[i], end }));
}

/** The rows of one chunk, or by default of the whole file. */
export async function* readRows(
  file: SourceFile,
  source: RowSource,
  chunks: readonly ByteRange[] = chunksOfRows(source),
): AsyncGenerator<Batch> {
  const reader = await formatOfSource(source).reader();
  for (const chunk of chunks) yield* reader.read(file, source, chunk);
}

import { Readable } from 'node:stream';
import { BaliseError, findHeader, type Header } from '#core';
import type { Job } from '#runtime';
import { readRanges, readStart } from '../files/read-source.js';
import { brokenArchive, type Partition, type SourceFile, type TextSource } from '../files/source-file.js';
import { spool } from '../files/spool.js';
import { isBlank, tableFormatOf, type TableFormat } from '../formats/ndjson/format.js';
import { cellOf, DELIMITER, RECORD_END } from './converted-text.js';

/** Enough to tell a format by, unless its first lines are very long. */
const HEAD_BYTES = 1 << 18;
const MAX_HEADER_BYTES = 1 << 20;
/** These formats always have a header or a footer, and an archive has some bytes, so an empty one has been cut. */
const NEVER_EMPTY = /\.([ct]sv|txt|parquet|pq)(\.\w+)?(\?.*)?$/i;
const ARCHIVE = /\.(gz|zip|zstd?)(\?.*)?$/i;

type ConvertedFile = TextSource & { readonly header: Header };

const REFUSED: Readonly<Record<Exclude<TableFormat, 'Parquet' | 'NDJSON'>, string>> = {
  'a JSON array': "Write one object a line, as `jq -c '.[]'` does.",
  'JSON spread over several lines':
    "Write one object a line, as `jq -c .` does, or `jq -c '.NAME[]'` for a list of rows under NAME.",
  'JSON in UTF-16': 'Write it as UTF-8, as `iconv -f utf-16 -t utf-8` does.',
  'encrypted Parquet': 'Decrypt it first.',
};

/** The first record, which ends at the first CR outside quotes. No reading option applies. */
async function headerOf(text: SourceFile): Promise<Header> {
  const start = await readStart(text, MAX_HEADER_BYTES);
  const line = start.subarray(0, /^(?:"[^"]*"|[^"\r]+(?![^"\r]))*\r/.exec(start.toString('latin1'))?.[0].length);
  const header = findHeader(line, true, { source: text.name, delimiter: DELIMITER, accepts: () => true });
  // The source has no header line, so its first row or line is number 1.
  return { ...header, dataLine: 1 };
}

/** Parquet ends with its footer's length, whose last byte is zero, and `PAR1`. */
async function endsLikeParquet(file: SourceFile): Promise<boolean> {
  const [tail] = await readRanges(file, [{ start: Math.max(0, file.size - 5), end: file.size }]);
  return tail.toString('latin1') === '\0PAR1';
}

/** Writes an unpacked Parquet or NDJSON file to the scratch space as CSV, and opens that. Null for any other text. */
export async function openConverted(
  job: Job,
  file: SourceFile,
  partition: Partition = {},
): Promise<ConvertedFile | null> {
  const format = tableFormatOf(await readStart(file, HEAD_BYTES));
  if (format === null) {
    if (await endsLikeParquet(file)) throw brokenArchive(file, 'Parquet: its start is missing');
    return null;
  }
  if (format !== 'Parquet' && format !== 'NDJSON')
    throw new BaliseError(
      'SOURCE_UNREADABLE',
      `${file.name} is ${format}, which Balise does not read.`,
      REFUSED[format],
    );
  const text =
    format === 'Parquet'
      ? await (await import('./parquet.js')).parquetAsCsv(job, file, partition)
      : await (await import('./ndjson.js')).ndjsonAsCsv(job, file, partition);
  return opened(text, format === 'NDJSON');
}

/** NDJSON of no rows has nothing to name its columns, so it is given these. Null if `given`, unpacked as `plain`, is anything else. */
export async function openEmpty(
  job: Job,
  given: SourceFile,
  plain: SourceFile,
  columns: readonly string[],
): Promise<ConvertedFile | null> {
  const isCut = NEVER_EMPTY.test(given.name) || (given.size === 0 && ARCHIVE.test(given.name));
  if (isCut || plain.size > HEAD_BYTES || !isBlank(await readStart(plain, HEAD_BYTES))) return null;
  const header = Buffer.from(columns.map(cellOf).join(DELIMITER) + RECORD_END);
  return opened(await spool(job, given.name, Readable.from([header])), true);
}

async function opened(text: SourceFile, isNdjson: boolean): Promise<ConvertedFile> {
  return {
    ...text,
    isConverted: true,
    isNdjson,
    gzipped: false,
    encodingKnown: true,
    textBytes: text.size,
    header: await headerOf(text),
  };
}

import { BaliseError, findHeader, type Header } from '#core';
import type { Job } from '#runtime';
import { readRanges, readStart } from '../files/read-source.js';
import { brokenArchive, type Partition, type SourceFile, type TextSource } from '../files/source-file.js';
import { DELIMITER } from './converted-text.js';
import { tableFormatOf, type TableFormat } from './table-format.js';

/** Enough to tell a format by, unless its first lines are very long. */
const HEAD_BYTES = 1 << 18;
const MAX_HEADER_BYTES = 1 << 20;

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
): Promise<(TextSource & { readonly header: Header }) | null> {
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
  return {
    ...text,
    isConverted: true,
    isNdjson: format === 'NDJSON',
    gzipped: false,
    encodingKnown: true,
    textBytes: text.size,
    header: await headerOf(text),
  };
}

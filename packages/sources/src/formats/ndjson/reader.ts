import { BaliseError, faultWords, MAX_RECORD_BYTES, numbersFrom, type Fault } from '#core';
import { pauseForCancel, type Job } from '#runtime';
import type { ByteRange } from '#storage';
import { readRanges, readStart } from '../../files/read-source.js';
import type { SourceFile } from '../../files/source-file.js';
import type { Batch, Opened, OpenRequest, RowSource } from '../format.js';
import { jsonFormOf, type JsonForm } from './format.js';
import { NdjsonLines } from './lines.js';

/** Read at once, and at first to learn the columns. */
const BATCH_BYTES = 1 << 20;
const SAMPLE_BYTES = 1 << 18;
/** Long enough for most lines. */
const LOOKAHEAD_BYTES = 1 << 16;

const REWRITES: Readonly<Record<Exclude<JsonForm, 'NDJSON'>, string>> = {
  'a JSON array': "Write one object a line, as `jq -c '.[]'` does.",
  'JSON spread over several lines':
    "Write one object a line, as `jq -c .` does, or `jq -c '.NAME[]'` for a list of rows under NAME.",
  'JSON in UTF-16': 'Write it as UTF-8, as `iconv -f utf-16 -t utf-8` does.',
};

/** The whole lines that start in a range. */
async function linesIn(file: SourceFile, { start, end }: ByteRange): Promise<Buffer[]> {
  const from = Math.max(0, start - 1);
  const [bytes] = await readRanges(file, [{ start: from, end }]);
  const first = start === 0 ? 0 : bytes.indexOf('\n') + 1;
  if ((start > 0 && first === 0) || first === bytes.length) return [];
  const text = [bytes.subarray(first)];
  const lastStart = from + bytes.lastIndexOf('\n') + 1;
  for (let at = end; at < file.size && text[text.length - 1].at(-1) !== 0x0a; at += LOOKAHEAD_BYTES) {
    if (at - lastStart > MAX_RECORD_BYTES) {
      throw new BaliseError(
        'LIMIT_EXCEEDED',
        `The line at byte ${lastStart} of ${file.name} is over the limit of ${MAX_RECORD_BYTES >> 20} MiB a record.`,
        "If it is a whole JSON document, write one row a line, as `jq -c '.NAME[]'` does for a list under NAME.",
      );
    }
    const [more] = await readRanges(file, [{ start: at, end: at + LOOKAHEAD_BYTES }]);
    text.push(more.subarray(0, more.indexOf('\n') + 1 || more.length));
  }
  return text;
}

async function* batchesIn(
  file: SourceFile,
  lines: NdjsonLines,
  { start, end }: ByteRange,
  step: number,
): AsyncGenerator<Batch> {
  for (let from = start; from < end; from += step)
    yield* lines.read(await linesIn(file, { start: from, end: Math.min(end, from + step) }));
}

/** Its columns are its keys, in the order of their first appearance. Its chunks are ranges of bytes. */
export async function open(
  job: Job,
  file: SourceFile,
  { chunkBytes, areEnough, valueRules }: OpenRequest,
): Promise<Opened> {
  const form = jsonFormOf(await readStart(file, SAMPLE_BYTES));
  if (form !== null && form !== 'NDJSON')
    throw new BaliseError('SOURCE_UNREADABLE', `${file.name} is ${form}, which Balise does not read.`, REWRITES[form]);

  const lines = new NdjsonLines(file.name, { columns: [], partition: {}, valueRules });
  let [fault, isCut]: [Fault | undefined, boolean] = [undefined, false];
  for await (const batch of batchesIn(file, lines, { start: 0, end: file.size }, SAMPLE_BYTES)) {
    await pauseForCancel(job.signal);
    [fault, isCut] = [fault ?? batch.badLines?.at(0)?.fault, batch.isCut === true];
    if (lines.columns.length > 0 && areEnough(lines.columns)) break;
  }
  const cuts = [...numbersFrom(0, Math.ceil(file.size / chunkBytes) - 1).map((i) => i * chunkBytes), file.size];
  if (lines.columns.length > 0) return { columns: lines.columns, cuts, textBytes: file.size };
  if (isCut)
    throw new BaliseError(
      'SOURCE_CUT',
      `${file.name} stops in the middle of its first object.`,
      'Fetch the file again.',
    );
  throw new BaliseError(
    'NO_ROWS',
    `${file.name} has no line that reads as a row${fault ? `: the first has ${faultWords(fault)[0]}` : ''}.`,
    'Each line must be one JSON object, with at least a key.',
  );
}

export function read(file: SourceFile, source: RowSource, chunk: ByteRange): AsyncIterable<Batch> {
  return batchesIn(file, new NdjsonLines(file.name, source), chunk, BATCH_BYTES);
}

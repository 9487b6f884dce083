import {
  BaliseError,
  cellText,
  faultWords,
  findName,
  lackingNames,
  mapRows,
  MAX_RECORD_BYTES,
  numbersFrom,
  pointIn,
  wholeOf,
  type Fault,
  type Table,
} from '#core';
import { pauseForCancel, type Job } from '#runtime';
import type { ByteRange } from '#storage';
import { readRanges, readStart } from '../../files/read-source.js';
import type { SourceFile } from '../../files/source-file.js';
import type { Batch, Opened, OpenRequest, RowSource } from '../format.js';
import { jsonFormOf } from '../json-form.js';
import { NdjsonLines } from './lines.js';

/** Read at once, and at first to learn the columns. */
export const BATCH_BYTES = 1 << 20;
export const SAMPLE_BYTES = 1 << 18;
/** Long enough for most lines. */
const LOOKAHEAD_BYTES = 1 << 16;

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
        'If it is a whole JSON document, name the file .json.',
      );
    }
    const [more] = await readRanges(file, [{ start: at, end: at + LOOKAHEAD_BYTES }]);
    text.push(more.subarray(0, more.indexOf('\n') + 1 || more.length));
  }
  return text;
}

async function* textsIn(file: SourceFile, { start, end }: ByteRange, step: number): AsyncGenerator<Buffer[]> {
  for (let from = start; from < end; from += step)
    yield await linesIn(file, { start: from, end: Math.min(end, from + step) });
}

/** Gives a file's lines from its start, some at a time. */
type Lines = () => AsyncIterable<readonly Buffer[]>;

async function* batchesOf(texts: AsyncIterable<readonly Buffer[]>, lines: NdjsonLines): AsyncGenerator<Batch> {
  for await (const text of texts) yield* lines.read(text);
}

/** Whether the first row is a GeoJSON feature. */
async function startsWithFeature({ name }: SourceFile, texts: Lines): Promise<boolean> {
  const lines = new NdjsonLines(name, { columns: [], partition: {}, valueRules: 2, flatten: false });
  for await (const { rows } of batchesOf(texts(), lines))
    if (rows.length > 0) return cellText(rows.column('type'), 0) === 'Feature' && rows.names.includes('geometry');
  return false;
}

/** The keys of some lines, in the order of their first appearance. */
export async function columnsIn(
  job: Job,
  file: SourceFile,
  texts: Lines,
  { areEnough, valueRules, flatten, columnsIfEmpty }: OpenRequest,
  areKnownFeatures = false,
): Promise<Pick<Opened, 'columns' | 'areFeatures' | 'hasPoints'>> {
  // The first rules take a feature for an object like any other.
  const areFeatures = areKnownFeatures || (valueRules > 1 && (await startsWithFeature(file, texts)));
  const lines = new NdjsonLines(file.name, { columns: [], partition: {}, valueRules, flatten, areFeatures });
  let [fault, isCut, hasPoints]: [Fault | undefined, boolean, boolean] = [undefined, false, false];
  for await (const { rows, ...batch } of batchesOf(texts(), lines)) {
    await pauseForCancel(job.signal);
    [fault, isCut] = [fault ?? batch.badLines?.at(0)?.fault, batch.isCut === true];
    const isPoint = (table: Table, row: number): boolean =>
      pointIn(cellText(table.column('geometry'), row) ?? '') !== null;
    hasPoints ||= areFeatures && mapRows(wholeOf(rows), isPoint).includes(true);
    if (lines.columns.length > 0 && areEnough(lines.columns)) break;
  }
  if (lines.columns.length > 0) return { columns: lines.columns, areFeatures, hasPoints };
  if (columnsIfEmpty && fault === undefined) return { columns: columnsIfEmpty };
  if (isCut)
    throw new BaliseError(
      'SOURCE_CUT',
      `${file.name} stops in the middle of its first object.`,
      'Fetch the file again.',
    );
  throw new BaliseError(
    'NO_ROWS',
    `${file.name} has nothing that reads as a row${fault ? `: its first line or item has ${faultWords(fault)[0]}` : ''}.`,
    'Each row must be one JSON object, with at least a key.',
  );
}

/** Its chunks are ranges of bytes. */
export async function open(job: Job, file: SourceFile, request: OpenRequest): Promise<Opened> {
  const { chunkBytes } = request;
  const form = jsonFormOf(await readStart(file, SAMPLE_BYTES));
  if (form === 'list' || form === 'spread')
    throw new BaliseError(
      'SOURCE_UNREADABLE',
      `${file.name} is named as a file of one object a line, and is ${form === 'list' ? 'a JSON array' : 'JSON spread over several lines'}.`,
      'If it is a JSON document, name it .json.',
    );
  const found = await columnsIn(job, file, () => textsIn(file, { start: 0, end: file.size }, SAMPLE_BYTES), request);
  const { path, storedColumns = [] } = request.rows;
  if (path !== undefined && findName(lackingNames(found.columns, storedColumns), path.split('.')[0]) !== undefined)
    throw new BaliseError(
      'AMBIGUOUS',
      `${file.name} is read as one object a line, yet those have ${path}, where --rows says that a document’s rows are.`,
      'If each line is a page of rows, give each as a .json file of its own. If each is a row, pass --no-rows.',
    );
  const cuts = [...numbersFrom(0, Math.ceil(file.size / chunkBytes) - 1).map((i) => i * chunkBytes), file.size];
  return { ...found, cuts, textBytes: file.size };
}

export function read(file: SourceFile, source: RowSource, chunk: ByteRange): AsyncIterable<Batch> {
  return batchesOf(textsIn(file, chunk, BATCH_BYTES), new NdjsonLines(file.name, source));
}

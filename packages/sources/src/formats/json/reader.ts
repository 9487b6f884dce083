import { BaliseError, BETWEEN_ITEMS, findBrackets, MAX_RECORD_BYTES } from '#core';
import type { Job } from '#runtime';
import type { ByteRange } from '#storage';
import { readRanges, readStart } from '../../files/read-source.js';
import type { SourceFile } from '../../files/source-file.js';
import type { Batch, Opened, OpenRequest, RowSource } from '../format.js';
import { jsonFormOf } from '../json-form.js';
import { NDJSON } from '../ndjson/format.js';
import { NdjsonLines } from '../ndjson/lines.js';
import { BATCH_BYTES, columnsIn, open as openLines, SAMPLE_BYTES } from '../ndjson/reader.js';
import { chooseRows, type Chosen } from './choose-rows.js';
import { notJson, outlineOf, sequenceIn } from './outline.js';

// The items of a document's list are made lines, in memory, and are then read as NDJSON's are.

const [LINE_FEED, SPACE, COMMA] = Buffer.from('\n ,');

/**
 * Makes a line of each whole item of some text that starts between two. Unless it `isLast`, the lines stop where its last
 * item starts, since that one may go on.
 */
function asLines(bytes: Buffer, isLast: boolean): Buffer {
  const { text, positions } = findBrackets(bytes, BETWEEN_ITEMS);
  const items = Math.ceil(positions.length / 2);
  const length = isLast ? text.length : items > 1 ? positions[2 * items - 2] : 0;
  for (let item = 0; item <= items; item++) {
    const [start, end] = [
      item === 0 ? 0 : (positions.at(2 * item - 1) ?? length) + 1,
      Math.min(length, positions.at(2 * item) ?? length),
    ];
    let hasComma = item === 0;
    for (let at = start; at < end; at++) if (text[at] === COMMA) [text[at], hasComma] = [LINE_FEED, true];
    if (!hasComma && start < end && text[start] <= SPACE) text[start] = LINE_FEED;
  }
  return Buffer.from(text.subarray(0, length));
}

async function* linesIn(file: SourceFile, { start, end }: ByteRange, step: number): AsyncGenerator<Buffer[]> {
  for (let [at, length] = [start, step]; at < end;) {
    const [bytes] = await readRanges(file, [{ start: at, end: Math.min(end, at + length) }]);
    const lines = asLines(bytes, at + length >= end);
    if (lines.length === 0 && length > MAX_RECORD_BYTES)
      throw new BaliseError(
        'LIMIT_EXCEEDED',
        `The item at byte ${at} of ${file.name} is over the limit of ${MAX_RECORD_BYTES >> 20} MiB a record.`,
        'Each item of the list is a row. If the rows are in a list within that item, write them one a line, with jq.',
      );
    [at, length] = lines.length === 0 ? [at, 2 * length] : [at + lines.length, step];
    if (lines.length > 0) yield [lines];
  }
}

/** Null if the file is NDJSON after all. */
async function findRows(job: Job, file: SourceFile, { chunkBytes, rows }: OpenRequest): Promise<Chosen | null> {
  const form = jsonFormOf(await readStart(file, SAMPLE_BYTES));
  const outline = await outlineOf(job, file, chunkBytes);
  if (outline.hasSequel && form === 'list')
    throw notJson(file, 'more follows the end of its list, as when files are joined');
  const chosen = outline.hasSequel ? null : chooseRows(file, outline, rows);
  return chosen ?? (form === 'one line' ? null : sequenceIn(job, file, chunkBytes));
}

/** Its chunks are ranges of bytes, each of whole items. */
export async function open(job: Job, file: SourceFile, request: OpenRequest): Promise<Opened> {
  const chosen = await findRows(job, file, request);
  if (chosen === null) return { ...(await openLines(job, file, request)), format: NDJSON.name };
  const { cuts, path, areFeatures } = chosen;
  const whole = { start: cuts[0], end: cuts[cuts.length - 1] };
  // An empty list is a table with no row, which the guard judges.
  const { storedColumns = [] } = request.rows;
  const columnsIfEmpty = request.columnsIfEmpty ?? (storedColumns.length > 0 ? storedColumns : undefined);
  const found = await columnsIn(
    job,
    file,
    () => linesIn(file, whole, SAMPLE_BYTES),
    { ...request, columnsIfEmpty },
    areFeatures,
  );
  return { ...found, path, cuts, textBytes: whole.end - whole.start };
}

export async function* read(file: SourceFile, source: RowSource, chunk: ByteRange): AsyncGenerator<Batch> {
  const lines = new NdjsonLines(file.name, source);
  for await (const text of linesIn(file, chunk, BATCH_BYTES)) yield* lines.read(text);
}

import { basename } from 'node:path';
import { BaliseError, faultWords, MAX_COLUMNS, unionOfNames, type Fault } from '#core';
import { Job } from '#runtime';
import { chunksIn } from '../files/read-source.js';
import { bareFile, type Partition, type SourceFile } from '../files/source-file.js';
import { spool } from '../files/spool.js';
import { NdjsonLines, tooManyKeys } from '../formats/ndjson/lines.js';
import { cellOf, DELIMITER, RECORD_END } from './converted-text.js';
import { convertLines, linesIn, type ConvertedLines, type LinesTask } from './ndjson-task.js';

const RANGE_BYTES = 8 << 20;
const SAMPLE_BYTES = 1 << 18;
const COPY_BYTES = 1 << 20;

type Conversion = Pick<LinesTask, 'file' | 'columns' | 'partition'>;

/** Each range's records in file order, while tasks work on the next ones. */
async function* convertedRanges(job: Job, conversion: Conversion): AsyncGenerator<ConvertedLines> {
  const { size } = conversion.file;
  const silent = new Job(job.run, job.runtime, { signal: job.signal }, job.localDir);
  const started: Promise<ConvertedLines[]>[] = [];
  try {
    for (let start = 0, done = 0; done < size; done += RANGE_BYTES) {
      job.report({ stage: convertLines.name, done, total: size, unit: 'bytes' });
      for (; start < size && started.length < job.runtime.executor.capacity; start += RANGE_BYTES) {
        const task = silent.map(convertLines, [{ ...conversion, start, end: Math.min(size, start + RANGE_BYTES) }]);
        // Its failure is thrown below, in its turn.
        task.catch(() => undefined);
        started.push(task);
      }
      for (const oldest of started.splice(0, 1)) yield* await oldest;
    }
    job.report({ stage: convertLines.name, done: size, total: size, unit: 'bytes' });
  } finally {
    await Promise.allSettled(started);
  }
}

/** The header must come first, so a key that `columns` lacks means converting the file once more. */
async function convertWith(job: Job, conversion: Conversion): Promise<SourceFile> {
  const { file, columns } = conversion;
  const discard = ({ path }: SourceFile): Promise<unknown> => job.files.scratch.delete([basename(path)]);
  let found = columns;
  const faults: Pick<ConvertedLines, 'firstFault' | 'isCut'>[] = [];
  async function* text(): AsyncGenerator<Buffer> {
    yield Buffer.from(columns.map(cellOf).join(DELIMITER) + RECORD_END);
    for await (const range of convertedRanges(job, conversion)) {
      found = unionOfNames(found, range.columns);
      if (found.length > MAX_COLUMNS) throw tooManyKeys(file.name);
      if (range.firstFault !== null) faults.push(range);
      if (found.length === columns.length) yield* chunksIn(range.records, COPY_BYTES);
      await discard(range.records);
    }
  }
  const converted = await spool(job, file.name, text());
  if (found.length > columns.length) {
    await discard(converted);
    return convertWith(job, { ...conversion, columns: found });
  }
  if (columns.length > 0) return converted;
  if (faults.some(({ isCut }) => isCut))
    throw new BaliseError(
      'SOURCE_CUT',
      `${file.name} stops in the middle of its first object.`,
      'Fetch the file again.',
    );
  throw new BaliseError(
    'NO_ROWS',
    `${file.name} has no line that reads as a row${faults.at(0)?.firstFault ? `: the first has ${faultWords(faults[0].firstFault as Fault)[0]}` : ''}.`,
    'Each line must be one JSON object, with at least a key.',
  );
}

/** An NDJSON file as CSV in the scratch space. Its columns are its keys in the order of their first appearance. */
export async function ndjsonAsCsv(job: Job, file: SourceFile, partition: Partition): Promise<SourceFile> {
  const sample = new NdjsonLines(
    file.name,
    await linesIn(file, { start: 0, end: Math.min(file.size, SAMPLE_BYTES) }),
    [],
    {},
  );
  for (const records = sample.records(); records.next().done !== true;) job.stopIfCancelled();
  const columns = unionOfNames(sample.columns, Object.keys(partition));
  return convertWith(job, { file: bareFile(file), columns, partition });
}

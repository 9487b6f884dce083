import { extname, join } from 'node:path';
import {
  BaliseError,
  defuseFormula,
  formatCsvHeader,
  inParallel,
  inRange,
  keyOf,
  quotePaths,
  quoteText,
  Table,
  uniqueName,
} from '#core';
import { withDuckDb, type Job } from '#runtime';
import { openStorage, streamOf, type Body } from '#storage';
import { encodeParquet } from '#store';
import { checkOutputFile, joinedPieces, replaceFile } from '../output/output-file.js';
import type { Recoding } from './recodings.js';
import { CHANGE_FORMATS, exportChanges, exportedNames, type ChangeFormat, type SpanTask } from './task.js';

export async function checkChangeFile(output: string): Promise<ChangeFormat> {
  const format = CHANGE_FORMATS.find((each) => `.${each}` === extname(output).toLowerCase());
  if (format === undefined)
    throw new BaliseError(
      'USAGE',
      `Cannot tell a format from ${output}.`,
      'End its name in .parquet, .csv, .ndjson or .geojson.',
    );
  await checkOutputFile(output);
  return format;
}

export interface ChangeFile {
  readonly output: string;
  readonly spreadsheetSafe: boolean;
  readonly recodings: readonly Recoding[];
}

export async function writeChangeFile(
  job: Job,
  tasks: readonly SpanTask[],
  { output, spreadsheetSafe, recodings }: ChangeFile,
): Promise<void> {
  const format = await checkChangeFile(output);
  const names = exportedNames(tasks[0].span.columns);
  const exports = tasks.map((task) => {
    const mayBeHere = (text: string): boolean =>
      task.span.settings.key.length > 1 || inRange(keyOf([text]), task.range);
    return {
      ...task,
      format,
      spreadsheetSafe,
      recodings: recodings.filter(({ oldKey, newKey }) => mayBeHere(oldKey) || mayBeHere(newKey)),
    };
  });
  const pieces = (await job.map(exportChanges, exports)).flat();

  const { scratch } = job.files;
  if (format === 'parquet') return replaceFile(output, await joinedParquet(job, names, pieces));
  const header =
    format === 'csv' ? formatCsvHeader(spreadsheetSafe ? names.map(defuseFormula) : names) : Buffer.alloc(0);
  const text = joinedPieces(scratch, header, pieces);
  return replaceFile(output, format === 'geojson' ? featureCollection(text) : text);
}

async function joinedParquet(job: Job, names: readonly string[], pieces: readonly string[]): Promise<Body> {
  if (pieces.length === 0) return encodeParquet(Table.of(names, []));
  const [joined, dir] = [`changes-${uniqueName()}`, job.localDir];
  const paths = await inParallel(pieces, (key) => job.localPathOf(job.files.scratch, key));
  const copy = `
    COPY (FROM read_parquet(${quotePaths(paths)}, hive_partitioning = false))
    TO ${quoteText(join(dir, joined))} (FORMAT parquet, COMPRESSION zstd)`;
  await withDuckDb({ scratch: dir, signal: job.signal }, (db) => db.run(copy));
  return streamOf(openStorage(dir), joined);
}

/** Each feature starts with a comma, which the first must lose. */
async function* featureCollection(features: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  yield Buffer.from('{"type":"FeatureCollection","features":[');
  let skipped = 0;
  for await (const chunk of features) {
    yield chunk.subarray(1 - skipped);
    if (chunk.length > 0) skipped = 1;
  }
  yield Buffer.from('\n]}\n');
}

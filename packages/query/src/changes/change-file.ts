import { appendFileSync, readFileSync, renameSync, statSync, writeFileSync } from 'node:fs';
import { dirname, extname, join, resolve } from 'node:path';
import { BaliseError, defuseFormula, formatCsvHeader, inRange, keyOf, quotePaths, quoteText, Table } from '#core';
import { withDuckDb, type Job } from '#runtime';
import { canBeFolder, makeFolder, realPath, remove, uniqueName } from '#storage';
import { encodeParquet } from '#store';
import { checkOutsideStores } from '../output/output-folder.js';
import type { Recoding } from './recodings.js';
import { CHANGE_FORMATS, exportChanges, exportedNames, type ChangeFormat, type SpanTask } from './task.js';

export function checkChangeFile(output: string): ChangeFormat {
  const format = CHANGE_FORMATS.find((each) => `.${each}` === extname(output).toLowerCase());
  if (format === undefined)
    throw new BaliseError(
      'USAGE',
      `Cannot tell a format from ${output}.`,
      'End its name in .parquet, .csv, .ndjson or .geojson.',
    );
  checkOutputFile(output);
  return format;
}

export function checkOutputFile(output: string): void {
  const path = realPath(resolve(output));
  if (!canBeFolder(dirname(path)) || statSync(path, { throwIfNoEntry: false })?.isFile() === false) {
    throw new BaliseError(
      'OUTPUT_REFUSED',
      `Cannot write to ${output}: it is not a plain file in a folder.`,
      'Name another file.',
    );
  }
  checkOutsideStores(path);
}

/** `write` fills a draft, which takes the file's place only once it is whole. */
export async function replaceFile(output: string, write: (draft: string) => void | Promise<void>): Promise<void> {
  const path = realPath(resolve(output));
  const removeIfUnused = makeFolder(dirname(path));
  const draft = join(dirname(path), `.balise-${uniqueName()}`);
  try {
    await write(draft);
    renameSync(draft, path);
  } finally {
    remove(draft);
    removeIfUnused();
  }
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
  const format = checkChangeFile(output);
  const names = exportedNames(tasks[0].span.columns);
  const exports = tasks.map((task) => {
    const mayBeHere = (text: string): boolean => task.span.key.length > 1 || inRange(keyOf([text]), task.range);
    return {
      ...task,
      format,
      spreadsheetSafe,
      recodings: recodings.filter(({ oldKey, newKey }) => mayBeHere(oldKey) || mayBeHere(newKey)),
    };
  });
  const pieces = (await job.map(exportChanges, exports)).flat();

  await replaceFile(output, async (draft) => {
    if (format === 'parquet') {
      const copy = `COPY (FROM read_parquet(${quotePaths(pieces)}, hive_partitioning = false)) TO ${quoteText(draft)} (FORMAT parquet, COMPRESSION zstd)`;
      if (pieces.length === 0) writeFileSync(draft, encodeParquet(Table.of(names, [])));
      else await withDuckDb({ scratch: job.run.dir, signal: job.signal }, (db) => db.run(copy));
      return;
    }
    const header = formatCsvHeader(spreadsheetSafe ? names.map(defuseFormula) : names);
    writeFileSync(draft, { csv: header, ndjson: '', geojson: '{"type":"FeatureCollection","features":[' }[format]);
    for (const [i, piece] of pieces.entries())
      appendFileSync(draft, readFileSync(piece).subarray(format === 'geojson' && i === 0 ? 1 : 0));
    if (format === 'geojson') appendFileSync(draft, '\n]}\n');
  });
}

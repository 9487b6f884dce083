import { extname } from 'node:path';
import { BaliseError, escapeName, freeName, inRange, keyOf, type Finding } from '#core';
import type { Job } from '#runtime';
import { joinPieces } from '../formats/join-pieces.js';
import { isMap, layoutOf, requirePosition, type FileFormat, type FileLayout } from '../formats/layout.js';
import { pieceFindings } from '../formats/pieces.js';
import type { LayoutOptions } from '../jobs.js';
import { checkOutputFile, replaceFile } from '../output/output-file.js';
import type { Recoding } from './recodings.js';
import { exportChanges, exportedNames, type SpanTask } from './task.js';

const CHANGE_FORMATS = ['parquet', 'csv', 'ndjson', 'xlsx', 'geojson', 'gpkg'] as const;

export async function checkChangeFile(output: string): Promise<FileFormat> {
  const format = CHANGE_FORMATS.find((each) => `.${each}` === extname(output).toLowerCase());
  if (format === undefined)
    throw new BaliseError(
      'USAGE',
      `Cannot tell a format from ${output}.`,
      'End its name in .parquet, .csv, .ndjson, .xlsx, .geojson, .gpkg or .html.',
    );
  await checkOutputFile(output);
  return format;
}

export interface ChangeFile extends LayoutOptions {
  readonly output: string;
  readonly recodings: readonly Recoding[];
  /** Whether a recoding's half is written even if it is outside the groups asked for. */
  readonly hasBothHalves?: boolean;
}

export async function writeChangeFile(
  job: Job,
  tasks: readonly SpanTask[],
  { output, recodings, hasBothHalves, ...options }: ChangeFile,
): Promise<Finding[]> {
  const format = await checkChangeFile(output);
  const [{ span }] = tasks;
  if (format === 'gpkg') requirePosition(span, format);
  const ofRows = layoutOf(span, format, options);
  const layout = format === 'ndjson' ? ofRows : flatLayout(ofRows, options);
  const exports = tasks.map((task) => {
    const mayBeHere = (text: string): boolean =>
      task.span.settings.key.length > 1 || inRange(keyOf([text]), task.range);
    return {
      ...task,
      layout,
      hasBothHalves,
      recodings: recodings.filter(({ oldKey, newKey }) => mayBeHere(oldKey) || mayBeHere(newKey)),
    };
  });
  const pieces = (await job.map(exportChanges, exports)).flat();
  await replaceFile(output, await joinPieces(job, layout, pieces, 'changes'));
  return pieceFindings(pieces, ofRows, options);
}

/** Every format but NDJSON has a change's own columns beside those of its row. */
function flatLayout(layout: FileLayout, { typed = false }: LayoutOptions): FileLayout {
  const types = layout.types.map(({ name, type }) => ({ name: escapeName(name), type }));
  if (typed || isMap(layout.format)) types.push({ name: freeName(layout.names, 'metres'), type: 'DOUBLE' });
  return { ...layout, names: exportedNames(layout.names), types };
}

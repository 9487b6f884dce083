import { join } from 'node:path';
import {
  defuseFormula,
  formatCsvHeader,
  inParallel,
  quoteName,
  quotePaths,
  quoteText,
  sum,
  Table,
  uniqueName,
} from '#core';
import { withDuckDb, type Job } from '#runtime';
import { openStorage, streamOf, type Body } from '#storage';
import { encodeParquet } from '#store';
import { joinedPieces } from '../output/output-file.js';
import { writeGeoPackage } from './geopackage.js';
import { isMap, type FileLayout } from './layout.js';
import { geometryName, misfitsName, type Piece } from './pieces.js';
import { checkSheetRows } from './sheet-rows.js';

/** The content of one file that holds all the pieces, in order. `layer` names a GeoPackage's table, or a workbook's sheet. */
export async function joinPieces(job: Job, layout: FileLayout, pieces: readonly Piece[], layer: string): Promise<Body> {
  const { format, names, spreadsheetSafe } = layout;
  const keys = pieces.map(({ path }) => path);
  if (format === 'parquet' || format === 'geoparquet' || format === 'gpkg') {
    const name = `joined-${uniqueName()}`;
    const path = join(job.localDir, name);
    // A map has its column of misfits only if some row has any.
    const hasMisfits = isMap(format) && pieces.some(({ misfits = [] }) => misfits.length > 0);
    const shown = hasMisfits ? { ...layout, names: [...names, misfitsName(names)] } : layout;
    await (format === 'gpkg' ? writeGeoPackage(job, shown, keys, path, layer) : writeParquet(job, shown, keys, path));
    return streamOf(openStorage(job.localDir), name);
  }
  const header =
    format === 'csv' ? formatCsvHeader(spreadsheetSafe ? names.map(defuseFormula) : names) : Buffer.alloc(0);
  const text = joinedPieces(job.files.scratch, header, keys);
  if (format === 'xlsx') {
    const { workbookOf } = await import('./workbook.js');
    checkSheetRows(sum(pieces, ({ rows }) => rows));
    return workbookOf(layer, names, text);
  }
  return format === 'geojson' ? featureCollection(text) : text;
}

async function writeParquet(
  job: Job,
  { format, names, types }: FileLayout,
  keys: readonly string[],
  path: string,
): Promise<void> {
  const geometry = format === 'geoparquet' ? [geometryName(names)] : [];
  const paths =
    keys.length > 0
      ? await inParallel(keys, (key) => job.localPathOf(job.files.scratch, key))
      : [await job.saveLocally(encodeParquet(Table.of([...names, ...geometry], [])))];
  const typeOf = new Map(types.map(({ name, type }) => [name, type]));
  const columns = [
    ...names.map((name) => `${quoteName(name)}::${typeOf.get(name) ?? 'VARCHAR'} AS ${quoteName(name)}`),
    ...geometry.map(quoteName).map((name) => `unhex(${name}) AS ${name}`),
  ];
  const metadata = geometry.map((name) => `, KV_METADATA {geo: ${quoteText(geoMetadataOf(name))}}`);
  const copy = `
    COPY (
      SELECT ${columns.join(', ')}
      FROM read_parquet(${quotePaths(paths)}, hive_partitioning = false)
    ) TO ${quoteText(path)} (FORMAT parquet, COMPRESSION zstd${metadata.join('')})`;
  await withDuckDb({ scratch: job.localDir, signal: job.signal }, (db) => db.run(copy));
}

/** With no `crs`, GeoParquet means longitude and latitude on WGS 84. */
function geoMetadataOf(column: string): string {
  const columns = { [column]: { encoding: 'WKB', geometry_types: ['Point'] } };
  return JSON.stringify({ version: '1.1.0', primary_column: column, columns });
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

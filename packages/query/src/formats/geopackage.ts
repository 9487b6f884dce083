import { buffer } from 'node:stream/consumers';
import type { JSValue } from 'node-sqlite3-wasm';
import { cellText, freeName, quoteName, type SqlType } from '#core';
import { pauseForCancel, type Job } from '#runtime';
import { streamOf } from '#storage';
import { decodeParquet } from '#store';
import { indexNameOf, indexTriggers, layerSchema, WGS_84, type Layer } from './geopackage-schema.js';
import type { FileLayout } from './layout.js';
import { geometryName } from './pieces.js';
import { SpatialIndex } from './spatial-index.js';

const FIELD_TYPES: Partial<Record<SqlType, string>> = {
  BIGINT: 'INTEGER',
  BOOLEAN: 'BOOLEAN',
  DATE: 'DATE',
  TIMESTAMP: 'DATETIME',
};

/** "GP", version 1, little-endian with no envelope, and the coordinate system. A point's WKB follows. */
const GEOMETRY_HEADER = Buffer.from([0x47, 0x50, 0, 1, WGS_84 & 0xff, WGS_84 >> 8, 0, 0]);
const [X_AT, Y_AT, GEOMETRY_BYTES] = [13, 21, 29];

function fieldTypeOf(type: SqlType | undefined): string {
  return type === undefined ? 'TEXT' : (FIELD_TYPES[type] ?? 'DOUBLE');
}

/** An integer is left as text, which SQLite converts without the loss of digits that a JavaScript number may suffer. */
function fieldValue(text: string | null, fieldType: string): JSValue {
  if (text === null) return null;
  // The standard allows one form of time, `2025-01-31T08:30:00.000Z`.
  if (fieldType === 'DATETIME') return new Date(`${text}Z`).toISOString();
  return fieldType === 'DOUBLE' ? Number(text) : fieldType === 'BOOLEAN' ? text === 'true' : text;
}

/** Writes a GeoPackage with one layer of points, from pieces in the scratch space, which it removes as it goes. */
export async function writeGeoPackage(
  job: Job,
  { names, types }: FileLayout,
  keys: readonly string[],
  path: string,
  table: string,
): Promise<void> {
  const { scratch } = job.files;
  const layer: Layer = { table, fid: freeName(names, 'fid'), geom: freeName(names, 'geom') };
  const fieldTypes = names.map((name) => fieldTypeOf(types.find((each) => each.name === name)?.type));
  const db = new (await import('node-sqlite3-wasm')).default.Database(path);
  try {
    // The file is a draft until it is whole, so it needs no journal.
    db.exec('PRAGMA page_size = 16384; PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; BEGIN');
    db.exec(
      layerSchema(
        layer,
        names.map((name, i) => `${quoteName(name)} ${fieldTypes[i]}`),
      ),
    );
    const index = new SpatialIndex(db, indexNameOf(layer));
    const insert = db.prepare(`INSERT INTO ${table} VALUES (NULL, ?${', ?'.repeat(names.length)})`);
    const geometry = Buffer.concat([GEOMETRY_HEADER], GEOMETRY_BYTES);
    let fid = 0;
    try {
      for (const [done, key] of keys.entries()) {
        job.report({ stage: 'geopackage', done, total: keys.length, unit: 'tasks' });
        await pauseForCancel(job.signal);
        const piece = decodeParquet(await buffer(await streamOf(scratch, key)));
        const [columns, points] = [piece.select(names), piece.column(geometryName(names))];
        for (let row = 0; row < piece.length; row++) {
          const point = cellText(points, row, 'latin1');
          fid++;
          if (point !== null) {
            geometry.write(point, GEOMETRY_HEADER.length, 'hex');
            index.add(fid, geometry.readDoubleLE(X_AT), geometry.readDoubleLE(Y_AT));
          }
          insert.run([
            point === null ? null : geometry,
            ...columns.map((column, i) => fieldValue(cellText(column, row), fieldTypes[i])),
          ]);
        }
        await scratch.delete([key]);
      }
    } finally {
      insert.finalize();
    }
    db.exec(indexTriggers(layer));
    const box = index.finish();
    if (box)
      db.run('UPDATE gpkg_contents SET min_x = ?, min_y = ?, max_x = ?, max_y = ?', [
        box.west,
        box.south,
        box.east,
        box.north,
      ]);
    db.exec('COMMIT');
    job.report({ stage: 'geopackage', done: keys.length, total: keys.length, unit: 'tasks' });
  } finally {
    db.close();
  }
}

// The tables and triggers that GeoPackage 1.2 requires of one layer of points with a spatial index.

export const WGS_84 = 4326;

const WGS_84_TEXT =
  'GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563,AUTHORITY["EPSG","7030"]],AUTHORITY["EPSG","6326"]],PRIMEM["Greenwich",0,AUTHORITY["EPSG","8901"]],UNIT["degree",0.0174532925199433,AUTHORITY["EPSG","9122"]],AXIS["Latitude",NORTH],AXIS["Longitude",EAST],AUTHORITY["EPSG","4326"]]';

/** Balise chooses these names, so they need no quotes. */
export interface Layer {
  readonly table: string;
  readonly fid: string;
  readonly geom: string;
}

export function indexNameOf({ table, geom }: Layer): string {
  return `rtree_${table}_${geom}`;
}

/** `fields` are the definitions of the layer's other columns. */
export function layerSchema({ table, fid, geom }: Layer, fields: readonly string[]): string {
  return `
    PRAGMA application_id = 0x47504B47;
    PRAGMA user_version = 10200;
    CREATE TABLE gpkg_spatial_ref_sys (
      srs_name TEXT NOT NULL, srs_id INTEGER NOT NULL PRIMARY KEY, organization TEXT NOT NULL,
      organization_coordsys_id INTEGER NOT NULL, definition TEXT NOT NULL, description TEXT);
    CREATE TABLE gpkg_contents (
      table_name TEXT NOT NULL PRIMARY KEY, data_type TEXT NOT NULL, identifier TEXT UNIQUE, description TEXT DEFAULT '',
      last_change DATETIME NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ','now')),
      min_x DOUBLE, min_y DOUBLE, max_x DOUBLE, max_y DOUBLE, srs_id INTEGER REFERENCES gpkg_spatial_ref_sys (srs_id));
    CREATE TABLE gpkg_geometry_columns (
      table_name TEXT NOT NULL UNIQUE REFERENCES gpkg_contents (table_name), column_name TEXT NOT NULL,
      geometry_type_name TEXT NOT NULL, srs_id INTEGER NOT NULL REFERENCES gpkg_spatial_ref_sys (srs_id),
      z TINYINT NOT NULL, m TINYINT NOT NULL, PRIMARY KEY (table_name, column_name));
    CREATE TABLE gpkg_extensions (
      table_name TEXT, column_name TEXT, extension_name TEXT NOT NULL, definition TEXT NOT NULL, scope TEXT NOT NULL,
      UNIQUE (table_name, column_name, extension_name));
    INSERT INTO gpkg_spatial_ref_sys VALUES
      ('Undefined Cartesian SRS', -1, 'NONE', -1, 'undefined', NULL),
      ('Undefined geographic SRS', 0, 'NONE', 0, 'undefined', NULL),
      ('WGS 84', ${WGS_84}, 'EPSG', ${WGS_84}, '${WGS_84_TEXT}', NULL);
    INSERT INTO gpkg_contents (table_name, data_type, identifier, srs_id) VALUES ('${table}', 'features', '${table}', ${WGS_84});
    INSERT INTO gpkg_geometry_columns VALUES ('${table}', '${geom}', 'POINT', ${WGS_84}, 0, 0);
    INSERT INTO gpkg_extensions VALUES
      ('${table}', '${geom}', 'gpkg_rtree_index', 'http://www.geopackage.org/spec120/#extension_rtree', 'write-only');
    CREATE TABLE ${table} (${fid} INTEGER PRIMARY KEY NOT NULL, ${geom} POINT, ${fields.join(', ')})`;
}

/** They keep the index right when someone edits the layer. */
export function indexTriggers(layer: Layer): string {
  const [{ table, fid, geom }, index] = [layer, indexNameOf(layer)];
  const isPlaced = `(NEW.${geom} NOT NULL AND NOT ST_IsEmpty(NEW.${geom}))`;
  const bounds = ['MinX', 'MaxX', 'MinY', 'MaxY'].map((bound) => `ST_${bound}(NEW.${geom})`).join(', ');
  const add = `INSERT OR REPLACE INTO ${index} VALUES (NEW.${fid}, ${bounds});`;
  const remove = `DELETE FROM ${index} WHERE id = OLD.${fid};`;
  const [moved, renumbered] = [
    `UPDATE OF ${geom} ON ${table} WHEN OLD.${fid} = NEW.${fid}`,
    `UPDATE ON ${table} WHEN OLD.${fid} != NEW.${fid}`,
  ];
  return Object.entries({
    insert: `INSERT ON ${table} WHEN ${isPlaced} BEGIN ${add}`,
    update1: `${moved} AND ${isPlaced} BEGIN ${add}`,
    update2: `${moved} AND NOT ${isPlaced} BEGIN ${remove}`,
    update3: `${renumbered} AND ${isPlaced} BEGIN ${remove} ${add}`,
    update4: `${renumbered} AND NOT ${isPlaced} BEGIN DELETE FROM ${index} WHERE id IN (OLD.${fid}, NEW.${fid});`,
    delete: `DELETE ON ${table} WHEN OLD.${geom} NOT NULL BEGIN ${remove}`,
  })
    .map(([name, body]) => `CREATE TRIGGER ${index}_${name} AFTER ${body} END;`)
    .join('\n');
}

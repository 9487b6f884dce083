import type { Postgres } from '#connectors/postgres/postgres';
import type { Finding } from '#core';
import { isShrinking, type Input } from '../input/input.js';
import { checkOwnColumns } from '../own-columns.js';
import { copyFiles, hasTables } from '../postgres-server.js';
import type { Sales } from './read-sales.js';
import { DEPARTMENT, rowsAmongSql, YEAR, type Slice } from './slices.js';

const TYPES = {
  id_mutation: 'text',
  id_parcelle: 'text',
  date_mutation: 'date',
  code_postal: 'text',
  code_commune: 'text',
  nom_commune: 'text',
  nature_mutation: 'text',
  valeur_fonciere: 'float8',
  surface_reelle_bati: 'float8',
  surface_terrain: 'float8',
  geom: 'geometry(Point, 4326)',
};
const COLUMNS = Object.keys(TYPES).join(', ');
const DEFINITIONS = Object.entries(TYPES)
  .map((column) => column.join(' '))
  .join(', ');
const INDEXES = Object.entries({
  geom: 'gist',
  code_commune: 'btree',
  date_mutation: 'btree',
  valeur_fonciere: 'btree',
});
const SLICE = `${YEAR} AS year, ${DEPARTMENT} AS department`;
const OURS = [...Object.keys(TYPES), 'implausible'];

/** What a run changed, when that is not everything. */
export interface Change {
  /** Those whose sales may have changed. */
  readonly slices: readonly Slice[];
  /** SQL for every parcel of the sales that have one in these slices. */
  readonly rows: string;
}

interface Written {
  readonly written: number;
  /** Null when every row was replaced, or none. */
  readonly change: Change | null;
}

export async function hasProperties(db: Postgres): Promise<boolean> {
  return (await hasTables(db, 'properties')) && db.hasRow('properties');
}

/** Says whether the column was missing. Asks first, since even an ALTER that does nothing locks readers out. */
export async function addFlagColumn(db: Postgres): Promise<boolean> {
  const isMissing = !(await db.hasRow(
    "pg_attribute WHERE attrelid = 'properties'::regclass AND attname = 'implausible'",
  ));
  if (isMissing) await db.query('ALTER TABLE properties ADD implausible text');
  return isMissing;
}

/** Emptied rather than dropped, so that views on it stay. The indexes are built last, which is faster. */
export async function replaceProperties(db: Postgres, input: Input, { paths }: Sales): Promise<Written> {
  await db.query(`CREATE TABLE IF NOT EXISTS properties (${DEFINITIONS})`);
  const before = await db.count('properties');
  await checkOwnColumns(db, input, 'properties', OURS);
  // A view that groups by the primary key needs it to stay.
  await db.query(`
    TRUNCATE properties;
    DO 'BEGIN ALTER TABLE properties DROP CONSTRAINT IF EXISTS properties_pkey; EXCEPTION WHEN dependent_objects_still_exist THEN NULL; END';
    DROP INDEX IF EXISTS ${INDEXES.map(([column]) => `idx_properties_${column}`).join(', ')}`);
  await addFlagColumn(db);
  const written = await copyFiles(input.job, db, `properties (${COLUMNS})`, paths);
  input.checkReplacing('properties', before, written, 'To replace only some years, pass --incremental');
  if (!(await db.hasRow("pg_constraint WHERE conrelid = 'properties'::regclass AND conname = 'properties_pkey'")))
    await db.query('ALTER TABLE properties ADD PRIMARY KEY (id_mutation, id_parcelle)');
  for (const [column, method] of INDEXES)
    await db.query(`CREATE INDEX idx_properties_${column} ON properties USING ${method} (${column})`);
  await db.query('ANALYZE properties');
  return { written, change: null };
}

/** Replaces the input's slices, and any row elsewhere that has one of its keys: a sale whose date was corrected. */
export async function replaceSlices(db: Postgres, input: Input, { paths, slices }: Sales): Promise<Written> {
  if (slices.length === 0) return { written: 0, change: null };
  await db.query(`CREATE TEMP TABLE dvf_new (${DEFINITIONS}) ON COMMIT DROP`);
  const written = await copyFiles(input.job, db, 'dvf_new', paths);
  await checkOwnColumns(db, input, 'properties', OURS, rowsAmongSql(slices));
  await db.query(`
    CREATE TEMP TABLE dvf_old ON COMMIT DROP AS
    WITH deleted AS (DELETE FROM properties WHERE ${rowsAmongSql(slices)} RETURNING id_mutation, ${SLICE})
    SELECT * FROM deleted;
    ANALYZE dvf_old (year, department); ANALYZE dvf_new (date_mutation)`);
  await doubtShrinking(db, input);
  await db.query(`
    CREATE TEMP TABLE dvf_shared ON COMMIT DROP AS
    SELECT id_mutation, id_parcelle, date_mutation, valeur_fonciere, ${SLICE} FROM properties
    WHERE id_mutation IN (SELECT id_mutation FROM dvf_old UNION SELECT id_mutation FROM dvf_new);
    ANALYZE dvf_shared`);
  const others = await db.query<Slice>('SELECT DISTINCT year, department FROM dvf_shared');
  if (others.length > 0) {
    const isMoved = `(id_mutation, id_parcelle) IN (
      SELECT id_mutation, id_parcelle FROM dvf_shared JOIN dvf_new USING (id_mutation, id_parcelle))`;
    await checkOwnColumns(db, input, 'properties', OURS, isMoved);
    await db.query(`DELETE FROM properties WHERE ${isMoved}`);
    await checkClashes(db, input);
  }
  await db.query(`INSERT INTO properties (${COLUMNS}) SELECT * FROM dvf_new ORDER BY geom`);
  if (others.length === 0)
    return { written, change: { slices, rows: '(SELECT *, NULL::text AS implausible FROM dvf_new)' } };
  const changed = [...slices, ...others];
  const rows = `(SELECT * FROM properties WHERE id_mutation IN (SELECT id_mutation FROM properties WHERE ${rowsAmongSql(changed)}))`;
  return { written, change: { slices: changed, rows } };
}

/** One stray row would otherwise stand for its whole year and department. */
async function doubtShrinking(db: Postgres, input: Input): Promise<void> {
  const sizes = await db.query<Slice & { before: number; after: number }>(`
    SELECT year, department, before, coalesce(after, 0) AS after
    FROM (SELECT year, department, count(*)::int AS before FROM dvf_old GROUP BY 1, 2) AS held
    LEFT JOIN (SELECT ${SLICE}, count(*)::int AS after FROM dvf_new GROUP BY 1, 2) AS given USING (year, department)
    ORDER BY 1, 2`);
  const shrunk = sizes.filter(({ before, after }) => after === 0 || isShrinking(before, after));
  const finding: Finding = { code: 'slices-shrink', count: shrunk.length, examples: shrunk.slice(0, 5) };
  if (shrunk.length > 0) input.doubt(finding, 'Give --incremental the whole of each year and department');
}

/** The parcels of a sale that spans departments agree on its date and price. Two releases' use of one id does not. */
async function checkClashes(db: Postgres, input: Input): Promise<void> {
  const [{ ids, example }] = await db.query<{ ids: number; example: string | null }>(`
    SELECT count(DISTINCT id_mutation)::int AS ids, min(id_mutation) AS example
    FROM dvf_shared AS kept JOIN dvf_new AS given USING (id_mutation)
    WHERE (kept.date_mutation, kept.valeur_fonciere) IS DISTINCT FROM (given.date_mutation, given.valeur_fonciere)
      AND NOT EXISTS (SELECT FROM dvf_new WHERE (id_mutation, id_parcelle) = (kept.id_mutation, kept.id_parcelle))`);
  if (example !== null) input.findings.push({ code: 'sale-ids-clash', ids, example });
}

// An incremental run builds on what the last run derived. That holds only if nothing else has changed the tables since.
import type { Postgres } from '#connectors/postgres/postgres';
import { hasTables } from '../postgres-server.js';
import { hasBoundaries, LEVELS } from './boundaries.js';

const TABLES = [
  'properties',
  'dvf_packed_sales',
  'dvf_areas',
  ...LEVELS.map(({ areas }) => `properties_${areas}_stats`),
];

export interface State {
  /** The digest of the files that the boundaries came from, if it is known. */
  readonly boundary_files: string | null;
  readonly boundaries: string;
  readonly tables: string;
}

/** Differs after any change to an area. */
async function boundariesMark(db: Postgres): Promise<string> {
  if (!(await hasBoundaries(db))) return '';
  const sums = LEVELS.map(({ area, areas, parents }) => {
    const row = `concat_ws('|', ${[`${area}_id`, 'name', ...parents].join(', ')}, md5(geom::bytea))`;
    return `(SELECT sum(hashtextextended(${row}, 0)) FROM ${areas})`;
  });
  const [{ mark }] = await db.query<{ mark: string }>(`SELECT concat_ws(' ', 'areas', ${sums.join(', ')}) AS mark`);
  return mark;
}

/** Differs once a table has been dropped, emptied or restored, or `properties` has gained or lost rows. */
async function tablesMark(db: Postgres): Promise<string> {
  const [{ mark }] = await db.query<{ mark: string }>(
    `SELECT concat(array_agg(pg_relation_filenode(to_regclass(name))), (SELECT count(*) FROM properties)) AS mark
     FROM unnest($1::text[]) AS name`,
    [TABLES],
  );
  return mark;
}

/** What the last run left, or null if the tables are no longer as it left them. */
export async function trustedState(db: Postgres): Promise<State | null> {
  if (!(await hasTables(db, 'dvf_state'))) return null;
  const state = (await db.query<State>('SELECT * FROM dvf_state')).at(0);
  if (state === undefined) return null;
  return state.tables === (await tablesMark(db)) && state.boundaries === (await boundariesMark(db)) ? state : null;
}

/** `kept` is the state whose boundaries the run did not change. */
export async function saveState(db: Postgres, kept: State | null, boundaryFiles: string | null): Promise<void> {
  await db.query(`
    CREATE TABLE IF NOT EXISTS dvf_state (boundary_files text, boundaries text, tables text);
    DELETE FROM dvf_state`);
  await db.query('INSERT INTO dvf_state VALUES ($1, $2, $3)', [
    kept?.boundary_files ?? boundaryFiles,
    kept?.boundaries ?? (await boundariesMark(db)),
    await tablesMark(db),
  ]);
}

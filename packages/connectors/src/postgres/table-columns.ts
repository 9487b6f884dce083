import { quoteColumn, type Postgres } from './postgres.js';

export interface ColumnType {
  /** As SQL. */
  readonly type: string;
  readonly isDomain?: boolean;
  readonly isRequired?: boolean;
  /** Whether PostgreSQL computes the column from the row's others. */
  readonly isGenerated?: boolean;
  /** Its default, as SQL. */
  readonly fallback?: string | null;
}

export type ColumnTypes = ReadonlyMap<string, ColumnType>;

const COLUMN_TYPES = `
  SELECT attname AS name, format_type(atttypid, atttypmod) AS type, typtype = 'd' AS "isDomain",
         attnotnull AS "isRequired", attgenerated <> '' AS "isGenerated", pg_get_expr(adbin, adrelid) AS fallback
  FROM pg_attribute JOIN pg_type ON pg_type.oid = atttypid LEFT JOIN pg_attrdef ON (adrelid, adnum) = (attrelid, attnum)
  WHERE attrelid = to_regclass($1) AND attnum > 0 AND NOT attisdropped ORDER BY attnum`;

/** `table` is quoted. None if there is no such table. */
export async function columnTypesOf(db: Postgres, table: string): Promise<ColumnTypes> {
  const columns = await db.query<ColumnType & { name: string }>(COLUMN_TYPES, [table]);
  return new Map(columns.map((column) => [column.name, column]));
}

/**
 * Adds the `wanted` columns that a table lacks, and gives the others their types. A column that takes any type but text
 * is emptied, to be filled again. A view forbids any change to its columns' types, even to the same one, so none is
 * asked for needlessly.
 */
export async function alterColumns(db: Postgres, table: string, wanted: ColumnTypes): Promise<void> {
  const held = await columnTypesOf(db, table);
  const changes = [...wanted].flatMap(([name, { type }]) => {
    const [column, was] = [quoteColumn(name), held.get(name)?.type];
    if (was === undefined) return `ADD ${column} ${type}`;
    return was === type ? [] : `ALTER ${column} TYPE ${type} USING ${type === 'text' ? `${column}::text` : 'NULL'}`;
  });
  if (changes.length > 0) await db.query(`ALTER TABLE ${table} ${changes.join(', ')}`);
}

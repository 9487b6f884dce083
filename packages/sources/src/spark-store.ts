import { statSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import type { DuckDBConnection } from '@duckdb/node-api';
import {
  BaliseError,
  DEFAULT_KEYS,
  findName,
  isDate,
  quoteName,
  quotePaths,
  quoteText,
  type Contradiction,
  type Finding,
} from '#core';
import { listFolder, readAt, withFile } from '#storage';
import { DIFF, isParquet, LATEST, LOG } from '#store';
import { statSource, visibleIn } from './fetch/locate.js';
import { readParquetSql, unreadableParquet } from './formats/parquet/sql.js';

/** The Spark program's dumps and changes carry their hash in this column. */
export const SPARK_HASH_COLUMN = 'hash_value';

export interface SparkDay {
  readonly date: string;
  /** Oldest first, since a day that was run twice holds both runs' files. */
  readonly files: readonly string[];
}

/** The Parquet files that a path names: itself, or those in its folder. */
function parquetFilesAt(path: string): string[] {
  const files = statSource(path).isDirectory() ? visibleIn(path) : [path];
  const isOne = (file: string): boolean =>
    /\.parquet$/i.test(file) || isParquet(withFile(file, (fd) => readAt(fd, 0, Buffer.alloc(4))));
  return files.filter((file) => statSource(file).isFile() && isOne(file)).map((file) => resolve(file));
}

export function sparkDays(root: string): { days: SparkDay[]; latest: string[] } {
  const [diff, latest] = [join(root, DIFF), join(root, LATEST)];
  const days = listFolder(diff)
    .filter((name) => name.startsWith('day=') && isDate(name.slice(4)))
    .map((name) => ({
      date: name.slice(4),
      files: parquetFilesAt(join(diff, name)).sort((a, b) => statSync(a).mtimeMs - statSync(b).mtimeMs),
    }))
    .filter(({ files }) => files.length > 0);
  if (days.length === 0 || listFolder(join(root, LOG)).length > 0) {
    throw new BaliseError(
      'SOURCE_UNREADABLE',
      `${root} is not a store of the Spark program.`,
      'Name the folder that holds its bal_diff/day=… folders.',
    );
  }
  return { days, latest: listFolder(latest).length > 0 ? parquetFilesAt(latest) : [] };
}

/** Replays the Spark program's changes in DuckDB, noting where they contradict each other. */
export class SparkReplay {
  #key: readonly string[] | undefined;
  #started = false;

  constructor(
    private readonly db: DuckDBConnection,
    key: readonly string[] | undefined,
  ) {
    this.#key = key;
  }

  get key(): readonly string[] {
    return this.#key ?? [];
  }

  /** Applies a day, and returns its disagreements. */
  async apply({ date, files }: SparkDay): Promise<Finding[]> {
    await this.#load(
      'changes',
      `bal_diff/day=${date}`,
      files,
      `, list_position(${quotePaths(files.map((file) => basename(file)))}, parse_filename(filename)) AS balise_order`,
    );
    const own = "COLUMNS(lambda name: name NOT IN ('operation', 'balise_order'))";
    if (!this.#started) await this.db.run(`CREATE TABLE state AS SELECT ${own} FROM changes LIMIT 0`);
    this.#started = true;
    const key = this.key.map(quoteName).join(', ');
    await this.db.run(`
      CREATE OR REPLACE TABLE touched AS
      SELECT ${key}, count(*) AS balise_rows, bool_or(balise_known IS NOT NULL) AS balise_existed,
             bool_or(operation = 'INSERT') AS balise_inserted, bool_or(operation = 'DELETE') AS balise_deleted
      FROM changes LEFT JOIN (SELECT ${key}, true AS balise_known FROM state) USING (${key})
      GROUP BY ALL`);
    const found = [
      await this.#describe(`FROM changes WHERE coalesce(${key}) IS NULL`, 'no-key'),
      await this.#describe('FROM touched WHERE balise_rows > 1', 'run-twice'),
      await this.#describe(
        'FROM touched WHERE balise_rows = 1 AND balise_inserted AND balise_existed',
        'inserted-twice',
      ),
      await this.#describe('FROM touched WHERE NOT balise_inserted AND NOT balise_existed', 'absent'),
    ];
    // Of two runs, a key both deleted and inserted ends as it began; otherwise the last row that could follow wins.
    await this.db.run(`
      CREATE OR REPLACE TABLE state AS
      FROM state ANTI JOIN touched USING (${key})
      UNION ALL BY NAME
      SELECT ${own} FROM (
        SELECT changes.* FROM changes JOIN touched USING (${key})
        WHERE operation <> 'DELETE' AND (NOT balise_deleted OR (balise_inserted AND balise_existed))
        QUALIFY row_number() OVER (PARTITION BY ${key} ORDER BY (operation = 'INSERT') = balise_existed DESC, balise_order DESC) = 1
      )`);
    return found.flat();
  }

  /** Takes `bal_latest` for the table, since it is the last dump itself. Returns where the changes gave another. */
  async takeLatest(files: readonly string[]): Promise<Finding[]> {
    await this.#load('latest', 'bal_latest', files);
    const found = await this.#describe(
      `FROM (
        SELECT COLUMNS(lambda name: name <> 'balise_side') FROM (SELECT *, 1 AS balise_side FROM state UNION ALL BY NAME SELECT *, -1 AS balise_side FROM latest)
        GROUP BY ALL HAVING sum(balise_side) <> 0
      )`,
      'other-latest',
    );
    await this.db.run('DROP TABLE state; ALTER TABLE latest RENAME TO state');
    return found;
  }

  async writeParquet(path: string): Promise<void> {
    await this.db.run(`COPY state TO ${quoteText(path)} (FORMAT parquet)`);
  }

  async #load(table: string, name: string, files: readonly string[], extra = ''): Promise<void> {
    const columns = `nullif(COLUMNS(lambda name: name <> ${quoteText(SPARK_HASH_COLUMN)})::VARCHAR, '')`;
    await this.db
      .run(`CREATE OR REPLACE TABLE ${table} AS SELECT ${columns} AS '\\0' ${extra} FROM ${readParquetSql(files)}`)
      .catch((error: unknown) => {
        throw unreadableParquet(name, error);
      });
    const names = (await this.db.runAndReadAll(`FROM ${table} LIMIT 0`)).columnNames();
    this.#key ??= DEFAULT_KEYS.filter((key) => findName(names, key) !== undefined).slice(0, 1);
    const lacking = [...this.key, ...(table === 'changes' ? ['operation'] : [])].filter(
      (column) => findName(names, column) === undefined,
    );
    if (this.key.length === 0 || lacking.length > 0) {
      throw new BaliseError(
        'KEY_MISSING',
        `${name} has no column ${lacking.join(', ') || DEFAULT_KEYS.join(' or ')}.`,
        'Check the store, or name its key with --key.',
      );
    }
  }

  async #describe(from: string, contradiction: Contradiction): Promise<Finding[]> {
    const key = `concat_ws(',', ${this.key.map(quoteName).join(', ')})`;
    const [[count, examples]] = (
      await this.db.runAndReadAll(`SELECT count(*)::INT, min(id, 3) FROM (SELECT DISTINCT ${key} AS id ${from})`)
    ).getRowsJS() as [number, string[]][];
    return count === 0 ? [] : [{ code: 'contradictory-changes', contradiction, count, examples }];
  }
}

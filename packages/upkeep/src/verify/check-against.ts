import { basename } from 'node:path';
import { readRemarks, rebuild } from '#capture';
import { fieldOfColumn, foldName, plural, unionOfNames } from '#core';
import { checkedPaths, rejectsOf } from '#query';
import { withDuckDb, type Job } from '#runtime';
import { fetchSources, formatOfSource, prepare, readParquetSql, type Dump, type ReadOptions } from '#sources';
import {
  hasAllRows,
  settingsOf,
  viewOfDay,
  viewsOfDay,
  type CalendarDay,
  type Day,
  type Store,
  type View,
} from '#store';
import { changeOnlySql, fullDumpSql } from './differences-sql.js';
import { fateReader } from './row-fates.js';
import { readAgain } from './second-reader.js';

/** Whether a change-only file leaves some cells as they were the day before. */
function leavesCells({ delta, columns }: Day, { parts }: Dump): boolean {
  if (delta === undefined || !('partial' in delta)) return false;
  return delta.partial || parts.some(({ layout }) => columns.some((name) => fieldOfColumn(layout, name) < 0));
}

/**
 * Proves that a day rebuilds to a dump, with none of the code that stored it: a second reader reads the dump, and DuckDB
 * reads the rebuilt day and compares them. A change-only file speaks for its own keys alone.
 */
export async function checkAgainst(
  job: Job,
  store: Store,
  at: CalendarDay,
  source: string,
  options: ReadOptions,
): Promise<string[]> {
  const day = await store.day(at);
  const dump = await prepare(job, await fetchSources(job, [source]), {
    ...options,
    ...settingsOf(day),
    spellings: day.columns,
    delta: day.delta !== undefined,
    adviseOnKey: () => ({ hint: `Check that it is the dump of ${day.date}.` }),
  });
  const isOperation = (name: string): boolean => foldName(name) === foldName(day.delta?.opColumn ?? '');
  const columns = unionOfNames(day.columns, dump.columns).filter((name) => !isOperation(name));
  const pathsOf = async (view: View): Promise<string[]> => checkedPaths(job, await rebuild(job, { ...view, columns }));
  const { table, further } = await viewsOfDay(store, at);
  const { before } = store.around(at.date);
  const stored = await pathsOf(table);
  // If the day before was pruned, the cells that the file left alone can only be taken as they are.
  const earlier = before && leavesCells(day, dump) ? await pathsOf(await viewOfDay(store, before)) : stored;
  const rebuilt = { stored, earlier, further: await pathsOf(further) };
  const carriedKeys = await checkedPaths(job, day.carriedKeys ?? []);
  const rejects = await rejectsOf(store, day);
  const kept = (await readRemarks(store.storage, day.remarks ?? [])).filter(({ kind }) => kind === 'kept');

  return withDuckDb({ scratch: job.localDir, signal: job.signal }, async (db) => {
    const aliases = columns.map((_, i) => `c${i}`);
    const keyAliases = day.settings.key.map((name) => aliases[columns.indexOf(name)]);
    const fill = async <T>(
      tableName: string,
      names: readonly string[],
      use: (add: (cells: readonly (string | null)[]) => void) => T | Promise<T>,
    ): Promise<T> => {
      await db.run(`CREATE TABLE ${tableName} (${names.map((name) => `${name} VARCHAR`).join(', ')})`);
      const appender = await db.createAppender(tableName);
      try {
        return await use((cells) => {
          for (const cell of cells) {
            if (cell === null) appender.appendNull();
            else appender.appendVarchar(cell);
          }
          appender.endRow();
        });
      } finally {
        appender.closeSync();
      }
    };

    const texts = aliases.map((alias) => `coalesce(${alias}, '') AS ${alias}`).join(', ');
    for (const [name, paths] of Object.entries(rebuilt))
      await db.run(
        `CREATE VIEW ${name} AS SELECT ${texts} FROM ${readParquetSql(paths)} AS files (${aliases.join(', ')})`,
      );
    await fill('kept', keyAliases, (add) => kept.forEach(({ key }) => add(key)));
    if (carriedKeys.length > 0)
      await db.run(
        `INSERT INTO kept SELECT ${keyAliases.join(', ')} FROM ${readParquetSql(carriedKeys)} AS files (${keyAliases.join(', ')})`,
      );
    const unlisted = day.carriedKeys === undefined ? day.carried : [];
    await fill('carried', ['code'], (add) => unlisted?.forEach(({ group }) => add([group])));
    let records = 0;
    const fault = await fill('dump', [...aliases, 'fate'], async (add) => {
      for (const part of dump.parts) {
        const setAside = rejects.filter(({ source: name }) => dump.parts.length === 1 || name === basename(part.name));
        const [fields, fateOf] = [
          columns.map((name) => part.layout.columns.indexOf(name)),
          fateReader(part, dump, day.delta),
        ];
        const line = await readAgain(job, part, new Set(setAside.map((reject) => reject.line)), (cells) => {
          const fate = fateOf(cells);
          records++;
          if (fate !== 'passed-over')
            add([...fields.map((field) => (field < 0 ? null : (cells.at(field) ?? ''))), fate]);
        });
        if (line !== null)
          return `${part.name} is not ${part.rows?.format ?? 'CSV'} on line ${line}, where ${day.date} set no row aside.`;
      }
      return null;
    });
    if (fault !== null) return [fault];

    // A full dump may be given for a change-only day too. The file of changes has its column of operations, or its length.
    const mayLackOperations =
      day.delta?.opColumn === null || dump.parts.every(({ rows }) => rows && formatOfSource(rows).isSparse);
    const isChangeOnly =
      day.delta !== undefined &&
      (dump.columns.some(isOperation) || (mayLackOperations && records === day.delta.records));
    const comparison = { day, columns, aliases, keyAliases };
    const result = await db.runAndReadAll(
      isChangeOnly ? changeOnlySql(comparison) : fullDumpSql(comparison, await hasAllRows(store, at)),
    );
    const [[count, examples]] = result.getRowsJS() as [number, string][];
    return count === 0
      ? []
      : [`${day.date} differs from ${dump.name} in ${plural(count, 'key')}, such as ${examples}.`];
  });
}

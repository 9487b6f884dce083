import { readRemarks, rebuild } from '#capture';
import { fieldOfColumn, foldName, lackingNames, plural, unionOfNames } from '#core';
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
import { fillTable } from './fill-table.js';
import { readDumpAgain } from './read-dump.js';
import { fateReader } from './row-fates.js';

/** Whether a change-only file leaves some cells as they were the day before. */
function leavesCells({ delta, columns }: Day, { parts, transform, columns: given }: Dump): boolean {
  if (delta === undefined || !('partial' in delta)) return false;
  if (transform) return delta.partial || lackingNames(columns, given).length > 0;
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
    nearest: day,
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

    const texts = aliases.map((alias) => `coalesce(${alias}, '') AS ${alias}`).join(', ');
    for (const [name, paths] of Object.entries(rebuilt))
      await db.run(
        `CREATE VIEW ${name} AS SELECT ${texts} FROM ${readParquetSql(paths)} AS files (${aliases.join(', ')})`,
      );
    await fillTable(db, 'kept', keyAliases, (add) => kept.forEach(({ key }) => add(key)));
    if (carriedKeys.length > 0)
      await db.run(
        `INSERT INTO kept SELECT ${keyAliases.join(', ')} FROM ${readParquetSql(carriedKeys)} AS files (${keyAliases.join(', ')})`,
      );
    const unlisted = day.carriedKeys === undefined ? day.carried : [];
    await fillTable(db, 'carried', ['code'], (add) => unlisted?.forEach(({ group }) => add([group])));
    let records = 0;
    const bad = await fillTable(db, 'dump', [...aliases, 'fate'], (add) =>
      readDumpAgain(job, dump, rejects, (layout) => {
        const fields = columns.map((name) => layout.columns.indexOf(name));
        const fateOf = fateReader(layout, dump, day.delta);
        return (cells) => {
          const fate = fateOf(cells);
          records++;
          if (fate !== 'passed-over')
            add([...fields.map((field) => (field < 0 ? null : (cells.at(field) ?? ''))), fate]);
        };
      }),
    );
    if (bad !== null)
      return [
        `${bad.part.name} is not ${bad.part.rows?.format ?? 'CSV'} on line ${bad.line}, where ${day.date} set no row aside.`,
      ];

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

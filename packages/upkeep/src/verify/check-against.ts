import { basename } from 'node:path';
import { readRemarks, rebuild } from '#capture';
import { findLevel, foldName, indexOfName, meaningOf, plural, unionOfNames, type Settings } from '#core';
import { checkedPaths, rejectsOf } from '#query';
import { withDuckDb, type Job } from '#runtime';
import { fetchSources, prepare, readParquetSql, type Dump, type Part, type ReadOptions } from '#sources';
import { viewOfDay, type CalendarDay, type Delta, type Store } from '#store';
import { readAgain } from './second-reader.js';

/** What a row of the dump does: it is stored, or it is not for this store. In a change-only file, it may delete its key, or move it outside. */
type Fate = 'stored' | 'deleted' | 'outside' | 'passed-over';

function fateReader(
  { layout }: Part,
  { settings }: Dump,
  delta: Delta | undefined,
): (cells: readonly string[]) => Fate {
  const department = findLevel(meaningOf(settings), 'department');
  const sources = (department?.sources ?? [])
    .map(({ column, read }) => ({ field: indexOfName(layout.names, column), read }))
    .filter(({ field }) => field >= 0);
  const codes = settings.reading?.department?.map((code) => department?.codeOf?.(code) ?? code);
  const operation = indexOfName(layout.names, delta?.opColumn ?? '');
  return (cells) => {
    if (operation >= 0 && cells.at(operation)?.trim().toUpperCase() === delta?.deleteValue.toUpperCase())
      return 'deleted';
    if (codes === undefined) return 'stored';
    const source = sources.find(({ field }) => (cells.at(field) ?? '') !== '');
    if (source && codes.includes(source.read?.(cells[source.field]) ?? cells[source.field])) return 'stored';
    return delta ? 'outside' : 'passed-over';
  };
}

/** SQL that says whether a row is in the top-level group named `code`. A department's code starts the cell that gives it. */
function isInCarriedGroup(settings: Settings, columns: readonly string[], aliases: readonly string[]): string {
  const field = meaningOf(settings).groups.at(0);
  const cells = (field?.sources ?? []).flatMap(({ column }) =>
    aliases.filter((_, i) => foldName(columns[i]) === foldName(column)),
  );
  const cell = `coalesce(${[...cells.map((alias) => `nullif(${alias}, '')`), "''"].join(', ')})`;
  return field?.codeOf ? `starts_with(upper(${cell}), code)` : `${cell} = code`;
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
  const unsettled = await prepare(job, await fetchSources(job, [source]), {
    ...options,
    ...day.settings,
    spellings: day.columns,
    keyHint: `Check that it is the dump of ${day.date}.`,
  });
  const dump = await unsettled.settle(
    new Set(unsettled.parts.flatMap(({ encodingKnown }, i) => (encodingKnown ? [] : i))),
  );
  const isOperation = (name: string): boolean => foldName(name) === foldName(day.delta?.opColumn ?? '');
  const columns = unionOfNames(day.columns, dump.columns).filter((name) => !isOperation(name));
  const rebuilt = await checkedPaths(job, await rebuild(job, { ...(await viewOfDay(store, at)), columns }));
  const rejects = await rejectsOf(store, day);
  const kept = (await readRemarks(store.storage, day.remarks ?? [])).filter(({ kind }) => kind === 'kept');

  return withDuckDb({ scratch: job.localDir, signal: job.signal }, async (db) => {
    const aliases = columns.map((_, i) => `c${i}`);
    const keyAliases = day.settings.key.map((name) => aliases[columns.indexOf(name)]);
    const fill = async <T>(
      table: string,
      names: readonly string[],
      use: (add: (cells: readonly string[]) => void) => T | Promise<T>,
    ): Promise<T> => {
      await db.run(`CREATE TABLE ${table} (${names.map((name) => `${name} VARCHAR`).join(', ')})`);
      const appender = await db.createAppender(table);
      try {
        return await use((cells) => {
          for (const cell of cells) appender.appendVarchar(cell);
          appender.endRow();
        });
      } finally {
        appender.closeSync();
      }
    };

    await fill('kept', keyAliases, (add) => kept.forEach(({ key }) => add(key)));
    await fill('carried', ['code'], (add) => day.carried?.forEach(({ group }) => add([group])));
    let records = 0;
    const fault = await fill('dump', [...aliases, 'fate'], async (add) => {
      for (const part of dump.parts) {
        const setAside = rejects.filter(({ source: name }) => dump.parts.length === 1 || name === basename(part.name));
        const [fields, fateOf] = [
          columns.map((name) => part.layout.columns.indexOf(name)),
          fateReader(part, dump, day.delta),
        ];
        const line = await readAgain(part, new Set(setAside.map((reject) => reject.line)), job.signal, (cells) => {
          const fate = fateOf(cells);
          records++;
          if (fate !== 'passed-over') add([...fields.map((field) => (field < 0 ? '' : (cells.at(field) ?? ''))), fate]);
        });
        if (line !== null) return `${part.name} is not CSV on line ${line}, where ${day.date} set no row aside.`;
      }
      return null;
    });
    if (fault !== null) return [fault];

    // A full dump may be given for a change-only day too. The file of changes has its column of operations, or its length.
    const isChangeOnly =
      day.delta !== undefined &&
      (day.delta.opColumn === null ? records === day.delta.records : dump.columns.some(isOperation));
    const [key, all] = [keyAliases.join(', '), aliases.join(', ')];
    // In a file of changes, a delete cancels its key's earlier rows.
    const afterDeletes = `QUALIFY place > coalesce(max(place) FILTER (fate = 'deleted') OVER (PARTITION BY ${key}), -1)`;
    await db.run(`CREATE VIEW standing AS SELECT *, rowid AS place FROM dump ${isChangeOnly ? afterDeletes : ''}`);
    const counted =
      day.settings.duplicates === 'keep' ? 'true' : `place IN (SELECT min(place) FROM standing GROUP BY ${key})`;
    const result = await db.runAndReadAll(`
      WITH stored AS (
        SELECT ${aliases.map((alias) => `coalesce(${alias}, '') AS ${alias}`).join(', ')}
        FROM ${readParquetSql(rebuilt)} AS rebuilt (${all})
      ), spared AS (
        FROM kept
        UNION ALL
        SELECT ${key} FROM stored SEMI JOIN carried ON ${isInCarriedGroup(day.settings, columns, aliases)}
      ), sides AS (
        SELECT ${all}, 1 AS side FROM standing WHERE ${counted} AND fate = 'stored'
        UNION ALL
        SELECT ${all}, -1 AS side FROM stored
        ${isChangeOnly ? `SEMI JOIN dump USING (${key})` : `ANTI JOIN (FROM spared ANTI JOIN dump USING (${key})) USING (${key})`}
      )
      SELECT count(*)::INT, array_to_string(min(id, 5), ', ')
      FROM (SELECT DISTINCT concat_ws(',', ${key}) AS id FROM (SELECT ${all} FROM sides GROUP BY ALL HAVING sum(side) <> 0))`);
    const [[count, examples]] = result.getRowsJS() as [number, string][];
    return count === 0
      ? []
      : [`${day.date} differs from ${dump.name} in ${plural(count, 'key')}, such as ${examples}.`];
  });
}

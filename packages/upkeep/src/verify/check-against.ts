import { basename } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { StringDecoder } from 'node:string_decoder';
import type { DuckDBAppender } from '@duckdb/node-api';
import { parse } from 'fast-csv';
import { rebuild } from '#capture';
import { cleanName, messageOf, plural, sameNames, unionOfNames } from '#core';
import { checkedPaths, rejectsOf } from '#query';
import { withDuckDb, type Job } from '#runtime';
import { chunksIn, fetchSources, prepare, readParquetSql, type Part, type ReadOptions } from '#sources';
import { viewOfDay, type CalendarDay, type Store } from '#store';

/** A non-character. It stands in for a lone CR, at which fast-csv would end the row. */
const LONE_CR = '\ufdd0';

/** A part's text from its first row on, without the lines that were set aside. */
async function* keptLines(part: Part, rejected: ReadonlySet<number>): AsyncGenerator<string> {
  const [{ layout }, decoder] = [part, new StringDecoder()];
  const newline = String.fromCharCode(layout.newline);
  const mask = (line: string): string => (newline === '\n' ? line.replace(/\r(?!\r*$)/g, LONE_CR) : line) + newline;
  let number = layout.dataLine;
  let rest = '';
  for await (const chunk of chunksIn(part, 1 << 16, { start: layout.dataStart })) {
    const lines = (rest + decoder.write(chunk)).split(newline);
    rest = lines.pop() ?? '';
    yield lines
      .filter(() => !rejected.has(number++))
      .map(mask)
      .join('');
  }
  if (!rejected.has(number)) yield mask(rest);
}

async function loadPart(
  part: Part,
  rejected: ReadonlySet<number>,
  columns: readonly string[],
  table: DuckDBAppender,
  signal: AbortSignal,
): Promise<void> {
  const { layout } = part;
  const fields = columns.map((name) => layout.columns.indexOf(name));
  const load = async (records: AsyncIterable<string[]>): Promise<void> => {
    for await (const cells of records) {
      const named = cells.slice(0, layout.names.length).map(cleanName);
      if (named.every((cell) => cell === '') || sameNames(named, layout.names)) continue;
      for (const field of fields)
        table.appendVarchar(field < 0 ? '' : (cells.at(field) ?? '').replaceAll(LONE_CR, '\r'));
      table.endRow();
    }
  };
  await pipeline(keptLines(part, rejected), parse({ delimiter: String.fromCharCode(layout.delimiter) }), load, {
    signal,
  });
}

/**
 * Proves that a day rebuilds to a dump, with none of the code that stored it: fast-csv reads the dump, and DuckDB reads
 * the rebuilt day and compares them.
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
  const columns = unionOfNames(day.columns, dump.columns);
  const rebuilt = await checkedPaths(job, await rebuild(job, { ...(await viewOfDay(store, at)), columns }));
  const rejects = await rejectsOf(store, day);

  return withDuckDb({ scratch: job.localDir, signal: job.signal }, async (db) => {
    const aliases = columns.map((_, i) => `c${i}`);
    await db.run(`CREATE TABLE dump (${aliases.map((alias) => `${alias} VARCHAR`).join(', ')})`);
    const table = await db.createAppender('dump');
    try {
      for (const part of dump.parts) {
        const lines = rejects
          .filter((reject) => dump.parts.length === 1 || reject.source === basename(part.name))
          .map(({ line }) => line);
        await loadPart(part, new Set(lines), columns, table, job.signal);
      }
    } catch (error) {
      if (!messageOf(error).startsWith('Parse Error')) throw error;
      return [`${dump.name} is not CSV where ${day.date} set no row aside: ${messageOf(error).slice(0, 200)}`];
    } finally {
      table.closeSync();
    }

    const key = day.settings.key.map((name) => aliases[columns.indexOf(name)]).join(', ');
    // fast-csv blanks a first field that is all spaces, so both sides do.
    const first = new Set(dump.parts.map(({ layout }) => layout.columns[0]));
    const values = aliases
      .map(
        (alias, i) =>
          `${first.has(columns[i]) ? `regexp_replace(coalesce(${alias}, ''), '^\\s+$', '')` : `coalesce(${alias}, '')`} AS ${alias}`,
      )
      .join(', ');
    const kept = day.settings.duplicates === 'keep' ? 'true' : `rowid IN (SELECT min(rowid) FROM dump GROUP BY ${key})`;
    const result = await db.runAndReadAll(`
      WITH sides AS (
        SELECT ${values}, 1 AS side FROM dump WHERE ${kept}
        UNION ALL
        SELECT ${values}, -1 AS side FROM ${readParquetSql(rebuilt)} AS rebuilt (${aliases.join(', ')})
      )
      SELECT count(*)::INT, array_to_string(min(id, 5), ', ')
      FROM (SELECT DISTINCT concat_ws(',', ${key}) AS id FROM (SELECT ${aliases.join(', ')} FROM sides GROUP BY ALL HAVING sum(side) <> 0))`);
    const [[count, examples]] = result.getRowsJS() as [number, string][];
    return count === 0
      ? []
      : [`${day.date} differs from ${dump.name} in ${plural(count, 'key')}, such as ${examples}.`];
  });
}

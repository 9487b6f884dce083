import { join } from 'node:path';
import { compareViews, rebuild, tableOfDump } from '#capture';
import {
  BaliseError,
  freeName,
  inParallel,
  lackingNames,
  quoteName,
  quoteText,
  unionOfNames,
  uniqueName,
  type Finding,
  type Settings,
} from '#core';
import { withDuckDb, type Job } from '#runtime';
import { fetchSources, prepare } from '#sources';
import { checkUnbroken, viewOfDay, viewOfState, type CalendarDay, type Span, type Store, type View } from '#store';
import { checkedPaths } from '../output/checked-files.js';
import { PairingSql, type Crossing, type DayTable } from './pairing-sql.js';

// A change of key is stored as the delete and the insert of every row. To span one, DuckDB gives the earlier day's rows the
// keys that they went on to have, and picks those that differ. The changes between these make a span like any other.

/** Each thread needs a share of the memory that cannot be spilled. */
const LIMITS = { memoryLimit: '512MB', threads: 2 };

export interface SpanAcrossKeys extends Span {
  readonly from: string;
  readonly to: string;
  /** The columns that only one end has. They tell of the layout, and not of any row. */
  readonly uncompared: readonly string[];
  readonly finding: Finding;
}

/** The days on which the key changed, after the earlier of two dates and up to the later. */
export function eraStartsBetween(store: Store, from: string, to: string): CalendarDay[] {
  const [first, last] = [store.dayAt(from).date, store.dayAt(to).date].sort();
  return store.calendar.filter(({ date, startsEra }) => startsEra && date > first && date <= last);
}

function unpairable({ date }: CalendarDay): BaliseError {
  return new BaliseError(
    'KEY_CHANGED',
    `The key changed on ${date}, and neither key, nor an identity, tells which of that day’s rows is which of the day before.`,
    'Ask for each side of that day apart, or recompute both days and `diff` them with --key.',
  );
}

interface Ends {
  readonly earlier: DayTable;
  readonly later: DayTable;
  readonly crossings: readonly (Crossing & { readonly ref: CalendarDay })[];
}

/** Writes the rows of each end that differ, under the column `key`, as two Parquet files. Gives what paired them too. */
function writeDiffering(
  job: Job,
  { earlier, later, crossings }: Ends,
  columns: readonly string[],
  key: string,
): Promise<{ paths: string[]; pairedBy: string[] }> {
  const all = unionOfNames(columns, ...crossings.flatMap(({ eve, day }) => [eve.columns, day.columns]));
  return withDuckDb({ scratch: job.localDir, signal: job.signal, ...LIMITS }, async (db) => {
    await db.run('SET preserve_insertion_order = false; SET enable_external_file_cache = false');
    const sql = new PairingSql(db, all);
    const common = lackingNames(columns, uncomparedOf({ earlier, later })).map(sql.aliasOf);
    const hash = `md5_number_lower(to_json([${common.join(', ')}]::VARCHAR[]))::HUGEINT`;
    const newKeys = sql.newKeysOf(earlier, crossings);
    // The key that a row goes on to have follows from these values alone.
    const origin = `md5_number(to_json([key, ${newKeys.join(', ')}]))`;
    await db.run(`
      CREATE TABLE traced AS
      SELECT ${origin} AS origin, key, true AS is_paired, ${hash} AS hash, ${newKeys.map((each, i) => `${each} AS own${i}`).join(', ')}
      FROM (${sql.rowsOf(earlier)})`);
    for (const [i, crossing] of crossings.entries())
      if (!(await sql.rekey(`own${i}`, crossing))) throw unpairable(crossing.ref);
    await db.run(`
      DROP TABLE links;
      CREATE TABLE differing AS
      SELECT key FROM (
        SELECT key, ${hash} AS hash FROM (${sql.rowsOf(later)})
        UNION ALL
        SELECT key, -hash FROM traced WHERE is_paired
      ) GROUP BY key HAVING sum(hash) <> 0;

      -- A row that left under the old key must not pass for one that has that value under the new.
      CREATE OR REPLACE TABLE traced AS
      SELECT origin, if(is_paired OR differing.key IS NULL, traced.key, traced.key || ' (old key)') AS shown
      FROM traced LEFT JOIN differing ON traced.key = differing.key WHERE NOT is_paired OR differing.key IS NOT NULL;
      CREATE OR REPLACE TABLE traced AS SELECT DISTINCT * FROM traced`);
    const cells = columns.map((name) => `${sql.aliasOf(name)} AS ${quoteName(name)}`).join(', ');
    const selects = [
      `SELECT ${cells}, shown AS ${quoteName(key)} FROM (${sql.rowsOf(earlier)}) JOIN traced ON origin = ${origin}`,
      `SELECT ${cells}, key AS ${quoteName(key)} FROM (${sql.rowsOf(later)}) WHERE key IN (FROM differing)`,
    ];
    const write = async (select: string): Promise<string> => {
      const path = join(job.localDir, `differing-${uniqueName()}.parquet`);
      await db.run(`COPY (${select}) TO ${quoteText(path)} (FORMAT parquet, ROW_GROUP_SIZE 32768)`);
      return path;
    };
    return { paths: await inParallel(selects, write, 1), pairedBy: sql.used };
  });
}

function uncomparedOf({ earlier, later }: Pick<Ends, 'earlier' | 'later'>): string[] {
  return [...lackingNames(earlier.columns, later.columns), ...lackingNames(later.columns, earlier.columns)];
}

async function viewOfFile(job: Job, path: string, { key, duplicates }: Settings): Promise<View> {
  const dump = await prepare(job, await fetchSources(job, [path]), {
    key,
    duplicates,
    profile: 'none',
    spellings: [],
    isForScan: true,
  });
  return viewOfState((await tableOfDump(job, dump, {})).state);
}

async function endsOf(job: Job, store: Store, first: CalendarDay, last: CalendarDay): Promise<Ends> {
  const tables = new Map<string, DayTable>();
  const tableOn = async (ref: CalendarDay): Promise<DayTable> => {
    const view = await viewOfDay(store, ref);
    const table = tables.get(ref.date) ?? { ...view, paths: await checkedPaths(job, await rebuild(job, view)) };
    tables.set(ref.date, table);
    return table;
  };
  const crossingOn = async (ref: CalendarDay): Promise<Ends['crossings'][number]> => ({
    ref,
    eve: await tableOn(store.calendar[store.calendar.indexOf(ref) - 1]),
    day: await tableOn(ref),
  });
  const starts = eraStartsBetween(store, first.date, last.date);
  checkUnbroken(starts);
  return {
    earlier: await tableOn(first),
    later: await tableOn(last),
    crossings: await inParallel(starts, crossingOn, 1),
  };
}

/** From one date's table to another's, in either direction. Rows go by the later day's key, or by their own if they left before it. */
export async function spanAcrossKeys(
  job: Job,
  store: Store,
  fromDate: string,
  toDate: string,
): Promise<SpanAcrossKeys> {
  const [from, to] = [store.dayAt(fromDate), store.dayAt(toDate)];
  const reversed = to.date < from.date;
  const ends = await (reversed ? endsOf(job, store, to, from) : endsOf(job, store, from, to));
  const columns = unionOfNames(ends.later.columns, ends.earlier.columns);
  const key = freeName(columns, 'balise_key');
  const settings: Settings = { ...ends.later.settings, key: [key], duplicates: 'keep' };
  const { paths, pairedBy } = await writeDiffering(job, ends, columns, key);
  const [before, after] = await inParallel(paths, (path) => viewOfFile(job, path, settings), 1);
  const { changes } = await compareViews(job, before, after, 'output');
  const [uncompared, dates] = [uncomparedOf(ends), ends.crossings.map(({ ref }) => ref.date)];
  return {
    from: from.date,
    to: to.date,
    settings,
    columns,
    steps: changes.map((file) => ({ ...file, reversed })),
    uncompared,
    finding: { code: 'across-keys', dates, pairedBy, uncompared },
  };
}

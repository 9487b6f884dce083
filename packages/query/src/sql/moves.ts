import {
  columnOf,
  EARTH_RADIUS_METRES,
  escapeName,
  fieldSql,
  freeName,
  inParallel,
  meaningOf,
  quoteName,
  quoteText,
  Table,
  unionOfNames,
  type Shape,
} from '#core';
import type { Job } from '#runtime';
import { readParquetSql } from '#sources';
import { encodeParquet, spanBetween, type CalendarDay, type Store } from '#store';
import { tasksOfSpan } from '../changes/filtered-span.js';
import { findPairs, recodingsByKey, recodingsOf, type HalfReader } from '../changes/recodings.js';
import { findHalves } from '../changes/task.js';

// The columns `old_key`, `new_key` and `metres` of the view `changes`. They are those of a file of `changes`, for each day.

const ADDED = ['old_key', 'new_key', 'metres'];
const NO_FILTER = { selection: [] };

/** Pairing reads every day's changes once more, so a query that plainly names all its columns, and none of these, is spared it. */
export function mayUseMoves(query: string): boolean {
  const words = query.replace(/count\s*\(\s*\*\s*\)/gi, '');
  const count = (pattern: RegExp): number => words.match(pattern)?.length ?? 0;
  const namesItsColumns = /^\s*(select|with)\b/i.test(words) && count(/\bselect\b/gi) >= count(/\bfrom\b/gi);
  return !namesItsColumns || new RegExp(`\\*|\\b(columns|table|(un)?pivot)\\b|${ADDED.join('|')}`, 'i').test(words);
}

async function halvesOfDay(job: Job, store: Store, day: CalendarDay | undefined): Promise<[HalfReader, number]> {
  const eve = day && !day.startsEra && !day.followsLoss ? store.around(day.date).before : undefined;
  if (day === undefined || eve === undefined) return [() => Promise.resolve([]), 0];
  const tasks = tasksOfSpan(
    { span: await spanBetween(store, eve.date, day.date), filter: NO_FILTER },
    job.run.sizes.rangeBytes,
  );
  return [
    (wanted) =>
      job.map(
        findHalves,
        tasks.map((task) => ({ ...task, wanted })),
      ),
    tasks.length,
  ];
}

/** A row for each key that is half of one of a day's recodings. */
async function recodingRows(job: Job, store: Store, day: CalendarDay): Promise<(string | null)[][]> {
  if (day.deletes + day.updates === 0) return [];
  const [span, ranges] = await halvesOfDay(job, store, day);
  const dayBefore: HalfReader = async (wanted) =>
    (await halvesOfDay(job, store, store.around(day.date).before))[0](wanted);
  const recodings = recodingsOf(
    await findPairs({ ranges, span, dayBefore }),
    NO_FILTER,
    (await store.listed(day)).settings.key.length,
  );
  return [...recodingsByKey(recodings)].map(([key, { oldKey, newKey, metres }]) => [
    day.date,
    key,
    oldKey,
    newKey,
    metres === null ? null : String(metres),
  ]);
}

const cellSql = (column: string): string => `stored.${quoteName(escapeName(column))}`;

/** What an updated row had in a column. Of a key's several old rows, the first counts. */
function oldCellSql(column: string): string {
  const pointer = `/${column.replaceAll('~', '~0').replaceAll('/', '~1')}`;
  const old = `if(stored.previous LIKE '[%', stored.previous -> '/0', stored.previous::JSON)`;
  return `if(json_exists(${old}, ${quoteText(pointer)}), json_extract_string(${old}, ${quoteText(pointer)}), ${cellSql(column)})`;
}

/** How far an update moved a row, as `metresMoved` measures it. */
function metresSql({ settings, columns }: Shape): string {
  const { position } = meaningOf(settings);
  if (position === null || position.some((field) => columnOf(field, columns) === undefined)) return 'NULL';
  const radians = (cell: (column: string) => string): string[] =>
    position.map((field, axis) => {
      const degrees = `try_cast(replace(trim(${fieldSql(field, columns, cell) ?? 'NULL'}), ',', '.') AS DOUBLE)`;
      return `radians(if(abs(${degrees}) <= ${axis === 0 ? 180 : 90}, ${degrees}, NULL))`;
    });
  const [[lon1, lat1], [lon2, lat2]] = [radians(oldCellSql), radians(cellSql)];
  const haversine = `pow(sin((${lat2} - ${lat1}) / 2), 2) + cos(${lat1}) * cos(${lat2}) * pow(sin((${lon2} - ${lon1}) / 2), 2)`;
  // Rounding must not take the sine past 1.
  return `if(stored.previous IS NULL, NULL, round(${2 * EARTH_RADIUS_METRES} * asin(sqrt(${haversine}) * (1 - 1e-15)), 2))`;
}

/** The same changes with the three columns, and the file that the SQL reads for them. */
export async function withMoves(
  job: Job,
  store: Store,
  days: readonly CalendarDay[],
  changes: string,
): Promise<{ definition: string; path: string }> {
  const rows = (await inParallel(days, (day) => recodingRows(job, store, day), 2)).flat();
  const path = await job.saveLocally(encodeParquet(Table.of(['day', 'key', ...ADDED], rows)));
  const listed = await store.allListed(days);
  const columns = unionOfNames(...listed.map((day) => day.columns));
  const keys = listed
    .filter((_, i) => days[i].startsEra || i === 0)
    .map(
      ({ date, settings }) =>
        `WHEN stored.day >= ${quoteText(date)} THEN concat(${settings.key.map(cellSql).join(", ',', ")})`,
    );
  const [oldKey, newKey, metres] = ADDED.map((name) => quoteName(freeName(columns, name)));
  const definition = `
    SELECT stored.*, recoded.old_key AS ${oldKey}, recoded.new_key AS ${newKey},
      coalesce(recoded.metres::DOUBLE, ${metresSql({ settings: listed[listed.length - 1].settings, columns })})::DOUBLE AS ${metres}
    FROM (${changes}) AS stored
    LEFT JOIN ${readParquetSql([path])} AS recoded
      ON recoded.day::DATE = stored.day AND recoded.key = CASE ${keys.reverse().join(' ')} END
      -- An update shows the row that now has the key, which is not the one that was recoded away from it.
      AND (stored.operation <> 'UPDATE' OR recoded.new_key = recoded.key)`;
  return { definition, path };
}

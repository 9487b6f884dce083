import { changeTableNames, escapeName, quoteName, quoteText, unionOfNames } from '#core';
import { checkedPaths } from '../output/checked-files.js';
import { changesSql, type ViewMaker } from './view.js';

// The view `versions`: each row that the table ever had, with the days from which and until which it had it.

const SPAN_NAMES = /^_*valid_(from|to)$/i;

/** Consecutive days under one key. */
interface Era {
  readonly key: readonly string[];
  readonly start: string;
  readonly files: { readonly date: string; readonly path: string }[];
}

/** A column of the source as the view names it. One named like the view's own two gains a leading underscore. */
function nameInVersions(name: string): string {
  return SPAN_NAMES.test(name) ? `_${name}` : name;
}

/**
 * A row lasts until its key's next change, or else to the end of its era. Only the changes after the era's first day are
 * sorted, so the whole table that this day inserts is read as a stream.
 */
function spansOf({ key, start, files }: Era, end: string | undefined, columns: readonly string[]): string {
  const stored = (name: string): string => quoteName(escapeName(name));
  const noRows = `SELECT NULL::DATE AS day, ${changeTableNames(columns)
    .map((name) => `NULL::VARCHAR AS ${quoteName(name)}`)
    .join(', ')} WHERE false`;
  const changes = (own: Era['files']): string =>
    own.length === 0
      ? noRows
      : `(${noRows}) UNION ALL BY NAME (${changesSql(
          own.map(({ path }) => path),
          own.map(({ date }) => date),
        )})`;
  const parts = key.map((name, i) => `${stored(name)} AS k${i}`).join(', ');
  const keys = key.map((_, i) => `k${i}`).join(', ');
  return `
    SELECT ${columns.map((name, i) => `changed.${stored(name)} AS c${i}`).join(', ')},
           changed.day AS valid_from, coalesce(ends.day, ${end === undefined ? 'NULL' : quoteText(end)}::DATE) AS valid_to
    FROM (${changes(files)}) AS changed
    LEFT JOIN (
      SELECT *, lag(day, 1, ${quoteText(start)}::DATE) OVER (PARTITION BY ${keys} ORDER BY day) AS since
      FROM (SELECT DISTINCT day, ${parts} FROM (${changes(files.filter(({ date }) => date > start))}))
    ) AS ends
      ON ends.since = changed.day AND ${key.map((name, i) => `ends.k${i} IS NOT DISTINCT FROM changed.${stored(name)}`).join(' AND ')}
    WHERE changed.operation <> 'DELETE'`;
}

/** Joins the spans of a row that was written again unchanged: beside a changed row of its key, or under a new key. */
function joinSpans(spans: string, values: string): string {
  return `
    WITH numbered AS (
      SELECT *, row_number() OVER (PARTITION BY ${values}, valid_from) AS copy FROM (${spans})
    ), flagged AS (
      SELECT *, lag(valid_to) OVER (PARTITION BY ${values}, copy ORDER BY valid_from) IS DISTINCT FROM valid_from AS starts FROM numbered
    ), grouped AS (
      SELECT *, count_if(starts) OVER (PARTITION BY ${values}, copy ORDER BY valid_from) AS stay FROM flagged
    )
    SELECT ${values}, min(valid_from) AS valid_from, arg_max_null(valid_to, valid_from) AS valid_to
    FROM grouped
    GROUP BY ${values}, copy, stay`;
}

export const versions: ViewMaker = async (job, store, last) => {
  const days = await store.allListed(store.calendar.filter(({ date }) => date <= last.date));
  const files = days.flatMap(({ changes }) => changes);
  const paths = await checkedPaths(job, files);
  const pathOf = new Map(files.map((file, i) => [file, paths[i]]));
  const eras: Era[] = [];
  for (const { date, startsEra, settings, changes } of days) {
    if (startsEra) eras.push({ key: settings.key, start: date, files: [] });
    eras.at(-1)?.files.push(...changes.map((file) => ({ date, path: pathOf.get(file) ?? '' })));
  }

  const columns = days.reduceRight<string[]>((all, day) => unionOfNames(all, day.columns), []);
  const spans = eras.map((era, i) => `(${spansOf(era, eras.at(i + 1)?.start, columns)})`).join(' UNION ALL ');
  const mayRepeat = eras.length > 1 || days.some(({ settings }) => settings.duplicates === 'keep');
  const named = columns.map((name, i) => `c${i} AS ${quoteName(nameInVersions(name))}`).join(', ');
  const rows = mayRepeat ? joinSpans(spans, columns.map((_, i) => `c${i}`).join(', ')) : spans;
  return { files, paths, nameOf: nameInVersions, definition: `SELECT ${named}, valid_from, valid_to FROM (${rows})` };
};

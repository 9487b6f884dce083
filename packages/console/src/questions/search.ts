import { balColumns, findName, quoteName } from '#core';
import { sql } from '#query';
import type { Control } from '#runtime';
import { Store, type Day } from '#store';
import type { SearchAnswer } from '../answers.js';
import type { SearchQuery } from '../requests.js';

/** Adds a value to the statement's parameters, and gives the text that stands for it. */
type Bind = (value: string) => string;

const MAX_WORDS = 12;

function folded(expression: string): string {
  return `replace(strip_accents(lower(${expression})), 'œ', 'oe')`;
}

function present(names: readonly (string | undefined)[]): string[] {
  return names.filter((name) => name !== undefined).map(quoteName);
}

/** Each word must lie within one of the `names`, or be the whole of one of the `codes`. */
function hasWords(typed: string, names: readonly string[], codes: readonly string[], bind: Bind): string {
  const words = typed.match(/[\p{L}\p{N}\p{M}]+/gu) ?? [typed];
  const tests = words.slice(0, MAX_WORDS).map((word) => {
    const value = folded(bind(word));
    const within = `contains(${folded(`concat_ws(' ', ${["''", ...names].join(', ')})`)}, ${value})`;
    return `(${[within, ...codes.map((code) => `lower(${code}) = ${value}`)].join(' OR ')})`;
  });
  return `(${tests.join(' AND ')})`;
}

function conditions({ columns }: Day, key: string, { q, commune, after }: SearchQuery, bind: Bind): string[] {
  const bal = balColumns(columns);
  const found = ['true'];
  if (q !== undefined) {
    const typed = `lower(${bind(q.trim())})`;
    // Data that holds no address is searched in all its columns.
    const names = present(bal.street === undefined ? columns : [bal.street, bal.suffix, bal.communeName]);
    const ways = [
      `starts_with(lower(${key}), ${typed})`,
      ...present([findName(columns, 'id_ban_adresse')]).map((id) => `lower(${id}) = ${typed}`),
      hasWords(q, names, present([bal.number, bal.commune]), bind),
    ];
    found.push(`(${ways.join(' OR ')})`);
  }
  if (commune !== undefined) found.push(hasWords(commune, present([bal.communeName]), present([bal.commune]), bind));
  if (after !== undefined) found.push(`${key} > ${bind(after)}`);
  return found;
}

/** One row for each key that matches, in key order, whatever the case and the accents. */
export async function search(store: string, query: SearchQuery, control: Control): Promise<SearchAnswer> {
  const opened = await Store.open(store);
  const day = await opened.day(opened.dayAt(query.date));
  const parameters: string[] = [];
  const bind: Bind = (value) => `$${parameters.push(value)}::VARCHAR`;
  const keyParts = present(day.settings.key).map((name) => `coalesce(${name}, '')`);
  const key = keyParts.join(` || ',' || `);
  const statement = `
    SELECT ${key}, ${present(day.columns).join(', ')}
    FROM snapshot
    WHERE ${conditions(day, key, query, bind).join(' AND ')}
    ORDER BY 1
    LIMIT ${query.limit + 1}`;
  const { rows } = await sql({ store, date: day.date, query: statement, parameters }, control);
  const addresses = rows
    .slice(0, query.limit)
    .map(([found, ...cells]) => ({
      key: found as string,
      row: Object.fromEntries(day.columns.map((name, i) => [name, cells[i] as string | null])),
    }))
    .filter((address, i, all) => i === 0 || address.key !== all[i - 1].key);
  return { date: day.date, addresses, next: rows.length > query.limit ? addresses[addresses.length - 1].key : null };
}

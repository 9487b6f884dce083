// What a store should hold, and what its readers should say, with none of Balise's code.
import { canonical, rowsOf, tableOf, type Row, type Table } from '../oracle';
import type { Random } from './random';

export interface Dump {
  readonly columns: string[];
  readonly rows: Row[];
  readonly key: string[];
  readonly duplicates: 'first' | 'keep';
}

export interface ModelDay extends Dump {
  readonly date: string;
}

/** The stored days after one commit, oldest first. */
export type Days = readonly ModelDay[];

export const IDS = [...'abcdefghijkl'];
const NO_ROWS: Table = new Map();

/** A dump that mostly resembles another. */
export function dumpLike(random: Random, like?: Dump): Dump {
  const known = like?.columns ?? ['id', 'part', 'v'];
  const columns = random.chance(0.1) ? [...known, `c${known.length}`] : known;
  const newRow = (id: string): Row => ({
    ...Object.fromEntries(columns.map((name) => [name, random.pick([null, 'x', 'y', `${random.below(1000)}`])])),
    id,
    part: random.pick(['p', 'q']),
  });
  const churn = like ? random.pick([0, 0.15, 0.15, 0.7]) : 1;
  const rows = IDS.flatMap((id, i) => {
    if (like && !random.chance(churn)) return like.rows.filter((row) => row.id === id);
    return Array.from({ length: i < 3 ? 1 : random.pick([0, 0, 1, 1, 1, 1, 2]) }, () => newRow(id));
  });
  const key = random.chance(0.08) ? random.pick([['id'], ['id', 'part']]) : (like?.key ?? ['id']);
  const duplicates = random.chance(0.15) ? random.pick(['first', 'keep'] as const) : (like?.duplicates ?? 'first');
  return { columns, rows, key, duplicates };
}

const tableOfDay = ({ rows, key, duplicates }: Dump) => tableOf(rows, key, duplicates);
const sameKey = (a: Dump, b: Dump) => a.key.join() === b.key.join();

export const rowsOfDay = (day: Dump) => canonical(rowsOf(tableOfDay(day)));
export const dayAt = (days: Days, date: string) => days.findLast((day) => day.date <= date);

export function withDay(days: Days, day: ModelDay): Days {
  return [...days.filter(({ date }) => date < day.date), day, ...days.filter(({ date }) => date > day.date)];
}

export function pruned(days: Days, before: string): Days {
  return days.filter(({ date }) => date >= (dayAt(days, before)?.date ?? ''));
}

export const describeChange = (operation: string, key: string, rows: readonly Row[]) =>
  `${operation} ${key} ${canonical([...rows]).join()}`;

function differences(before: Table, after: Table, only?: string) {
  return [...new Set([...before.keys(), ...after.keys()])].flatMap((id) => {
    const [key, was, is] = [(JSON.parse(id) as string[]).join(), before.get(id), after.get(id)];
    if ((only ?? key) !== key || (was && is && canonical(was).join() === canonical(is).join())) return [];
    return describeChange(was && is ? 'UPDATE' : is ? 'INSERT' : 'DELETE', key, (is ?? was)!);
  });
}

/** The net changes between two dates, or the code of the refusal. */
export function changesIn(days: Days, from: string, to: string) {
  const [start, end] = [dayAt(days, from), dayAt(days, to)];
  if (!start || !end) return 'NO_SUCH_DAY';
  const span = days.slice(...[days.indexOf(start), days.indexOf(end)].sort((a, b) => a - b));
  if (![...span, end].every((day) => sameKey(day, start))) return 'KEY_CHANGED';
  return differences(tableOfDay(start), tableOfDay(end)).sort();
}

/** A key's events, or the code of the refusal. */
export function historyIn(days: Days, key: string) {
  const events = days.flatMap((day, i) => {
    const [before, after] = [i > 0 ? tableOfDay(days[i - 1]) : NO_ROWS, tableOfDay(day)];
    const found =
      i > 0 && sameKey(day, days[i - 1])
        ? differences(before, after, key)
        : [...differences(before, NO_ROWS, key), ...differences(NO_ROWS, after, key)];
    return found.map((change) => `${day.date} ${change}`);
  });
  if (events.length > 0) return events;
  return days.length > 0 ? 'NO_SUCH_KEY' : 'NO_SUCH_DAY';
}

import { EMPTY_DIGEST, type Shape } from '#core';
import type { Day, FurtherSummary, State } from './format.js';

// Further rows are stored, replayed and compared by the same code as the table. These functions show them in the form
// that this code takes. A day or a state without them, as in an older format, has an empty table of them.

/** What is needed to read a table from its files of rows. */
export type TableFiles = Pick<State, 'settings' | 'columns' | 'rows' | 'digest' | 'files'>;

/** What is needed to replay a table's day. */
export type TableDay = Pick<Day, 'date' | 'settings' | 'columns' | 'rows' | 'digest' | 'closing' | 'changes'>;

interface Digests {
  readonly digest: string;
  readonly further?: FurtherSummary;
}

const NO_ROWS: FurtherSummary = { rows: 0, digest: EMPTY_DIGEST };

/** A key may have several further rows. */
export function furtherShape({ settings, columns }: Shape): Shape {
  return { settings: { ...settings, duplicates: 'keep' }, columns };
}

export function furtherOfState(state: State): TableFiles {
  return { ...furtherShape(state), ...NO_ROWS, files: [], ...state.further };
}

export function furtherOfDay(day: TableDay & Pick<Day, 'further'>): TableDay {
  return { date: day.date, ...furtherShape(day), ...NO_ROWS, closing: [], changes: [], ...day.further };
}

/** Whether two days or states have the same rows, further rows included. */
export function sameRows(a: Digests, b: Digests): boolean {
  return a.digest === b.digest && (a.further ?? NO_ROWS).digest === (b.further ?? NO_ROWS).digest;
}

/** Whether a state comes from the same dump as a stored day. Before format 3, a day only counted its further rows. */
export function isSameDump(day: Day, state: State): boolean {
  if (day.allRows !== undefined || day.delta !== undefined || day.settings.duplicates !== 'first')
    return sameRows(day, state);
  return day.digest === state.digest && day.duplicates === (state.further ?? NO_ROWS).rows;
}

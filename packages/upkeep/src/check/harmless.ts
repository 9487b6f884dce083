import { damaged, type Finding } from '#core';
import { commitOf, type Store } from '#store';
import type { Fault } from './inspection.js';

/** The finding about a fault that costs no stored day any row, and that nothing is left to be done about. Null for any other. */
export function asHarmless({ role, path, date = '', message }: Fault, store: Store | null): Finding | null {
  const failure = damaged(message).toJSON();
  if (role === 'superseded') return { code: 'harmless-damage', date, failure };
  if (role === 'given-up') return { code: 'lines-lost', date, failure };
  const isUnneeded = role === 'entry' && store?.calendar.every(({ commit }) => commit !== commitOf(path)) === true;
  return isUnneeded ? { code: 'entry-lost', failure } : null;
}

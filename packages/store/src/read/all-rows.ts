import type { DayRef } from '../log/format.js';
import type { Store } from './store.js';

/**
 * Whether a day has every row of its dump. Before format 3, the further rows of repeated keys were dropped. A change-only
 * day lacks whatever the full dump before it lacked.
 */
export async function hasAllRows(store: Store, ref: DayRef): Promise<boolean> {
  for (let at: DayRef | undefined = ref; at !== undefined; at = store.around(at.date).before) {
    const { allRows, settings, delta, duplicates } = await store.day(at);
    if (allRows !== undefined) return allRows;
    if (settings.duplicates !== 'first') return true;
    if (delta === undefined) return duplicates === 0;
  }
  return false;
}

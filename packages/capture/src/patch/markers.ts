import type { Delta } from '#store';

// What the column of operations of a change-only file may hold. Markers are compared in capitals.

export const ANY_MARKER = '*';

/** The usual letters and words for an insert or an update, in English and French. */
const UPSERT =
  /^([IUACM+]|INS|UPD|MOD|MAJ|NEW|(INSERT|UPSERT|ADD)(ED)?|(UPDATE|CREATE|CHANGE|REPLACE)D?|MODIF(Y|IED|ICATION)|INSERTION|AJOUT|CR[EÉ]ATION)$/;

/** `unknown` may or may not be a delete, so the day is refused. */
export function meaningOfMarker(marker: string, { deleteValues }: Delta): 'upsert' | 'delete' | 'unknown' {
  if (marker === '') return 'upsert';
  if (deleteValues.length === 0) return marker === 'DELETE' ? 'delete' : UPSERT.test(marker) ? 'upsert' : 'unknown';
  if (deleteValues.includes(marker) || deleteValues.includes(ANY_MARKER)) return 'delete';
  return /^DELETED?$/.test(marker) ? 'unknown' : 'upsert';
}

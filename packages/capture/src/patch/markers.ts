import type { ChangeOnly } from '#store';

// What the column of operations of a change-only file may hold. Markers are compared in capitals.

export const ANY_MARKER = '*';

/** The usual letters and words for an insert or an update, in English and French. */
const UPSERT =
  /^([IUACM+]|INS|UPD|MOD|MAJ|NEW|(INSERT|UPSERT|ADD)(ED)?|(UPDATE|CREATE|CHANGE|REPLACE)D?|MODIF(Y|IED|ICATION)|INSERTION|AJOUT|CR[EÉ]ATION)$/;

/** How exports write that a row is not deleted. They are no value for `ANY_MARKER`. */
export const NOT_DELETED = /^(NULL|\\N|NONE|FALSE|FAUX|NO|NON|0)$/;

/** `unknown` may or may not be a delete, so the day is refused. `isBare` says whether the row has nothing but its key. */
export function meaningOfMarker(
  marker: string,
  { deleteValues }: ChangeOnly,
  isBare: () => boolean,
): 'upsert' | 'delete' | 'unknown' {
  if (marker === '') return 'upsert';
  if (deleteValues.length === 0) return marker === 'DELETE' ? 'delete' : UPSERT.test(marker) ? 'upsert' : 'unknown';
  if (deleteValues.includes(marker)) return 'delete';
  if (NOT_DELETED.test(marker)) return 'upsert';
  if (deleteValues.includes(ANY_MARKER)) return 'delete';
  return /^DELETED?$/.test(marker) || (!UPSERT.test(marker) && isBare()) ? 'unknown' : 'upsert';
}

import type { Whereabouts } from '#query';
import type { ListNote } from '../state/list-note.js';

/**
 * Where the rows of a list are, as far as its note knows, and the keys that it does not know.
 *
 * A list that has been brought up to date may hold a key that has passed from one of its rows to another, as when a street
 * is renumbered. So once the list gains the key that a row went to, the row's old key stands for its new holder again.
 */
export function listedRows(
  note: ListNote,
  keys: readonly string[],
): { rows: Map<string, Whereabouts>; added: string[] } {
  const [known, elsewhere] = [new Set(note.keys), new Map(note.elsewhere)];
  const listed = new Set(keys);
  const cameFrom = new Map(note.elsewhere.filter(([, { gone }]) => !gone).map(([old, { key }]) => [key, old]));
  // Looping over a Set also visits the entries that the loop adds.
  const added = new Set(keys.filter((key) => !known.has(key)));
  for (const key of added) {
    const old = cameFrom.get(key);
    if (old !== undefined && listed.has(old)) added.add(old);
  }
  return { rows: new Map(keys.map((key) => [key, elsewhere.get(key) ?? { key }])), added: [...added] };
}

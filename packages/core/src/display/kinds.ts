import type { Locale } from './locale.js';
import type { ShownRow } from './rows.js';

/** What happened to a row, as people tell it: an update that changes the position is a move, and a recoding is one change. */
export const KINDS = ['inserted', 'updated', 'moved', 'deleted', 'recoded'] as const;

export type Kind = (typeof KINDS)[number];

export interface ShownChange {
  readonly kind: Kind;
  readonly key: string;
  /** A recoding's former key. */
  readonly oldKey: string | null;
  /** The key's rows at each end of the span. */
  readonly before: readonly ShownRow[];
  readonly after: readonly ShownRow[];
  readonly metres: number | null;
}

// The French names are nouns, since an adjective would have to agree with a profile's noun, whose gender is unknown.
const NAMES: Readonly<Record<Kind, readonly [english: string, french: string]>> = {
  inserted: ['Inserted', 'Ajout'],
  updated: ['Updated', 'Modification'],
  moved: ['Moved', 'Déplacement'],
  deleted: ['Deleted', 'Suppression'],
  recoded: ['Recoded', 'Recodage'],
};

export function kindName({ say }: Locale, kind: Kind, several = false): string {
  const [english, french] = NAMES[kind];
  return say(english, several ? `${french}s` : french);
}

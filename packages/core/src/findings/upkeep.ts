import type { Reason } from './feeds.js';
import type { Catalogue } from './words.js';

/** Findings of `verify`, `repair`, `undo` and `prune`. */
export const UPKEEP = {
  'harmless-damage': ({ date, failure }: { date: string; failure: Reason }) => [
    `${failure.message} Its day has since been replaced, undone or repaired, so nothing needs it.`,
    `Un fichier abîmé ne sert plus, car le ${date} a depuis été remplacé, annulé ou réparé : ${failure.message}`,
  ],
  'folders-behind': () => [
    'The public folders and the Delta tables are behind the last commit. The next write, or `balise repair`, brings them up to date.',
    'Les dossiers publics et les tables Delta sont en retard. La prochaine écriture, ou `balise repair`, les met à jour.',
  ],
} satisfies Catalogue;
